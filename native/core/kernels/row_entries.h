// One row of X at a time. The rows of `other` that its entries touch are gathered, transposed, so that every
// loop runs along the entries; all steps of the row then work in cache.
#pragma once

#include "core/kernels/beta_terms.h"
#include "core/kernels/block_product.h"

namespace nmfkit {

template <typename T>
struct RowEntries {
  // `other` is padded: as it is if only stored entries are visited, otherwise transposed. `totals` are its
  // column sums, when the zeros that X does not store count through them.
  RowEntries(const EntryPass<T>& pass, Panel<T> other, const double* totals, Index longest)
      : pass(pass),
        terms(pass),
        other(other),
        totals(totals),
        rank(pass.factor.columns),
        capacity(padded<T>(longest) + kLanes<T>),
        memory(capacity * (5 + (pass.storedSuffice() ? rank : 0))),
        x(memory.data()),
        weights(x + capacity),
        y(weights + capacity),
        spare{y + capacity, capacity},
        lines(other) {}

  // Missing entries, and the lanes beyond the last entry, get value and weight 0.
  void enter(Index row) {
    position = row, codes = pass.factor.row(row);
    const Index start = pass.x.rowStart(row), stored = pass.x.rowStart(row + 1) - start;
    const T* values = pass.x.data + start;
    const Index count = pass.storedSuffice() ? stored : pass.x.columns;
    if (pass.x.sparse() && !pass.storedSuffice()) {
      std::fill_n(x, count, T{0});
      for (Index at = 0; at < stored; at++) x[pass.x.indices[start + at]] = values[at];
      values = x;
    }
    length = padded<T>(count);
    forEachVector<T>(count, [&](Index at, Index lanes) {
      const Vector<T> value = loadFirst(values + at, lanes);
      const Vector<T> weight = pass.weights           ? loadFirst(&pass.weights[start + at], lanes)
                               : firstLanes<T>(lanes) ? splat<T>(1)
                                                      : 0;
      store(x + at, value == value ? value : 0);
      store(weights + at, value == value ? weight : 0);
    });
    if (pass.storedSuffice()) gatherLines(start, count);
  }

  T linearOf(Index component) const {
    return pass.linear ? pass.linearScale(position) * pass.linear[component] : 0;
  }
  T ridgeOf(Index component) const {
    return pass.ridge ? pass.ridgeScale(position) * pass.ridge[component] : 0;
  }

  // target = the sum of the lines, each times its coefficient.
  void combine(const T* coefficients, T* target) const {
    constexpr int kVectors = 8;
    const Panel<T> source = lines;
    for (Index at = 0; at < length; at += kVectors * kLanes<T>) {
      withConstant<kVectors>((length - at) / kLanes<T>, [&](auto constant) {
        constexpr int vectors = constant();
        Vector<T> sums[vectors] = {};
        for (Index component = 0; component < rank; component++) {
          const T coefficient = coefficients[component], *line = source.row(component) + at;
          NMFKIT_UNROLL
          for (int vector = 0; vector < vectors; vector++)
            sums[vector] += coefficient * load(line + vector * kLanes<T>);
        }
        NMFKIT_UNROLL
        for (int vector = 0; vector < vectors; vector++)
          store(target + at + vector * kLanes<T>, sums[vector]);
      });
    }
  }

  void predict() const { combine(codes, y); }

  // The inner product of each line with `values`.
  void project(const T* values, T* products) const {
    constexpr int kLines = 8;
    const Panel<T> source = lines;
    for (Index first = 0; first < rank; first += kLines) {
      withConstant<kLines>(rank - first, [&](auto constant) {
        constexpr int count = constant();
        Vector<T> sums[count] = {};
        for (Index at = 0, end = length; at < end; at += kLanes<T>) {
          const Vector<T> value = load(values + at);
          NMFKIT_UNROLL
          for (int line = 0; line < count; line++) sums[line] += value * load(source.row(first + line) + at);
        }
        NMFKIT_UNROLL
        for (int line = 0; line < count; line++) products[first + line] = sumLanes(sums[line]);
      });
    }
  }

  double loss() const {
    double total = totals ? lossBeyondTotals() : sumVectors<T>(length, [&](Index at, Index) {
      const Vector<T> weight = load(weights + at);
      return weight == 0 ? 0 : weight * terms.loss(load(x + at), load(y + at));
    });
    for (Index component = 0; totals && component < rank; component++)
      total += codes[component] * totals[component];
    return total;
  }

  const EntryPass<T>& pass;
  const BetaTerms<T> terms;
  const Panel<T> other;
  const double* const totals;
  const Index rank, capacity;
  const Scratch<T> memory;
  T *const x, *const weights, *const y;
  const Panel<T> spare;  // two rows for whoever takes a step
  Panel<T> lines;
  T* codes = nullptr;
  Index position = 0, length = 0;

 private:
  // Of plain KL, all but the sum of the model. Values beyond the last entry are 0, and add nothing.
  double lossBeyondTotals() const {
    const BetaTerms<T> local = terms;
    const T *const values = x, *const model = y;
    return sumVectors<T>(
        length, [&](Index at, Index) __attribute__((always_inline)) {
          const Vector<T> value = load(values + at);
          return value * (logarithm<T>(value * reciprocal<T>(local.floored(load(model + at)))) - 1);
        });
  }

  // Meanwhile fetches the next row of X and, if `other` is too large for the cache, its rows that come next.
  void gatherLines(Index start, Index count) {
    constexpr Index kLead = 16;
    // An odd number of vectors per line keeps the lines out of each other's cache sets.
    const Panel<T> target = lines = {spare.row(2), length | kLanes<T>}, source = other;
    const std::int32_t* columns = pass.x.indices + start;
    const T* values = pass.x.data + start;
    const Index whole = (rank - 1) / kLanes<T> * kLanes<T>, left = pass.x.entries() - start;
    const bool far = isBeyondCache(source, pass.x.columns);
    withConstant<kLanes<T>>(rank - whole, [&](auto rest) {
      for (Index at = 0; at < count; at += kLanes<T>) {
        std::int32_t last[kLanes<T>];
        const std::int32_t* own = columns + at;
        if (left < at + kLanes<T>)
          own = last, std::fill(std::copy(columns + at, columns + left, last), std::end(last), 0);
        const std::int32_t* upcoming = far && at + kLead + kLanes<T> <= left ? own + kLead : nullptr;
        __builtin_prefetch(values + count + at, 0, 2);
        __builtin_prefetch(columns + count + at, 0, 2);
        for (Index first = 0; first < whole; first += kLanes<T>)
          gatherSquare<kLanes<T>>({source.data + first, source.stride}, own, upcoming,
                                  {target.row(first) + at, target.stride});
        gatherSquare<rest()>({source.data + whole, source.stride}, own, upcoming,
                             {target.row(whole) + at, target.stride});
      }
    });
  }

  template <int height>
  NMFKIT_INLINE static void gatherSquare(Panel<T> source, const std::int32_t* rows,
                                         const std::int32_t* upcoming, Panel<T> target) {
    Vector<T> square[kLanes<T>];
    NMFKIT_UNROLL
    for (int lane = 0; lane < kLanes<T>; lane++) square[lane] = load(source.row(rows[lane]));
    if (upcoming) {
      NMFKIT_UNROLL
      for (int lane = 0; lane < kLanes<T>; lane++) __builtin_prefetch(source.row(upcoming[lane]));
    }
    transposeSquare<T>(square);
    NMFKIT_UNROLL
    for (int line = 0; line < height; line++) store(target.row(line), square[line]);
  }
};

}  // namespace nmfkit
