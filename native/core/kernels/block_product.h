// The two products of a block of rows of X with a thin matrix, X_b B and X_b' F_b. X is read where it lies;
// the thin side has its rows padded to whole vectors, and entries of X are broadcast against them.
#pragma once

#include "core/kernels/simd.h"
#include "core/kernels/transpose_block.h"
#include "core/runtime/parallel.h"
#include "core/runtime/scratch.h"

namespace nmfkit {

// Entry (row, step) is at data[row * rowStride + step * stepStride].
template <typename T>
struct Strided {
  const T* data;
  Index rowStride;
  Index stepStride;
  // While multiplying, fetch the entries this much further on, which the next block will need.
  Index lookAhead = 0;
  // Or, if the next block lies in one piece, fetch it from here in order, which memory delivers faster.
  const T* nextBlock = nullptr;
};

// Rows that hold whole vectors.
template <typename T>
struct Panel {
  T* data;
  Index stride;

  T* row(Index row) const { return data + row * stride; }
};

// Whether so many rows overflow the second-level cache, so that random visits gain from fetching ahead.
template <typename T>
bool isBeyondCache(Panel<T> panel, Index rows) {
  return rows * panel.stride * Index{sizeof(T)} > (512 << 10);
}

// output (rows x width) = left (rows x depth) right (depth x width), or that added to output.
// The width is a multiple of the vector length.
template <Isa, typename T>
void multiplyBlock(Strided<T> left, Index rows, Index depth, Panel<T> right, Index width, Panel<T> output,
                   bool add);

// output = X[rows, :] thin. X may be dense, a transposed dense matrix, or CSR.
template <Isa, typename T>
void multiplyRows(const Operand<T>& x, Range rows, Panel<T> thin, Panel<T> output);

// sums += X[rows, :]' block, for the same kinds of X.
template <Isa, typename T>
void addTransposedRows(const Operand<T>& x, Range rows, Panel<T> block, Panel<T> sums);

// output (rows x lines) += left right', where both have rows of `length`, a multiple of the vector length.
// Vectors run along that length, so no lane is wasted on a small count of lines.
template <typename T>
void addInnerProducts(Panel<T> left, Index rows, Panel<T> right, Index lines, Index length, Panel<T> output) {
  constexpr int kHeight = kManyRegisters ? 4 : 3, kWidth = kManyRegisters ? 6 : 3;
  auto tile = [&](Index top, Index first, auto heightOf, auto widthOf) __attribute__((noinline)) {
    constexpr int height = heightOf(), width = widthOf();
    Vector<T> sums[height][width] = {};
    const Panel<T> own{left.row(top), left.stride}, others{right.row(first), right.stride};
    for (Index at = 0, end = length; at < end; at += kLanes<T>) {
      Vector<T> values[height];
      NMFKIT_UNROLL
      for (int row = 0; row < height; row++) values[row] = load(own.row(row) + at);
      NMFKIT_UNROLL
      for (int line = 0; line < width; line++) {
        const Vector<T> other = load(others.row(line) + at);
        NMFKIT_UNROLL
        for (int row = 0; row < height; row++) sums[row][line] += values[row] * other;
      }
    }
    NMFKIT_UNROLL
    for (int row = 0; row < height; row++) {
      NMFKIT_UNROLL
      for (int line = 0; line < width; line++)
        output.row(top + row)[first + line] += sumLanes(sums[row][line]);
    }
  };
  for (Index first = 0, strips = divideUp(lines, kWidth); strips > 0; strips--) {
    const Index count = divideUp(lines - first, strips);
    withConstant<kWidth>(count, [&](auto width) {
      Index top = 0;
      for (; top + kHeight <= rows; top += kHeight)
        tile(top, first, std::integral_constant<int, kHeight>{}, width);
      for (; top < rows; top++) tile(top, first, std::integral_constant<int, 1>{}, width);
    });
    first += count;
  }
}

// Rows per block: a multiple of every tile height, and few enough for X_b to stay in the second-level cache.
template <typename T>
Index blockRowsFor(const Operand<T>& x) {
  constexpr Index kGranule = std::max(48, 6 * kLanes<T>);
  constexpr Index kBlockBytes = 256 << 10;
  if (!x || x.sparse()) return 96;
  return std::clamp<Index>(kBlockBytes / (sizeof(T) * (x.columns + 1)) / kGranule * kGranule, kGranule, 96);
}

// Copies some rows of a dense operand to a panel.
template <typename T>
void packRows(const Operand<T>& source, Range rows, Panel<T> target) {
  if (source.transposed) {
    transposeBlock<true>(source.data + rows.begin, source.rows, source.columns, rows.size(), target.data,
                         target.stride);
    return;
  }
  for (Index row = rows.begin; row < rows.end; row++) {
    copyPadded(target.row(row - rows.begin), source.data + row * source.columns, source.columns);
  }
}

// A copy of a dense operand with padded, aligned rows.
template <typename T>
class PaddedCopy {
 public:
  explicit PaddedCopy(const Operand<T>& source)
      : stride_(padded<T>(source.columns)), values_(source.rows * stride_) {
    parallelFor(source.rows, 8.0 * stride_, [&](Range rows) {
      packRows(source, rows, Panel<T>{panel().row(rows.begin), stride_});
    });
  }

  Panel<T> panel() const { return {values_.data(), stride_}; }

 private:
  Index stride_;
  Scratch<T> values_;
};

// One padded matrix of sums per part, added up in a fixed order at the end.
template <typename T>
class PartSums {
 public:
  PartSums(int parts, Index rows, Index columns)
      : parts_(parts), rows_(rows), stride_(padded<T>(columns)), values_(parts * rows * stride_) {}

  // The part's own thread calls this, so that the memory ends up near it.
  Panel<T> begin(int part) const {
    std::fill_n(of(part).data, rows_ * stride_, T{0});
    return of(part);
  }

  template <typename Output>
  void addUpInto(Dense<Output> output) const {
    parallelFor(output.rows, 8.0 * parts_ * stride_, [&](Range rows) {
      for (Index row = rows.begin; row < rows.end; row++) {
        forEachVector<T>(output.columns, [&](Index at, Index lanes) {
          Vector<T> sum = load(of(0).row(row) + at);
          for (int part = 1; part < parts_; part++) sum += load(of(part).row(row) + at);
          if constexpr (std::is_same_v<T, Output>) {
            storeFirst(output.row(row) + at, sum, lanes);
          } else {
            for (Index lane = 0; lane < lanes; lane++) output(row, at + lane) = sum[lane];
          }
        });
      }
    });
  }

 private:
  Panel<T> of(int part) const { return {values_.data() + part * rows_ * stride_, stride_}; }

  int parts_;
  Index rows_;
  Index stride_;
  Scratch<T> values_;
};

}  // namespace nmfkit
