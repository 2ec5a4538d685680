// Rows are often shorter than a few vectors, so the matrices are read as flat lists. The columns then repeat
// with a period of whole vectors, and each column's coefficient is laid out over one period.
#include "core/kernels/conjugate_step.h"

#include <numeric>
#include <vector>

#include "core/kernels/simd.h"
#include "core/runtime/parallel.h"

namespace nmfkit {
namespace {

template <typename T>
class Periods {
 public:
  explicit Periods(Dense<T> like)
      : size_(like.size()), columns_(like.columns), period_(std::lcm<Index>(columns_, kLanes<T>)) {}

  // above / below for each column, or 0, over one period.
  std::vector<T> quotients(const double* above, const double* below) const {
    std::vector<T> values(period_);
    for (Index at = 0; at < period_; at++)
      values[at] = below[at % columns_] > 0 ? above[at % columns_] / below[at % columns_] : 0;
    return values;
  }

  // Calls body(position, place in the period, lanes, sums) on each vector. Returns the columns' totals of the
  // first sum, then of the next. Runs of periods are added in T, and the runs in float64.
  template <int count, typename Body>
  std::vector<double> visit(Body body) const {
    constexpr Index kRun = 16;
    const int parts = partsFor(16.0 * size_);
    std::vector<double> totals(parts * count * columns_);
    forEachPart(parts, [&](int part) {
      const Range periods = share(divideUp(size_, period_), part, parts);
      const Index end = std::min(size_, periods.end * period_), period = period_;
      std::vector<double> own(count * period);
      for (Index first = periods.begin * period; first < end; first += kRun * period) {
        const Index last = std::min(end, first + kRun * period);
        for (Index place = 0; place < period; place += kLanes<T>) {
          Vector<T> sums[count + 1] = {};
          Index at = first + place;
          for (; at + kLanes<T> <= last; at += period) body(at, place, Index{kLanes<T>}, sums);
          if (at < last) body(at, place, last - at, sums);
          for (int sum = 0; sum < count; sum++) {
            for (int lane = 0; lane < kLanes<T>; lane++) own[sum * period + place + lane] += sums[sum][lane];
          }
        }
      }
      for (Index at = 0; at < count * period; at++)
        totals[(part * count + at / period) * columns_ + at % columns_] += own[at];
    });
    for (Index at = count * columns_; at < Index(totals.size()); at++)
      totals[at % (count * columns_)] += totals[at];
    return totals;
  }

 private:
  Index size_, columns_, period_;
};

}  // namespace

template <Isa, typename T>
bool conjugateStep(const ConjugateStep<T>& step) {
  const Index columns = step.solution.columns;
  T *solution = step.solution.data, *residual = step.residual.data, *direction = step.direction.data;
  const T *image = step.image.data, *scales = step.scales.data;
  const Periods<T> periods(step.solution);

  const auto curvatures = periods.template visit<1>([=](Index at, Index, Index lanes, Vector<T>* sums) {
    sums[0] += loadFirst(direction + at, lanes) * loadFirst(image + at, lanes);
  });
  const std::vector<T> lengths = periods.quotients(step.products.data, curvatures.data());
  auto totals = periods.template visit<2>(
      [=, lengths = lengths.data()](Index at, Index place, Index lanes, Vector<T>* sums) {
        const Vector<T> length = load(lengths + place), scale = loadFirst(scales + at, lanes);
        const Vector<T> left =
            scale > 0 ? loadFirst(residual + at, lanes) - length * loadFirst(image + at, lanes) : 0;
        storeFirst(solution + at, loadFirst(solution + at, lanes) + length * loadFirst(direction + at, lanes),
                   lanes);
        storeFirst(residual + at, left, lanes);
        sums[0] += scale * left * left;
        sums[1] += left * left;
      });
  for (Index column = 0; column < columns; column++) {
    if (!(totals[columns + column] > step.goals[column])) totals[column] = 0;
  }
  const std::vector<T> turns = periods.quotients(totals.data(), step.products.data);
  periods.template visit<0>([=, turns = turns.data()](Index at, Index place, Index lanes, Vector<T>*) {
    const Vector<T> descent = loadFirst(scales + at, lanes) * loadFirst(residual + at, lanes);
    storeFirst(direction + at, descent + load(turns + place) * loadFirst(direction + at, lanes), lanes);
  });
  std::copy_n(totals.data(), columns, step.products.data);
  return std::any_of(totals.data(), totals.data() + columns, [](double product) { return product > 0; });
}

NMFKIT_INSTANTIATE(conjugateStep);

}  // namespace nmfkit
