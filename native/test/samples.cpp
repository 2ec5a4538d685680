#include "core/kernels/greedy.h"
#include "core/kernels/rebuild.h"
#include "core/kernels/similarity.h"
#include "test/check.h"

namespace nmfkit::test {
namespace {

// Greedy steps on v' K v - 2 b' v, with the gradient formed anew at each.
template <typename T>
void naiveSteps(Matrix<T>& kernel, T* point, const std::vector<double>& right, int steps, Index barred = -1) {
  for (int step = 0; step < steps; step++) {
    Index best = 0;
    double lowest = 0, bestLength = 0;
    for (Index at = 0; at < kernel.rows; at++) {
      double slope = -right[at];
      for (Index other = 0; other < kernel.rows; other++) slope += kernel(at, other) * point[other];
      const double length = std::max<double>(-slope / kernel(at, at), -point[at]);
      const double change = length * (2 * slope + kernel(at, at) * length);
      if (at != barred && change < lowest) best = at, lowest = change, bestLength = length;
    }
    point[best] += bestLength;
  }
}

template <typename T>
struct GraphArrays {
  GraphArrays(Index nodes, Index room) : indptr(nodes + 1), indices(room), data(room) {}

  SparseOutput<T> output() {
    const Index room = data.size();
    return {{indptr.data(), Index(indptr.size())}, {indices.data(), room}, {data.data(), room}};
  }
  Matrix<T> expanded() const {
    Matrix<T> graph(indptr.size() - 1, indptr.size() - 1, 0, 0);
    for (Index row = 0; row < graph.rows; row++) {
      for (Index at = indptr[row]; at < indptr[row + 1]; at++) graph(row, indices[at]) = data[at];
    }
    return graph;
  }

  std::vector<std::int32_t> indptr, indices;
  std::vector<T> data;
};

template <typename T>
Matrix<T> randomGraph(Index nodes) {
  Matrix<T> graph(nodes, nodes, 0, 1.0 / nodes);
  graph.thinOut();
  for (Index at = 0; at < nodes; at++) graph(at, at) = 0;
  return graph;
}

template <typename T>
double naiveError(Matrix<T> x, Matrix<T> graph) {
  const Matrix<T> rebuilt = naiveProduct(graph, x);
  double sum = 0;
  for (std::size_t at = 0; at < x.values.size(); at++) sum += std::pow(x.values[at] - rebuilt.values[at], 2);
  return sum;
}

}  // namespace

KERNEL_TEST(kernelFunctions) {
  for (Index size : kRaggedSizes) {
    for (auto function : {KernelFunction::rbf, KernelFunction::hyperbolic, KernelFunction::polynomial}) {
      Matrix<T> values(3, size, -1, 1), expected = values, own(1, 3, 1, 2), others(1, size, 1, 2);
      applyKernel<isa, T>({function, 2, 3, own.span(), others.span()}, values.dense());
      for (Index at = 0; at < 3 * size; at++) {
        T& value = expected.values[at];
        const double distance = (own.values[at / size] + others.values[at % size] - 2 * value) / 2;
        const double results[] = {std::exp(-distance), std::pow(std::cosh(std::sqrt(distance)), -3),
                                  std::pow(value / 2 + 1, 3)};
        value = results[int(function)];
      }
      CHECK_SAME(values, expected, kTolerance<T>);
    }
  }
}

KERNEL_TEST(mixtureSweeps) {
  for (Index size : kRaggedSizes) {
    Matrix<T> x(size, 30, -1, 1), basis(9, 3), gram = naiveProduct(basis.transposed(), basis);
    x.thinOut();
    Matrix<T> kernel = naiveProduct(x, x.transposed()), mixtures(3, size), right(3, size, 0, 20);
    mixtures.thinOut();
    // The larger sizes have slots enough for rows to come in batches, and still run out of them.
    Matrix<T> slots(size / 3 + 1, size), diagonal(1, size);
    Matrix<T> images = naiveProduct(mixtures, kernel), expected = mixtures;
    for (Index at = 0; at < size; at++) diagonal.values[at] = kernel(at, at);
    std::vector<std::int32_t> owners(slots.rows, -1);
    const Operand<T> rows = size % 2 ? x.sparse() : Operand<T>(x.dense());
    sweepMixtures<isa, T>({{slots.dense(), {owners.data(), slots.rows}, diagonal.span(), rows},
                           mixtures.dense(),
                           images.dense(),
                           gram.dense(),
                           right.dense(),
                           4});
    for (Index row = 0; row < 3; row++) {
      Matrix<T> before = naiveProduct(expected, kernel), pulled = naiveProduct(gram, before);
      std::vector<double> side(size);
      for (Index at = 0; at < size; at++)
        side[at] = (right(row, at) - pulled(row, at)) / gram(row, row) + before(row, at);
      naiveSteps(kernel, &expected(row, 0), side, 4);
    }
    CHECK_SAME(mixtures, expected, kTolerance<T>);
    CHECK_SAME(images, naiveProduct(expected, kernel), kTolerance<T>);
  }
}

KERNEL_TEST(greedyRebuilding) {
  for (Index size : kRaggedSizes) {
    Matrix<T> x(size, 30, -1, 1), kernel = naiveProduct(x, x.transposed()), graph = randomGraph<T>(size);
    const Operand<T> previous = graph.sparse();
    GraphArrays<T> result(size, previous.entries() + 3 * size);
    const double error = rebuildGreedily<isa, T>(kernel.dense(), previous, 3, result.output());
    for (Index row = 0; row < size; row++)
      naiveSteps(kernel, &graph(row, 0), {&kernel(row, 0), &kernel(row, 0) + size}, 3, row);
    CHECK_SAME(result.expanded(), graph, kTolerance<T>);
    CHECK_NEAR(error, naiveError(x, graph), kTolerance<T>);
  }
}

KERNEL_TEST(rebuildingErrors) {
  for (Index size : kRaggedSizes) {
    Matrix<T> x(size, 102 - size), graph = randomGraph<T>(size);
    x.thinOut();
    for (const Operand<T>& rows : {x.sparse(), Operand<T>(x.dense())})
      CHECK_NEAR(rebuildingError<isa>(rows, graph.sparse()), naiveError(x, graph), kTolerance<T>);
  }
}

// The gradient vanishes on the weights in use, and unless some were cut, is not negative on the others.
KERNEL_TEST(rebuildingFromNeighbors) {
  for (Index size : kRaggedSizes) {
    for (Index keep : {2, 6}) {
      Matrix<T> points(size, 9), scores(size, 3), empty(size, size, 0, 0);
      std::vector<std::int32_t> candidates(size * 6);
      for (Index at = 0; at < size * 6; at++)
        candidates[at] = at % 6 + 1 < size ? (at / 6 + at % 6 + 1) % size : -1;
      GraphArrays<T> result(size, size * keep);
      rebuildFromNeighbors<isa, T>(
          {points.dense(), scores.dense(), 0.1, {candidates.data(), size, 6}, keep, empty.sparse()},
          result.output());
      Matrix<T> graph = result.expanded(), rebuilt = naiveProduct(graph, points);
      for (Index at = 0; at < size * 6; at++) {
        const Index row = at / 6, other = candidates[at];
        if (other < 0) continue;
        double slope = 0;
        for (Index axis = 0; axis < 9; axis++)
          slope += 2 * (rebuilt(row, axis) - points(row, axis)) * points(other, axis);
        for (Index axis = 0; axis < 3; axis++)
          slope += 0.1 * std::pow(scores(row, axis) - scores(other, axis), 2);
        if (graph(row, other) > 0) CHECK_NEAR(slope, 0, 1e-4);
        CHECK(keep < 6 || slope > -1e-4);
        CHECK(result.indptr[row + 1] - result.indptr[row] <= keep);
      }
    }
  }
}

}  // namespace nmfkit::test
