// The steps of one row at a time, over the entries that row_entries.h lays out.
#include <cmath>
#include <optional>
#include <vector>

#include "core/kernels/active_set.h"
#include "core/kernels/reduce.h"
#include "core/kernels/row_newton.h"

namespace nmfkit {
namespace {

template <typename T>
class RowWorker {
 public:
  RowWorker(const EntryPass<T>& pass, Panel<T> other, const double* totals, Index longest)
      : pass_(pass),
        rank_(pass.factor.columns),
        totals_(totals),
        row_(pass, other, pass.storedSuffice() ? totals : nullptr, longest),
        sums_(2 * rank_) {
    if (pass.rule == EntryRule::newton) newton_.emplace(row_);
  }

  double run(Index row) {
    throwIfCancelled();
    row_.enter(row);
    const bool solved = solvesExactly();
    if (solved) solveExactly();
    row_.predict();
    for (int sweep = 0; pass_.rule != EntryRule::none && !solved && sweep < pass_.sweeps; sweep++) {
      throwIfCancelled();
      if (!step(sweep, pass_.measure || sweep + 1 < pass_.sweeps)) break;
    }
    return pass_.measure ? row_.loss() : 0;
  }

 private:
  // Returns whether the row still moves. The model is only brought up to date if it is `needed`.
  bool step(int taken, bool needed) {
    if (newton_) {
      const NewtonOutcome outcome = newton_->step(taken);
      if (outcome != NewtonOutcome::distant) return outcome == NewtonOutcome::moving;
    }
    if (pass_.rule == EntryRule::coordinate || (newton_ && pass_.beta == 1)) return descend(needed);
    const bool moving = scale();
    if (needed) row_.predict();
    return moving;
  }

  // A row with few entries has many solutions, and sweeps find a tamer one than an active set does.
  bool solvesExactly() const {
    if (pass_.beta != 2 || pass_.rule != EntryRule::coordinate || pass_.sweeps < kSweepsToConverge ||
        pass_.held > 0)
      return false;
    return std::count_if(row_.weights, row_.weights + row_.length, [](T weight) { return weight > 0; }) >=
           2 * rank_;
  }

  void solveExactly() {
    if (!exact_) exact_.emplace(rank_, false), gram_.resize(rank_ * rank_);
    for (Index component = 0; component < rank_; component++) {
      for (Index at = 0; at < row_.length; at += kLanes<T>)
        store(row_.spare.row(0) + at, load(row_.weights + at) * load(row_.lines.row(component) + at));
      for (Index other = 0; other <= component; other++) {
        gram_[component * rank_ + other] = gram_[other * rank_ + component] =
            dotProduct(row_.spare.row(0), row_.lines.row(other), row_.length);
      }
      gram_[component * rank_ + component] += row_.ridgeOf(component);
      sums_[component] = dotProduct(row_.spare.row(0), row_.x, row_.length) - row_.linearOf(component);
    }
    exact_->setGram(gram_.data(), rank_);
    exact_->solve(sums_.data(), row_.codes);
  }

  bool scale() {
    for (Index at = 0; at < row_.length; at += kLanes<T>) {
      Vector<T> falling, rising;
      row_.terms.slopes(load(row_.x + at), load(row_.y + at), falling, rising);
      store(row_.spare.row(0) + at, falling * load(row_.weights + at));
      store(row_.spare.row(1) + at, rising * load(row_.weights + at));
    }
    T *const numerators = sums_.data(), *const denominators = numerators + rank_;
    row_.project(row_.spare.row(0), numerators);
    if (totals_) std::copy_n(totals_, rank_, denominators);
    if (!totals_) row_.project(row_.spare.row(1), denominators);
    return row_.terms.scaleRow(row_.position, numerators, denominators);
  }

  // One sweep of coordinate steps. Each loop also brings y up to date with the step before it.
  bool descend(bool needed) {
    T step = 0, move = 0, size = 0;
    for (Index component = pass_.held; component < rank_; component++) {
      const T* previous = row_.lines.row(std::max<Index>(component - 1, 0));
      const T before = row_.codes[component], ridge = row_.ridgeOf(component);
      const Slope<T> penalty{row_.linearOf(component) + ridge * before, ridge};
      const Slope<T> slope = pass_.beta == 2 ? squaredSlope(component, step, previous, penalty)
                             : totals_       ? poissonSlope<false>(component, step, previous, penalty)
                                             : poissonSlope<true>(component, step, previous, penalty);
      row_.codes[component] = slope.stepFrom(before);
      step = row_.codes[component] - before;
      move += std::abs(step);
      size += row_.codes[component];
    }
    if (needed && step != 0) addScaled(row_.y, step, row_.lines.row(rank_ - 1), row_.length);
    return move > pass_.tolerance * size;
  }

  Slope<T> squaredSlope(Index component, T step, const T* previous, Slope<T> penalty) {
    const T *line = row_.lines.row(component), *x = row_.x, *weights = row_.weights;
    T* y = row_.y;
    Vector<T> gradient{}, curvature{};
    for (Index at = 0, end = row_.length; at < end; at += kLanes<T>) {
      const Vector<T> model = load(y + at) + step * load(previous + at),
                      weighted = load(weights + at) * load(line + at);
      store(y + at, model);
      gradient += weighted * (model - load(x + at));
      curvature += weighted * load(line + at);
    }
    return {sumLanes(gradient) + penalty.gradient, sumLanes(curvature) + penalty.curvature};
  }

  template <bool weighted>
  Slope<T> poissonSlope(Index component, T step, const T* previous, Slope<T> penalty) {
    const T *line = row_.lines.row(component), *x = row_.x, *weights = row_.weights;
    const BetaTerms<T> terms = row_.terms;
    T* y = row_.y;
    Vector<T> numerators{}, curvatures{}, denominators{}, fastest{};
    for (Index at = 0, end = row_.length; at < end; at += kLanes<T>) {
      const Vector<T> model = load(y + at) + step * load(previous + at);
      store(y + at, model);
      const Vector<T> rate = load(line + at) * reciprocal<T>(terms.floored(model));
      Vector<T> numerator = load(x + at) * rate;
      if constexpr (weighted) {
        numerator *= load(weights + at);
        denominators += load(weights + at) * load(line + at);
      }
      fastest = maximum(numerator > 0 ? rate : 0, fastest);
      numerators += numerator;
      curvatures += numerator * rate;
    }
    const T denominator = (weighted ? sumLanes(denominators) : T(totals_[component])) + penalty.gradient;
    return dampedSlope(denominator, sumLanes(numerators), sumLanes(curvatures), penalty.curvature,
                       largestLane(fastest));
  }

  const EntryPass<T>& pass_;
  Index rank_;
  const double* totals_;
  RowEntries<T> row_;
  std::vector<T> sums_;
  std::optional<RowNewton<T>> newton_;
  std::optional<ActiveSet<T>> exact_;
  std::vector<T> gram_;
};

}  // namespace

template <Isa isa, typename T>
double entryPassByRows(const EntryPass<T>& pass) {
  const Operand<T>& x = pass.x;
  const Index rank = pass.factor.columns;
  const PaddedCopy<T> other(pass.storedSuffice() ? pass.other : Operand<T>(pass.other).transpose());
  std::vector<double> totals(pass.risesEvenly() ? rank : 0);
  if (!totals.empty()) columnTotals<isa, T>(pass.other, Measure::sum, {totals.data(), rank});
  // The latency of a coordinate step, in entries.
  constexpr Index kRowCost = 64;
  const int parts = partsFor(8.0 * rank * (x.entries() + kRowCost * x.rows));
  return sumOverParts(parts, [&](int part) {
    const Range rows = shareRows(x, part, parts, kRowCost);
    Index longest = pass.storedSuffice() ? 0 : x.columns;
    for (Index row = rows.begin; row < rows.end; row++)
      longest = std::max(longest, x.rowStart(row + 1) - x.rowStart(row));
    RowWorker<T> worker(pass, other.panel(), totals.empty() ? nullptr : totals.data(), longest);
    double loss = 0;
    for (Index row = rows.begin; row < rows.end; row++) loss += worker.run(row);
    return loss;
  });
}

NMFKIT_INSTANTIATE(entryPassByRows);

}  // namespace nmfkit
