#include "core/kernels/row_subset.h"

#include <cmath>
#include <vector>

#include "core/kernels/block_product.h"
#include "core/kernels/row_access.h"
#include "core/runtime/parallel.h"
#include "core/runtime/scratch.h"

namespace nmfkit {
namespace {

template <typename T>
double rowWork(const Operand<T>& x) {
  return 8.0 * (1 + x.entries() / (x.rows + 1));
}

// The sum of squares of a row about its mean, or 0 if rounding alone could explain it.
template <typename T>
double spreadOf(const T* values, Index stored, Index size, T& mean) {
  mean = sumVectors<T>(stored, [&](Index at, Index lanes) { return loadFirst(values + at, lanes); }) / size;
  const double spread =
      double(mean) * mean * (size - stored) + sumVectors<T>(stored, [&](Index at, Index lanes) {
        const Vector<T> apart = firstLanes<T>(lanes) ? loadFirst(values + at, lanes) - mean : 0;
        return apart * apart;
      });
  const double noise = 64.0 * std::numeric_limits<T>::epsilon() * mean;
  return spread > noise * noise * size ? spread : 0;
}

// How many of the rising edges are at most the value, without a branch that could be mispredicted.
template <typename T>
Index edgesUpTo(Span<T> edges, T value) {
  Index first = 0;
  for (Index size = edges.size; size > 1; size -= size / 2)
    first += (edges[first + size / 2] <= value) * (size / 2);
  return first + (edges[first] <= value);
}

// sums += vectors lines' lines, for a few dense lines and one or two vectors.
template <int height, int count, typename T>
void addImages(const T* const (&lines)[height], Index size, Panel<T> vectors, Panel<T> sums) {
  Vector<T> products[height][count] = {};
  const auto forEachPair = [](auto body) __attribute__((always_inline)) {
    NMFKIT_UNROLL
    for (int pair = 0; pair < height * count; pair++) body(pair / count, pair % count);
  };
  forEachVector<T>(
      size, [&](Index at, Index lanes) __attribute__((always_inline)) {
        forEachPair([&](int line, int vector) {
          products[line][vector] += loadFirst(lines[line] + at, lanes) * load(vectors.row(vector) + at);
        });
      });
  forEachPair(
      [&](int line, int vector) { products[line][vector] = splat(sumLanes(products[line][vector])); });
  forEachVector<T>(
      size, [&](Index at, Index lanes) __attribute__((always_inline)) {
        Vector<T> images[count] = {};
        forEachPair([&](int line, int vector) {
          images[vector] += products[line][vector] * loadFirst(lines[line] + at, lanes);
        });
        NMFKIT_UNROLL
        for (int vector = 0; vector < count; vector++)
          store(sums.row(vector) + at, load(sums.row(vector) + at) + images[vector]);
      });
}

}  // namespace

template <Isa, typename T>
void rowProducts(const Operand<T>& x, Span<std::int32_t> rows, Dense<T> vectors, Dense<T> output) {
  parallelFor(output.rows, rowWork(x) * vectors.rows, [&](Range places) {
    for (Index place = places.begin; place < places.end; place++) {
      for (Index vector = 0; vector < vectors.rows; vector++)
        output(place, vector) = dotRow(x, rows ? rows[place] : place, vectors.row(vector));
    }
  });
}

template <Isa isa, typename T>
void subsetGram(Dense<T> x, Span<std::int32_t> rows, Dense<double> output) {
  // Only the upper triangle is computed, in bands whose height suits every tile.
  constexpr Index kBlockRows = 256, kBand = 48;
  const Index size = x.columns, width = padded<T>(size);
  const int parts = partsFor(0.5 * rows.size * size * width);
  const PartSums<double> sums(parts, size, size);
  forEachPart(parts, [&](int part) {
    const Range places = share(rows.size, part, parts);
    const Panel<double> own = sums.begin(part);
    Scratch<T> memory((kBlockRows + kBand) * width + 1);
    const Panel<T> block{memory.data(), width}, band{block.row(kBlockRows), width};
    for (Index first = places.begin; first < places.end; first += kBlockRows) {
      const Index count = std::min(kBlockRows, places.end - first);
      for (Index row = 0; row < count; row++) copyPadded(block.row(row), x.row(rows[first + row]), size);
      for (Index top = 0; top < size; top += kBand) {
        const Index height = std::min(kBand, size - top);
        multiplyBlock<isa, T>({block.data + top, 1, width}, height, count, {block.data + top, width},
                              width - top, band, false);
        for (Index row = 0; row < height; row++) {
#pragma omp simd
          for (Index column = top; column < size; column++)
            own.row(top + row)[column] += band.row(row)[column - top];
        }
      }
    }
  });
  sums.addUpInto(output);
  for (Index row = 0; row < size; row++) {
    for (Index column = 0; column < row; column++) output(row, column) = output(column, row);
  }
}

template <Isa, typename T>
void timesSubsetGram(const Operand<T>& x, Span<std::int32_t> rows, Dense<T> vectors, Dense<T> output) {
  constexpr int kHeight = 4;
  const PaddedCopy<T> copy(vectors);
  const Panel<T> aligned = copy.panel();
  const int parts = partsFor(rows.size * rowWork(x) * vectors.rows);
  const PartSums<T> sums(parts, vectors.rows, x.columns);
  forEachPart(parts, [&](int part) {
    const Range places = share(rows.size, part, parts);
    const Panel<T> own = sums.begin(part);
    Index place = places.begin;
    for (; !x.sparse() && place + kHeight <= places.end; place += kHeight) {
      const T* lines[kHeight];
      for (int line = 0; line < kHeight; line++) lines[line] = x.data + x.rowStart(rows[place + line]);
      for (Index first = 0; first < vectors.rows; first += 2) {
        withConstant<2>(vectors.rows - first, [&](auto count) {
          addImages<kHeight, count(), T>(lines, x.columns, {aligned.row(first), aligned.stride},
                                         {own.row(first), own.stride});
        });
      }
    }
    for (; place < places.end; place++) {
      for (Index vector = 0; vector < vectors.rows; vector++)
        addRow(own.row(vector), dotRow(x, rows[place], aligned.row(vector)), x, rows[place]);
    }
  });
  sums.addUpInto(output);
}

template <Isa, typename T>
void rowCorrelations(const Operand<T>& x, Span<std::int32_t> rows, Span<T> target,
                     Span<double> correlations) {
  T targetMean;
  const double targetSpread = spreadOf(target.data, target.size, target.size, targetMean);
  Scratch<T> centred(target.size + 1);
  double drift = 0;
  for (Index at = 0; at < target.size; at++) drift += centred[at] = target[at] - targetMean;
  parallelFor(rows.size, 3 * rowWork(x), [&](Range places) {
    for (Index place = places.begin; place < places.end; place++) {
      const Index row = rows[place], start = x.rowStart(row);
      T mean;
      const double spreads =
          targetSpread * spreadOf(x.data + start, x.rowStart(row + 1) - start, x.columns, mean);
      correlations[place] =
          spreads > 0 ? (dotRow(x, row, centred.data()) - mean * drift) / std::sqrt(spreads) : 0;
    }
  });
}

template <Isa, typename T>
void solvePairs(Dense<T> products, Dense<T> gram, Dense<T> codes, Span<T> shares) {
  const double first = gram(0, 0), between = gram(0, 1), second = gram(1, 1);
  const double determinant = first * second - between * between;
  const bool regular = determinant > 45 * std::numeric_limits<T>::epsilon() * first * second;
  const auto inverse = [](double value) { return value > 0 ? 1 / value : 0; };
  const double byBoth = inverse(determinant), byFirst = inverse(first), bySecond = inverse(second);
  parallelFor(products.rows, 100, [&](Range rows) {
    for (Index row = rows.begin; row < rows.end; row++) {
      const double p = products(row, 0), q = products(row, 1);
      double a = (second * p - between * q) * byBoth, b = (first * q - between * p) * byBoth;
      if (!regular || a < 0 || b < 0) {
        a = positivePart(p) * byFirst, b = positivePart(q) * bySecond;
        (a * a * first >= b * b * second ? b : a) = 0;
      }
      if (codes) codes(row, 0) = a, codes(row, 1) = b;
      if (shares) shares[row] = a > 0 ? a / (a + b) : 0;
    }
  });
}

template <Isa, typename T>
void countBelow(Span<T> values, Span<T> edges, Span<double> below, Span<double> atMost) {
  const Index bins = edges.size + 1;
  const int parts = partsFor(200.0 * values.size);
  // Bin b holds the values from edge b - 1 up to edge b; `exact` counts those on that lower edge.
  std::vector<Index> counts(parts * bins), exact(parts * bins);
  forEachPart(parts, [&](int part) {
    const Range range = share(values.size, part, parts);
    for (Index at = range.begin; at < range.end; at++) {
      const Index bin = edgesUpTo(edges, values[at]);
      counts[part * bins + bin]++;
      if (bin > 0 && edges[bin - 1] == values[at]) exact[part * bins + bin]++;
    }
  });
  double total = 0;
  for (Index edge = 0; edge < edges.size; edge++) {
    for (int part = 0; part < parts; part++) total += counts[part * bins + edge];
    below[edge] = atMost[edge] = total;
    for (int part = 0; part < parts; part++)
      atMost[edge] += exact[part * bins + edgesUpTo(edges, edges[edge])];
  }
}

template <Isa, typename T>
Index partitionRows(Span<std::int32_t> rows, Span<T> values, T threshold, Span<std::int32_t> output) {
  const Index count =
      std::count_if(values.data, values.data + values.size, [=](T value) { return value >= threshold; });
  Index ends[2] = {count, 0};
  for (Index at = 0; at < rows.size; at++) output[ends[values[at] >= threshold]++] = rows[at];
  return count;
}

NMFKIT_INSTANTIATE(rowProducts);
NMFKIT_INSTANTIATE(subsetGram);
NMFKIT_INSTANTIATE(timesSubsetGram);
NMFKIT_INSTANTIATE(rowCorrelations);
NMFKIT_INSTANTIATE(solvePairs);
NMFKIT_INSTANTIATE(countBelow);
NMFKIT_INSTANTIATE(partitionRows);

}  // namespace nmfkit
