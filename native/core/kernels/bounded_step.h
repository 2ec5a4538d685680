// The step d that minimises g' d + d' A d / 2 subject to f + d >= 0, for a small A that serves a few times:
// principal pivoting on a tableau (Goodnight, "A tutorial on the SWEEP operator"), by Murty's rule. Unlike a
// Cholesky factorization, a pivot fills the vectors and waits for nothing.
#pragma once

#include <vector>

#include "core/kernels/simd.h"
#include "core/runtime/scratch.h"

namespace nmfkit {

class BoundedStep {
 public:
  explicit BoundedStep(Index most)
      : table_(most * padded<double>(most)), vectors_(5 * padded<double>(most)), free_(most) {}

  // After this, the caller fills in A, g and f.
  void resize(Index size) {
    size_ = size, stride_ = padded<double>(size);
    for (Index row = 1; row <= size; row++) store(&table_[row * stride_ - kLanes<double>], Vector<double>{});
  }

  double& curvature(Index row, Index column) { return table_[row * stride_ + column]; }
  double& gradient(Index at) { return vectors_[at]; }
  double& point(Index at) { return vectors_[stride_ + at]; }
  double step(Index at) { return free_[at] ? outputs()[at] : -point(at); }

  // False if A is not positive definite where it has to be, or if rounding makes the pivots cycle.
  bool solve() {
    std::fill_n(free_.begin(), size_, false);
    for (Index at = 0; at < size_; at++) {
      if (point(at) > 0 && !pivot(at)) return false;
    }
    return solveAgain();
  }

  // For the same A, and another g and f.
  bool solveAgain() {
    for (Index round = 0; round < 4 * size_ + 8; round++) {
      const Index wrong = firstInfeasible();
      if (wrong < 0) return true;
      if (!pivot(wrong)) return false;
    }
    return false;
  }

 private:
  // The step of each free coordinate, and A d of the others.
  double* outputs() { return &vectors_[2 * stride_]; }

  static Mask<double> onlyLane(Index lane) {
    return firstLanes<double>(lane + 1) & ~firstLanes<double>(lane);
  }

  // Calls body(first, vectors) on strips of columns that are narrow enough to stay in registers.
  template <typename Body>
  NMFKIT_INLINE void forEachStrip(Body body) const {
    constexpr int kVectors = 6;
    for (Index first = 0; first < stride_; first += kVectors * kLanes<double>)
      withConstant<kVectors>((stride_ - first) / kLanes<double>, [&](auto vectors) { body(first, vectors); });
  }

  // Exchanges what is given and what is sought at one coordinate.
  bool pivot(Index at) {
    const Index size = size_, stride = stride_;
    double *const table = table_.data(), *const own = table + at * stride,
                  *const factors = &vectors_[3 * stride];
    if (!(own[at] > 0)) return false;
    const double inverse = 1 / own[at];
    for (Index row = 0; row < size; row++) factors[row] = table[row * stride + at];
    forEachStrip([&](Index first, auto constant) {
      constexpr int vectors = constant();
      Vector<double> scaled[vectors], kept[vectors];
      NMFKIT_UNROLL
      for (int vector = 0; vector < vectors; vector++) {
        const Index column = first + vector * kLanes<double>;
        scaled[vector] = (onlyLane(at - column) ? 1 : load(own + column)) * inverse;
        kept[vector] = onlyLane(at - column) ? 0 : splat(1.0);
      }
      for (Index row = 0; row < size; row++) {
        double* line = table + row * stride + first;
        const double factor = factors[row];
        NMFKIT_UNROLL
        for (int vector = 0; vector < vectors; vector++, line += kLanes<double>)
          store(line, kept[vector] * load(line) - factor * scaled[vector]);
      }
      NMFKIT_UNROLL
      for (int vector = 0; vector < vectors; vector++)
        store(own + first + vector * kLanes<double>, scaled[vector]);
    });
    free_[at] = !free_[at];
    return true;
  }

  // The table is the transpose of the map from what is given to `outputs`.
  Index firstInfeasible() {
    double* const given = &vectors_[4 * stride_];
    for (Index row = 0; row < size_; row++) given[row] = free_[row] ? gradient(row) : point(row);
    forEachStrip([&](Index first, auto constant) {
      constexpr int vectors = constant();
      Vector<double> sums[vectors] = {};
      for (Index row = 0; row < size_; row++) {
        NMFKIT_UNROLL
        for (int vector = 0; vector < vectors; vector++)
          sums[vector] -= given[row] * load(&curvature(row, first + vector * kLanes<double>));
      }
      NMFKIT_UNROLL
      for (int vector = 0; vector < vectors; vector++)
        store(outputs() + first + vector * kLanes<double>, sums[vector]);
    });
    for (Index at = 0; at < size_; at++) {
      if (outputs()[at] + (free_[at] ? point(at) : gradient(at)) < 0) return at;
    }
    return -1;
  }

  Scratch<double> table_, vectors_;
  std::vector<char> free_;
  Index size_ = 0, stride_ = 0;
};

}  // namespace nmfkit
