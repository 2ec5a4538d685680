#include "core/kernels/greedy.h"

#include "core/kernels/row_access.h"
#include "core/runtime/parallel.h"
#include "core/runtime/scratch.h"

namespace nmfkit {
namespace {

// One problem at a time. The caller fills in the point and half the gradient there.
template <typename T>
class Descent {
 public:
  Descent(const T* diagonal, Index size) : size_(size), width_(padded<T>(size)), memory_(4 * width_) {
    memory_.clear();
    std::copy_n(diagonal, size, curvatures());
    for (Index at = 0; at < size; at++) release(at);
  }

  T* point() const { return memory_.data(); }
  T* gradient() const { return point() + width_; }
  void bar(Index at) { inverses()[at] = 0; }
  void release(Index at) {
    inverses()[at] = curvatures()[at] >= std::numeric_limits<T>::min() ? 1 / curvatures()[at] : 0;
  }

  // Calls moved(length, row of K) after each step.
  template <typename RowOf, typename Moved>
  void run(int steps, RowOf rowOf, Moved moved) {
    for (int step = 0; step < steps; step++) {
      const Index at = bestCoordinate();
      if (at < 0) return;
      const T length = std::max(-gradient()[at] * inverses()[at], -point()[at]);
      const T* row = rowOf(at);
      point()[at] += length;
      addScaled(gradient(), length, row, size_);
      moved(length, row);
    }
  }

 private:
  T* curvatures() const { return point() + 2 * width_; }
  T* inverses() const { return point() + 3 * width_; }

  // The first of those that gain most, or -1 if none gains.
  Index bestCoordinate() const {
    Vector<T> lowest{};
    Mask<T> starts{};
    for (Index at = 0; at < width_; at += kLanes<T>) {
      const Vector<T> slope = load(gradient() + at);
      const Vector<T> length = maximum(-slope * load(inverses() + at), -load(point() + at));
      const Vector<T> change = length * (2 * slope + load(curvatures() + at) * length);
      starts = change < lowest ? splat<Bits<T>>(at) : starts;
      lowest = minimum(lowest, change);
    }
    const T least = smallestLane(lowest);
    if (!(least < 0)) return -1;
    Index best = width_;
    for (int lane = 0; lane < kLanes<T>; lane++) {
      if (lowest[lane] == least) best = std::min<Index>(best, starts[lane] + lane);
    }
    return best;
  }

  Index size_, width_;
  Scratch<T> memory_;
};

template <typename T>
const T* fetchRow(const KernelRows<T>& kernel, Index row) {
  const Index slot = row % kernel.slots.rows;
  T* values = kernel.slots.row(slot);
  if (kernel.owners[slot] == row) return values;
  const Operand<T>& x = kernel.x;
  const Scratch<T> sample(x.columns);
  sample.clear();
  addRow(sample.data(), T{1}, x, row);
  parallelFor(x.rows, 8.0 * x.entries() / x.rows, [&](Range others) {
    for (Index other = others.begin; other < others.end; other++)
      values[other] = dotRow(x, other, sample.data());
  });
  kernel.owners[slot] = row;
  return values;
}

// Returns the squared error of the new row.
template <typename T>
double rebuildRow(Descent<T>& descent, Dense<T> gram, const Operand<T>& previous, Index row, int steps,
                  SparseRow<T>& result) {
  const Index size = gram.rows;
  T *point = descent.point(), *gradient = descent.gradient();
  std::fill_n(point, size, T{0});
  std::fill_n(gradient, size, T{0});
  addScaled(gradient, T{-1}, gram.row(row), size);
  for (Index at = previous.indptr[row]; at < previous.indptr[row + 1]; at++) {
    point[previous.indices[at]] += previous.data[at];
    addScaled(gradient, previous.data[at], gram.row(previous.indices[at]), size);
  }
  descent.bar(row);
  descent.run(
      steps, [&](Index at) { return gram.row(at); }, [](T, const T*) {});
  descent.release(row);
  double error = gram(row, row);
  for (Index at = 0; at < size; at++) {
    if (!(point[at] > 0)) continue;
    result.emplace_back(at, point[at]);
    error += double(point[at]) * (gradient[at] - gram(row, at));
  }
  return std::max(0.0, error);
}

}  // namespace

template <Isa, typename T>
void sweepMixtures(const MixtureSweep<T>& sweep) {
  const Index rank = sweep.mixtures.rows, size = sweep.mixtures.columns;
  Descent<T> descent(sweep.kernel.diagonal.data, size);
  for (Index row = 0; row < rank; row++) {
    if (!(sweep.gram(row, row) >= std::numeric_limits<T>::min())) continue;
    const T inverse = 1 / sweep.gram(row, row);
    std::copy_n(sweep.mixtures.row(row), size, descent.point());
    std::fill_n(descent.gradient(), size, T{0});
    addScaled(descent.gradient(), -inverse, sweep.right.row(row), size);
    for (Index other = 0; other < rank; other++)
      addScaled(descent.gradient(), sweep.gram(row, other) * inverse, sweep.images.row(other), size);
    descent.run(
        sweep.steps, [&](Index at) { return fetchRow(sweep.kernel, at); },
        [&](T length, const T* values) { addScaled(sweep.images.row(row), length, values, size); });
    std::copy_n(descent.point(), size, sweep.mixtures.row(row));
  }
}

template <Isa, typename T>
double rebuildGreedily(Dense<T> gram, const Operand<T>& previous, int steps, const SparseOutput<T>& output) {
  const Index size = gram.rows;
  std::vector<T> diagonal(size);
  for (Index at = 0; at < size; at++) diagonal[at] = gram(at, at);
  std::vector<SparseRow<T>> rows(size);
  const double error = parallelSum(size, 16.0 * (steps + 1) * size, [&](Range share) {
    Descent<T> descent(diagonal.data(), size);
    double sum = 0;
    for (Index row = share.begin; row < share.end; row++)
      sum += rebuildRow(descent, gram, previous, row, steps, rows[row]);
    return sum;
  });
  output.write(rows);
  return error;
}

NMFKIT_INSTANTIATE(sweepMixtures);
NMFKIT_INSTANTIATE(rebuildGreedily);

}  // namespace nmfkit
