// Updates of a tile of rows from a Gram matrix. The tile is held transposed, one row per lane, because along
// a row each coordinate would have to wait for the one before.
#pragma once

#include "core/kernels/block_product.h"
#include "core/kernels/row_pass.h"

namespace nmfkit {

template <typename T>
class RowTile {
 public:
  static constexpr int kVectors = 6;
  static constexpr Index kRows = kVectors * kLanes<T>;

  explicit RowTile(const RowPass<T>& pass)
      : pass_(pass), rank_(pass.rank), memory_((3 * rank_ + 1) * kRows), offDiagonal_(pass.gram.size()) {
    std::copy_n(pass.gram.data, pass.gram.size(), offDiagonal_.data());
    for (Index at = 0; at < pass.gram.rows; at++) offDiagonal_[at * rank_ + at] = 0;
  }

  // Updates the factor's `rows`, whose right sides are given, and writes them to `result`.
  void update(Range rows, Panel<T> rightSides, Panel<T> result) {
    if (rows.size() < kRows || !pass_.start) memory_.clear();
    transposeBlock<true>(rightSides.data, rightSides.stride, rows.size(), rank_, right(0), kRows);
    if (pass_.start)
      transposeBlock<true>(pass_.start.row(rows.begin), rank_, rows.size(), rank_, values(0), kRows);
    if (pass_.shift) copyPadded(shifts(), &pass_.shift[rows.begin], rows.size());
    T firstMove = 0;
    for (int sweep = 0; sweep < pass_.sweeps; sweep++) {
      if (pass_.rule == RowRule::multiplicative) {
        scale();
        continue;
      }
      const T move = pass_.shift ? descend<true>() : descend<false>();
      if (sweep == 0) firstMove = move;
      if (move <= pass_.tolerance * pass_.tolerance * firstMove) break;
    }
    transposeBlock<true>(values(0), kRows, rank_, rows.size(), result.data, result.stride);
  }

 private:
  T* values(Index coordinate) const { return memory_.data() + coordinate * kRows; }
  T* right(Index coordinate) const { return values(rank_ + coordinate); }
  T* products(Index coordinate) const { return values(2 * rank_ + coordinate); }
  T* shifts() const { return values(3 * rank_); }
  T linear(Index coordinate) const { return pass_.linear ? pass_.linear[coordinate] : 0; }

  // One sweep. Returns the squared length of the move, each coordinate weighed by its curvature.
  template <bool shifted>
  T descend() {
    const Vector<T> lower = splat(pass_.lower), upper = splat(pass_.upper);
    Vector<T> move{};
    for (Index coordinate = 0; coordinate < rank_; coordinate++) {
      const T diagonal = pass_.gram(coordinate, coordinate), penalty = linear(coordinate);
      Vector<T> sums[kVectors];
      NMFKIT_UNROLL
      for (int vector = 0; vector < kVectors; vector++)
        sums[vector] = load(right(coordinate) + vector * kLanes<T>) - penalty;
      const T* couplings = &offDiagonal_[coordinate * rank_];
      for (Index other = 0; other < rank_; other++) {
        NMFKIT_UNROLL
        for (int vector = 0; vector < kVectors; vector++)
          sums[vector] -= couplings[other] * load(values(other) + vector * kLanes<T>);
      }
      // A coordinate without curvature has no effect, and keeping it lets a dead component come back.
      const T keep = penalty > 0 ? 0 : 1, inverse = diagonal > 0 ? 1 / diagonal : 0;
      Vector<T> steps{};
      NMFKIT_UNROLL
      for (int vector = 0; vector < kVectors; vector++) {
        T* target = values(coordinate) + vector * kLanes<T>;
        const Vector<T> before = load(target);
        Vector<T> after = diagonal > 0 ? sums[vector] * inverse : keep * before;
        if constexpr (shifted) {
          const Vector<T> curvature = diagonal + load(shifts() + vector * kLanes<T>);
          after = curvature > 0 ? sums[vector] / curvature : keep * before;
        }
        after = minimum(maximum(after, lower), upper);
        steps += (after - before) * (after - before);
        store(target, after);
      }
      move += diagonal * steps;
    }
    return sumLanes(move);
  }

  // One multiplicative step.
  void scale() {
    multiplyBlock<kIsa, T>({pass_.gram.data, rank_, 1}, rank_, rank_, {values(0), kRows}, kRows,
                           {products(0), kRows}, false);
    for (Index coordinate = 0; coordinate < rank_; coordinate++) {
      for (Index at = 0; at < kRows; at += kLanes<T>) {
        const Vector<T> value = load(values(coordinate) + at);
        Vector<T> denominator = load(products(coordinate) + at) + linear(coordinate);
        if (pass_.shift) denominator += value * load(shifts() + at);
        store(values(coordinate) + at,
              denominator <= 0 ? 0 : value / denominator * positivePart(load(right(coordinate) + at)));
      }
    }
  }

  const RowPass<T>& pass_;
  Index rank_;
  Scratch<T> memory_;
  Scratch<T> offDiagonal_;
};

}  // namespace nmfkit
