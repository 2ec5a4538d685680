#include "core/kernels/layout.h"

#include <cmath>

#include "core/kernels/simd.h"
#include "core/kernels/transpose_block.h"
#include "core/runtime/parallel.h"
#include "core/runtime/scratch.h"

namespace nmfkit {
namespace {

// The squares of float32 values can overflow or vanish; the caller learns that from the extremes.
template <typename T>
ValueSummary summarizeRun(const T* values, Index size) {
  constexpr T kInfinity = std::numeric_limits<T>::infinity();
  Vector<T> low = splat(kInfinity), high = splat(-kInfinity), sum{}, squares{};
  Mask<T> nonZeros{}, numbers{};
  forEachVector<T>(size, [&](Index at, Index lanes) {
    const Vector<T> value =
        firstLanes<T>(lanes) ? loadFirst(values + at, lanes) : splat(kInfinity - kInfinity);
    const Vector<T> number = value == value ? value : 0;
    low = minimum(low, value);
    high = maximum(high, value);
    sum += number;
    squares += number * number;
    nonZeros = number != 0 ? nonZeros + 1 : nonZeros;
    numbers = value == value ? numbers + 1 : numbers;
  });
  return {smallestLane(low), largestLane(high),          sumLanes(sum),
          sumLanes(squares), double(sumLanes(nonZeros)), double(size - sumLanes(numbers))};
}

template <typename T>
void transposeDense(const Operand<T>& source, T* target) {
  constexpr Index kTile = 64;
  const Index across = divideUp(source.columns, kTile);
  parallelFor(divideUp(source.rows, kTile) * across, 8 * kTile * kTile, [&](Range tiles) {
    for (Index tile = tiles.begin; tile < tiles.end; tile++) {
      const Index row = tile / across * kTile, column = tile % across * kTile;
      transposeBlock<false>(source.data + row * source.columns + column, source.columns,
                            std::min(kTile, source.rows - row), std::min(kTile, source.columns - column),
                            target + column * source.rows + row, source.rows);
    }
  });
}

// Read as unsigned, a negative index is a large one.
std::uint32_t largestOf(const std::uint32_t* indices, Range range) {
  Vector<std::uint32_t> largest{};
  for (; range.size() >= kLanes<std::uint32_t>; range.begin += kLanes<std::uint32_t>)
    largest = maximum(largest, load(indices + range.begin));
  std::uint32_t result = largestLane(largest);
  for (Index at = range.begin; at < range.end; at++) result = std::max(result, indices[at]);
  return result;
}

// Turns the count of each row, held one place further on, into an indptr. Returns their sum.
Index accumulateCounts(Span<std::int32_t> indptr) {
  Index total = indptr[0] = 0;
  for (Index row = 1; row < indptr.size; row++) indptr[row] = total += indptr[row];
  return total;
}

// A counting sort by column, where each part of the rows has its own cursor into every column.
template <typename T>
void transposeSparse(const Operand<T>& source, const Operand<T>& target) {
  const Index columns = source.columns;
  const int parts = std::min<Index>(partsFor(20.0 * source.entries()), 1 + source.entries() / (columns + 1));
  Scratch<std::int32_t> cursors(parts * columns + 1);
  cursors.clear();
  forEachPart(parts, [&](int part) {
    const Range rows = shareRows(source, part, parts);
    std::int32_t* counts = &cursors[part * columns];
    for (Index at = source.indptr[rows.begin], end = source.indptr[rows.end]; at < end; at++)
      counts[source.indices[at]]++;
  });
  std::int32_t filled = 0;
  for (Index column = 0; column < columns; column++) {
    target.indptr[column] = filled;
    for (int part = 0; part < parts; part++)
      filled += std::exchange(cursors[part * columns + column], filled);
  }
  target.indptr[columns] = filled;
  forEachPart(parts, [&](int part) {
    const Range rows = shareRows(source, part, parts);
    std::int32_t* cursor = &cursors[part * columns];
    constexpr Index kLead = 24;
    const Index last = source.indptr[rows.end] - 1;
    for (Index row = rows.begin; row < rows.end; row++) {
      if (row % 256 == 0) throwIfCancelled();
      for (Index at = source.indptr[row], end = source.indptr[row + 1]; at < end; at++) {
        const Index upcoming = cursor[source.indices[std::min(at + kLead, last)]];
        __builtin_prefetch(target.indices + upcoming, 1);
        __builtin_prefetch(target.data + upcoming, 1);
        const Index place = cursor[source.indices[at]]++;
        target.indices[place] = row;
        target.data[place] = source.data[at];
      }
    }
  });
}

}  // namespace

template <Isa, typename T>
ValueSummary summarize(Span<T> values) {
  constexpr Index kRun = 128 * kLanes<T>;
  return parallelSum(values.size, 4, [&](Range range) {
    ValueSummary summary;
    for (Index start = range.begin; start < range.end; start += kRun) {
      summary += summarizeRun(values.data + start, std::min(kRun, range.end - start));
    }
    return summary;
  });
}

template <Isa, typename T>
bool structureInBounds(const Operand<T>& sparse, Index entries) {
  const Index rows = sparse.storedRows();
  int faults = sparse.indptr[0] != 0 || sparse.indptr[rows] != entries;
#pragma omp simd reduction(| : faults)
  for (Index row = 0; row < rows; row++) faults |= sparse.indptr[row] > sparse.indptr[row + 1];
  const auto* indices = reinterpret_cast<const std::uint32_t*>(sparse.indices);
  const auto outside = [&](Range range) {
    return int{range.size() > 0 && largestOf(indices, range) >= sparse.storedColumns()};
  };
  return faults + parallelSum(entries, 1, outside) == 0;
}

template <Isa, typename T>
bool indicesSorted(const Operand<T>& sparse) {
  // Sorted means that every fall in the whole index array comes at the start of a row.
  const Index entries = sparse.entries();
  const std::int32_t* later = sparse.indices + 1;
  Index falls = parallelSum(std::max<Index>(entries - 1, 0), 1, [&](Range range) {
    Mask<float> counts{};
    for (; range.size() >= kLanes<float>; range.begin += kLanes<float>)
      counts -= load(later + range.begin) <= load(sparse.indices + range.begin);
    Index count = sumLanes(counts);
    for (Index at = range.begin; at < range.end; at++) count += later[at] <= sparse.indices[at];
    return count;
  });
  for (Index row = 0; row < sparse.storedRows(); row++) {
    const Index start = sparse.indptr[row];
    if (start > 0 && start < sparse.indptr[row + 1])
      falls -= sparse.indices[start] <= sparse.indices[start - 1];
  }
  return falls == 0;
}

template <Isa, typename T>
void transpose(const Operand<T>& source, const Operand<T>& target) {
  source.sparse() ? transposeSparse(source, target) : transposeDense(source, target.data);
}

template <Isa, typename T>
void gatherRows(const Operand<T>& source, Span<std::int32_t> rows, T absent, Dense<T> target) {
  parallelFor(target.rows, 4.0 * target.columns, [&](Range range) {
    for (Index row = range.begin; row < range.end; row++) {
      const Index from = rows ? rows[row] : row;
      if (!source.sparse()) {
        copyValues(target.row(row), source.data + source.rowStart(from), target.columns);
        continue;
      }
      std::fill_n(target.row(row), target.columns, absent);
      for (Index at = source.indptr[from]; at < source.indptr[from + 1]; at++) {
        target(row, source.indices[at]) = source.data[at];
      }
    }
  });
}

template <Isa, typename T>
Index countSubmatrix(const Operand<T>& source, Span<std::int32_t> rows, Span<std::int32_t> places,
                     Span<std::int32_t> indptr) {
  parallelFor(rows.size, 8.0 * source.entries() / (source.rows + 1), [=](Range range) {
    for (Index row = range.begin; row < range.end; row++) {
      std::int32_t count = 0;
      for (Index at = source.indptr[rows[row]], end = source.indptr[rows[row] + 1]; at < end; at++)
        count += places[source.indices[at]] >= 0;
      indptr[row + 1] = count;
    }
  });
  return accumulateCounts(indptr);
}

template <Isa, typename T>
void copySubmatrix(const Operand<T>& source, Span<std::int32_t> rows, Span<std::int32_t> places,
                   const Operand<T>& target) {
  parallelFor(rows.size, 16.0 * source.entries() / (source.rows + 1), [=](Range range) {
    for (Index row = range.begin; row < range.end; row++) {
      const Index end = source.indptr[rows[row] + 1], last = target.indptr[row + 1];
      // An entry that is left out is written too, as in copyLargeEntries.
      for (Index at = source.indptr[rows[row]], place = target.indptr[row]; at < end && place < last; at++) {
        const std::int32_t column = target.indices[place] = places[source.indices[at]];
        target.data[place] = source.data[at];
        place += column >= 0;
      }
    }
  });
}

template <Isa, typename T>
void gatherSubmatrix(Dense<T> source, Span<std::int32_t> rows, Span<std::int32_t> columns, Dense<T> target) {
  parallelFor(rows.size, 8.0 * columns.size, [=](Range range) {
    for (Index row = range.begin; row < range.end; row++) {
      const T* line = source.row(rows[row]);
      for (Index at = 0; at < columns.size; at++) target(row, at) = line[columns[at]];
    }
  });
}

template <Isa, typename T>
Index countLargeEntries(const Operand<T>& source, T threshold, Span<std::int32_t> indptr) {
  const int parts = partsFor(4.0 * source.entries());
  forEachPart(parts, [&](int part) {
    const Range rows = shareRows(source, part, parts);
    for (Index row = rows.begin; row < rows.end; row++) {
      const Index start = source.rowStart(row);
      Mask<T> counts{};
      forEachVector<T>(source.rowStart(row + 1) - start, [&](Index at, Index lanes) {
        counts = absolute(loadFirst(source.data + start + at, lanes)) <= threshold ? counts : counts + 1;
      });
      indptr[row + 1] = sumLanes(counts);
    }
  });
  return accumulateCounts(indptr);
}

template <Isa, typename T>
void copyLargeEntries(const Operand<T>& source, T threshold, const Operand<T>& target) {
  const int parts = partsFor(16.0 * source.entries());
  forEachPart(parts, [=](int part) {
    const Range rows = shareRows(source, part, parts);
    for (Index row = rows.begin; row < rows.end; row++) {
      const Index start = source.rowStart(row), end = source.rowStart(row + 1), last = target.indptr[row + 1];
      // A small entry is written too, and then overwritten, since a branch would often be mispredicted.
      for (Index at = start, place = target.indptr[row]; at < end && place < last; at++) {
        const T value = target.data[place] = source.data[at];
        target.indices[place] = source.sparse() ? source.indices[at] : at - start;
        place += !(std::abs(value) <= threshold);
      }
    }
  });
}

NMFKIT_INSTANTIATE(countLargeEntries);
NMFKIT_INSTANTIATE(copyLargeEntries);
NMFKIT_INSTANTIATE(countSubmatrix);
NMFKIT_INSTANTIATE(copySubmatrix);
NMFKIT_INSTANTIATE(gatherSubmatrix);
NMFKIT_INSTANTIATE(summarize);
NMFKIT_INSTANTIATE(structureInBounds);
NMFKIT_INSTANTIATE(indicesSorted);
NMFKIT_INSTANTIATE(transpose);
NMFKIT_INSTANTIATE(gatherRows);

}  // namespace nmfkit
