// Projected Newton steps on one row under a beta-divergence. Only the components that are in use, or should
// be, enter the Hessian.
#pragma once

#include <cmath>

#include "core/kernels/bounded_step.h"
#include "core/kernels/row_entries.h"

namespace nmfkit {

enum class NewtonOutcome {
  still,    // the row is at its minimum
  moving,   // the quadratic model was good
  distant,  // it was poor, so another kind of step may do better
};

template <typename T>
class RowNewton {
 public:
  explicit RowNewton(RowEntries<T>& row)
      : row_(row), problem_(row.rank), gradient_(row.rank), step_(row.rank), before_(row.rank) {}

  // Expects the row's model to be up to date, and leaves it so. `taken` counts the row's steps so far.
  NewtonOutcome step(int taken) {
    if (taken == 0) drift_ = kStale;
    if (isCrowded(taken) || !findDirection()) return distant();
    T move = 0, size = 0;
    for (Index component = row_.pass.held; component < row_.rank; component++)
      move += std::abs(step_[component]), size += row_.codes[component];
    const auto [fall, rise] = relativeChanges();
    const T change = std::max(fall, rise);
    // Under KL, a step that leaves half of each entry of the model is sure to descend.
    const bool safe = row_.pass.beta == 1 ? fall < T(0.5) : change < kNegligibleChange;
    std::copy_n(row_.codes, row_.rank, before_.begin());
    if (safe) {
      moveCodes(1);
      addScaled(row_.y, T{1}, changes(), row_.length);
    } else if (!search(std::min<T>(1, kLargestFall / fall))) {
      return distant();
    }
    drift_ += change;
    // The next step would be smaller by about the change in the curvatures.
    if (move * (exact_ ? std::min<T>(1, 2 * drift_) : 1) <= row_.pass.tolerance * size && change < T(0.5))
      return NewtonOutcome::still;
    return rise > kDistantRise ? distant() : NewtonOutcome::moving;
  }

 private:
  static constexpr T kNegligibleChange = 0.01, kLargestFall = 0.9;
  // An entry of the model that is far too small only doubles with each step.
  static constexpr T kDistantRise = 0.8;
  // Keeps the Hessian of a row with few entries definite.
  static constexpr double kDamping = sizeof(T) == 8 ? 1e-10 : 1e-5;
  // A Hessian serves until the model has changed by this much for each of its components, or by kMostDrift.
  static constexpr T kDriftPerComponent = 0.005, kMostDrift = 0.3, kStale = 1;
  // With more components in use, a Hessian costs more than a sweep of coordinate steps.
  static constexpr Index kFewInUse = 24;
  static constexpr int kMostThinningSweeps = 8;
  static constexpr int kTile = kManyRegisters ? 4 : 3;

  T* slopes() const { return row_.spare.row(0); }
  T* curvatures() const { return row_.spare.row(1); }
  // Once the direction is known, the slopes give way to the model's change along it.
  T* changes() const { return slopes(); }

  NewtonOutcome distant() {
    drift_ = kStale;
    return NewtonOutcome::distant;
  }

  // Under KL, coordinate steps first take out the components that are not needed. The minimum has no more of
  // them than the row has entries above 0, and with more the Hessian is singular.
  bool isCrowded(int taken) const {
    if (row_.pass.beta != 1 || taken >= kMostThinningSweeps || drift_ < kStale) return false;
    const auto positive = [](T value) { return value > 0; };
    const Index inUse = std::count_if(row_.codes + row_.pass.held, row_.codes + row_.rank, positive);
    return (taken == 0 && inUse > kFewInUse) || inUse > std::count_if(row_.x, row_.x + row_.length, positive);
  }

  bool findDirection() {
    if (tryDirection(false, kDamping)) return true;
    if (row_.pass.beta == 1) return false;
    // Away from the minimum, a divergence with beta outside [1, 2] can curve downwards.
    if ((row_.pass.beta < 1 || row_.pass.beta > 2) && tryDirection(true, kDamping)) return true;
    // With more components than entries the pivots may not end. A damped step beats a multiplicative one.
    return tryDirection(true, 1e-4) || tryDirection(true, 1e-2);
  }

  bool tryDirection(bool clipped, double damping) {
    differentiate(clipped);
    row_.project(slopes(), gradient_.data());
    wanted_.clear();
    for (Index component = row_.pass.held; component < row_.rank; component++) {
      gradient_[component] += penaltySlope(component) + (row_.totals ? row_.totals[component] : 0);
      if (row_.codes[component] > 0 || gradient_[component] < 0) wanted_.push_back(component);
    }
    const bool reused = !clipped && exact_ &&
                        drift_ < std::min(kMostDrift, kDriftPerComponent * used_.size()) &&
                        std::includes(used_.begin(), used_.end(), wanted_.begin(), wanted_.end());
    if (!reused) std::swap(used_, wanted_), formHessian(damping), drift_ = 0;
    for (std::size_t at = 0; at < used_.size(); at++)
      problem_.gradient(at) = gradient_[used_[at]], problem_.point(at) = row_.codes[used_[at]];
    if (!(reused ? problem_.solveAgain() : problem_.solve())) return false;
    std::fill(step_.begin(), step_.end(), 0);
    for (std::size_t at = 0; at < used_.size(); at++) step_[used_[at]] = problem_.step(at);
    row_.combine(step_.data(), changes());
    exact_ = !clipped;
    return true;
  }

  T penaltySlope(Index component) const {
    return row_.linearOf(component) + row_.ridgeOf(component) * row_.codes[component];
  }

  void differentiate(bool clipped) {
    const BetaTerms<T> terms = row_.terms;
    const T beta = row_.pass.beta, counted = row_.totals ? 0 : 1, *x = row_.x, *y = row_.y,
            *weights = row_.weights;
    T *const first = slopes(), *const second = curvatures();
    for (Index at = 0, end = row_.length; at < end; at += kLanes<T>) {
      const Vector<T> model = load(y + at), weight = load(weights + at);
      Vector<T> falling, rising;
      terms.slopes(load(x + at), model, falling, rising);
      const Vector<T> bend =
          ((beta - 1) * rising + (2 - beta) * falling) * reciprocal<T>(terms.floored(model));
      store(first + at, weight == 0 ? 0 : weight * (counted * rising - falling));
      store(second + at, weight == 0 ? 0 : weight * (clipped ? positivePart(bend) : bend));
    }
  }

  void formHessian(double damping) {
    const Index size = used_.size();
    problem_.resize(size);
    for (Index top = 0; top < size; top += kTile) {
      withConstant<kTile>(size - top, [&](auto height) {
        for (Index left = 0; left < top; left += kTile) formTile<height(), kTile, false>(top, left);
        formTile<height(), height(), true>(top, top);
      });
    }
    for (Index at = 0; at < size; at++) {
      const Index component = used_[at];
      double& diagonal = problem_.curvature(at, at);
      diagonal += damping * diagonal + row_.ridgeOf(component);
      // The loss is linear in a component that touches no entry, which then goes to 0 or stays as it is.
      if (diagonal == 0)
        diagonal = gradient_[component] > 0 ? gradient_[component] / (2.0 * row_.codes[component]) : 1;
    }
  }

  template <int height, int width, bool triangular>
  __attribute__((noinline)) void formTile(Index top, Index left) {
    const T *rows[height], *columns[width], *bends = curvatures();
    for (int row = 0; row < height; row++) rows[row] = row_.lines.row(used_[top + row]);
    for (int column = 0; column < width; column++) columns[column] = row_.lines.row(used_[left + column]);
    Vector<T> sums[height][width] = {};
    for (Index at = 0, end = row_.length; at < end; at += kLanes<T>) {
      Vector<T> lines[width];
      NMFKIT_UNROLL
      for (int column = 0; column < width; column++) lines[column] = load(columns[column] + at);
      NMFKIT_UNROLL
      for (int row = 0; row < height; row++) {
        const Vector<T> weighted = load(bends + at) * (triangular ? lines[row] : load(rows[row] + at));
        NMFKIT_UNROLL
        for (int column = 0; column < (triangular ? row + 1 : width); column++)
          sums[row][column] += weighted * lines[column];
      }
    }
    NMFKIT_UNROLL
    for (int row = 0; row < height; row++) {
      NMFKIT_UNROLL
      for (int column = 0; column < (triangular ? row + 1 : width); column++) {
        problem_.curvature(top + row, left + column) = problem_.curvature(left + column, top + row) =
            sumLanes(sums[row][column]);
      }
    }
  }

  // The largest relative fall and rise of the model, where its size bears on the curvature.
  std::pair<T, T> relativeChanges() const {
    const BetaTerms<T> terms = row_.terms;
    Vector<T> fall{}, rise{};
    for (Index at = 0, end = row_.length; at < end; at += kLanes<T>) {
      const Vector<T> change = load(changes() + at) * reciprocal<T>(terms.floored(load(row_.y + at)));
      const Vector<T> counted = load(row_.x + at) * load(row_.weights + at) > 0 ? change : 0;
      fall = maximum(fall, -counted), rise = maximum(rise, counted);
    }
    return {largestLane(fall), largestLane(rise)};
  }

  void moveCodes(T length) {
    for (Index component = 0; component < row_.rank; component++)
      row_.codes[component] = positivePart(before_[component] + length * step_[component]);
  }

  double objective() const {
    double total = row_.loss();
    for (Index component = 0; component < row_.rank; component++)
      total += row_.codes[component] * (penaltySlope(component) + row_.linearOf(component)) / 2;
    return total;
  }

  // Shortens the step until it descends. Otherwise the row stays where it was.
  bool search(T length) {
    const double start = objective();
    for (int trial = 0; trial < 6; trial++, length /= 3) {
      moveCodes(length);
      row_.predict();
      if (objective() <= start) return true;
    }
    std::copy(before_.begin(), before_.end(), row_.codes);
    row_.predict();
    return false;
  }

  RowEntries<T>& row_;
  BoundedStep problem_;
  std::vector<T> gradient_, step_, before_;
  std::vector<Index> used_, wanted_;
  // How much the model has changed since the Hessian was formed.
  T drift_ = kStale;
  bool exact_ = true;
};

}  // namespace nmfkit
