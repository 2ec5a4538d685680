// Exact minimisation of w' G w / 2 - b' w over w >= 0, or over the unit simplex: the active-set method of
// Lawson and Hanson on the Gram matrix, warm-started, with a Cholesky factor that grows a row at a time.
#pragma once

#include <cmath>
#include <vector>

#include "core/kernels/simd.h"

namespace nmfkit {

// T is the precision that G and b came in. The arithmetic is float64.
template <typename T>
class ActiveSet {
 public:
  ActiveSet(Index size, bool simplex)
      : size_(size),
        simplex_(simplex),
        gram_(size * size),
        factor_(size * size),
        inversePivots_(size),
        right_(size),
        point_(size),
        trial_(size),
        ones_(size),
        descent_(size),
        barred_(size) {
    free_.reserve(size);
  }

  // G = gram + shift I.
  void setGram(const T* gram, Index stride, double shift = 0) {
    double trace = 0;
    for (Index row = 0; row < size_; row++) trace += gram[row * stride + row] + shift;
    // On the simplex a constant added to G and b changes nothing, and makes G definite along the simplex.
    offset_ = !simplex_ ? 0 : trace > 0 ? trace / size_ : 1;
    for (Index row = 0; row < size_; row++) {
      for (Index column = 0; column < size_; column++)
        gram_[row * size_ + column] = gram[row * stride + column] + offset_;
      gram_[row * size_ + row] += shift;
    }
  }

  // `point` holds a guess, which need not be feasible, and receives the solution.
  void solve(const T* right, T* point) {
    for (Index at = 0; at < size_; at++) right_[at] = right[at] + offset_;
    begin(point);
    settle();
    // Rounding could make the method cycle; this is far more steps than it otherwise takes.
    for (Index step = 0; step < 10 * size_ + 20; step++) {
      const Index entering = steepest();
      if (entering < 0) break;
      free_.push_back(entering);
      settle();
      if (point_[entering] > 0) {
        std::fill(barred_.begin(), barred_.end(), false);
      } else {
        barred_[entering] = true;
      }
    }
    std::copy(point_.begin(), point_.end(), point);
  }

 private:
  static constexpr double kRounding = 8 * std::numeric_limits<T>::epsilon();

  double diagonal(Index at) const { return gram_[at * size_ + at]; }

  void begin(const T* guess) {
    free_.clear();
    factored_ = 0;
    for (Index at = 0; at < size_; at++) {
      barred_[at] = false;
      point_[at] = guess[at] > 0 && diagonal(at) > 0 ? guess[at] : 0;
      if (point_[at] > 0) free_.push_back(at);
    }
    dropDependent();
    if (!simplex_) return;
    double total = 0;
    for (Index at : free_) total += point_[at];
    for (Index at : free_) point_[at] /= total;
    if (!free_.empty()) return;
    Index vertex = 0;
    for (Index at = 1; at < size_; at++) {
      if (right_[at] - diagonal(at) / 2 > right_[vertex] - diagonal(vertex) / 2) vertex = at;
    }
    point_[vertex] = 1;
    free_.push_back(vertex);
  }

  // A guess may use many dependent coordinates, whose tiny pivots would compound until the factor overflowed.
  void dropDependent() {
    while (factored_ < freeCount()) {
      const Index coordinate = free_[factored_];
      if (factorNext() > 16 * kRounding * diagonal(coordinate)) continue;
      point_[coordinate] = 0;
      free_.erase(free_.begin() + --factored_);
    }
  }

  // Moves to the minimum over the free coordinates, dropping those that reach zero on the way.
  void settle() {
    for (;;) {
      solveFree();
      double length = 1;
      Index blocking = -1;
      for (Index place = 0; place < freeCount(); place++) {
        if (trial_[place] > 0) continue;
        const double value = point_[free_[place]], reach = value > 0 ? value / (value - trial_[place]) : 0;
        if (reach <= length) length = reach, blocking = place;
      }
      for (Index place = 0; place < freeCount(); place++) {
        double& value = point_[free_[place]];
        value = blocking < 0 ? trial_[place] : std::max(0.0, value + length * (trial_[place] - value));
      }
      if (blocking < 0) return;
      point_[free_[blocking]] = 0;
      free_.erase(free_.begin() + blocking);
      factored_ = blocking;
    }
  }

  // The coordinate at zero along which the objective falls fastest, or -1 at the optimum.
  Index steepest() {
    descent_ = right_;
    for (Index at : free_) addScaled(descent_.data(), -point_[at], &gram_[at * size_], size_);
    Index best = -1;
    double bestGain = 0;
    for (Index at = 0; at < size_; at++) {
      const double slope = descent_[at] - multiplier_;
      const double noise = kRounding * (std::abs(right_[at]) + std::abs(right_[at] - descent_[at]));
      if (point_[at] > 0 || barred_[at] || slope <= noise || diagonal(at) <= 0) continue;
      const double gain = slope * slope / diagonal(at);
      if (gain > bestGain) bestGain = gain, best = at;
    }
    return best;
  }

  void solveFree() {
    while (factored_ < freeCount()) factorNext();
    for (Index place = 0; place < freeCount(); place++) trial_[place] = right_[free_[place]];
    substitute(trial_.data());
    if (!simplex_) return;
    std::fill(ones_.begin(), ones_.end(), 1.0);
    substitute(ones_.data());
    double trialSum = 0, onesSum = 0;
    for (Index place = 0; place < freeCount(); place++) trialSum += trial_[place], onesSum += ones_[place];
    multiplier_ = (trialSum - 1) / onesSum;
    for (Index place = 0; place < freeCount(); place++) trial_[place] -= multiplier_ * ones_[place];
    if (freeCount() == 1) trial_[0] = 1;
  }

  // Adds a row to the factor, and returns its squared pivot. A dependent coordinate gets a tiny one: the step
  // then runs along the null direction to a boundary.
  double factorNext() {
    const Index coordinate = free_[factored_];
    double* line = &factor_[factored_ * size_];
    for (Index place = 0; place < factored_; place++) line[place] = gram_[coordinate * size_ + free_[place]];
    forward(line, factored_);
    const double pivot = diagonal(coordinate) - dotProduct(line, line, factored_);
    inversePivots_[factored_++] = 1 / std::sqrt(std::max(pivot, kRounding * diagonal(coordinate)));
    return pivot;
  }

  void forward(double* values, Index count) const {
    for (Index row = 0; row < count; row++) {
      double value = values[row];
      for (Index column = 0; column < row; column++) value -= factor_[row * size_ + column] * values[column];
      values[row] = value * inversePivots_[row];
    }
  }

  void substitute(double* values) const {
    forward(values, freeCount());
    for (Index row = freeCount() - 1; row >= 0; row--) {
      const double value = values[row] *= inversePivots_[row];
      for (Index column = 0; column < row; column++) values[column] -= factor_[row * size_ + column] * value;
    }
  }

  Index freeCount() const { return free_.size(); }

  Index size_;
  bool simplex_;
  std::vector<double> gram_, factor_, inversePivots_, right_, point_, trial_, ones_, descent_;
  std::vector<char> barred_;
  std::vector<Index> free_;
  Index factored_ = 0;
  double offset_ = 0;
  double multiplier_ = 0;
};

}  // namespace nmfkit
