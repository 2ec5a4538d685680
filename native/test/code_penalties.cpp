#include "core/kernels/orthogonal_sweep.h"
#include "core/kernels/residual.h"
#include "core/kernels/variation.h"
#include "test/check.h"

namespace nmfkit::test {
namespace {

template <typename T>
Matrix<double> widened(const Matrix<T>& matrix) {
  Matrix<double> wide(matrix.rows, matrix.columns);
  wide.values.assign(matrix.values.begin(), matrix.values.end());
  return wide;
}

template <typename T>
double naiveVariation(Matrix<double> codes, const Variation<T>& variation) {
  double total = 0;
  for (Index row = 0; row < codes.rows; row++) {
    for (Index at = 0; at < codes.columns; at++) {
      double square = 0;
      if (variation.periodic || row + 1 < codes.rows)
        square += std::pow(codes((row + 1) % codes.rows, at) - codes(row, at), 2);
      if (variation.acrossColumns && (variation.periodic || at + 1 < codes.columns))
        square += std::pow(codes(row, (at + 1) % codes.columns) - codes(row, at), 2);
      square /= variation.jump * variation.jump;
      const double power = 1 + 1 / (1 + square);
      total += std::pow(square, power / 2) / power;
    }
  }
  return 2 * variation.weight * variation.jump * variation.jump * total;
}

}  // namespace

KERNEL_TEST(variationAndItsGradient) {
  for (const auto& [rows, rank] : {std::pair{1, 1}, {2, 2}, {7, 1}, {9, 3}, {3, 17}}) {
    for (const int form : {0, 1, 2, 3}) {
      Matrix<T> codes(rows, rank, 0, 3), numerator(rows, rank, 1, 1), denominator = numerator;
      const Variation<T> variation{codes.dense(), form % 2 == 1, form >= 2,         true,
                                   0.7,           1.5,           numerator.dense(), denominator.dense()};
      CHECK_NEAR(totalVariation<isa>(variation), naiveVariation(widened(codes), variation), kTolerance<T>);
      for (Index at = 0; at < rows * rank; at++) {
        Matrix<double> above = widened(codes), below = above;
        above.values[at] += 1e-5, below.values[at] -= 1e-5;
        const double slope = (naiveVariation(above, variation) - naiveVariation(below, variation)) / 2e-5;
        CHECK_NEAR(2 * (denominator.values[at] - numerator.values[at]), slope, 1e-6 + kTolerance<T>);
      }
    }
  }
}

KERNEL_TEST(orthogonalSweepTakesEachCoordinateToItsMinimum) {
  for (const double weight : {0.0, 1e-9, 0.5, 50.0}) {
    const Index rows = 5, rank = 3;
    Matrix<T> codes(rows, rank, 0, 0.5), right(rows, rank), basis(rank, 4), graph(rows, rows, 0, 0);
    for (Index row = 1; row < rows; row++) graph(row, row - 1) = graph(row - 1, row) = uniform();
    Matrix<T> gram = naiveProduct(basis, basis.transposed()),
              codesGram = naiveProduct(codes.transposed(), codes);
    Matrix<double> point = widened(codes);
    const auto objective = [&] {
      Matrix<double> square = naiveProduct(point.transposed(), point);
      double total = 0;
      for (Index at = 0; at < rank * rank; at++)
        total += square.values[at] * gram.values[at] +
                 weight * std::pow(square.values[at] - (at % (rank + 1) == 0), 2);
      for (Index at = 0; at < rows * rank; at++) {
        total -= 2 * point.values[at] * right.values[at];
        if (at >= rank)
          total +=
              2 * graph(at / rank, at / rank - 1) * std::pow(point.values[at] - point.values[at - rank], 2);
      }
      return total;
    };
    sweepOrthogonalCodes<isa, T>(
        {codes.dense(), right.dense(), gram.dense(), codesGram.dense(), graph.sparse(), 2, weight});
    for (Index at = 0; at < rows * rank; at++) {
      double least = INFINITY;
      for (point.values[at] = 0; point.values[at] < 2; point.values[at] += 0.02)
        least = std::min(least, objective());
      point.values[at] = codes.values[at];
      CHECK(codes.values[at] >= 0 && objective() <= least + kTolerance<T>);
    }
  }
}

KERNEL_TEST(clippedResidualOfDenseAndSparseRows) {
  const Index rows = 27, columns = 401, rank = 3;
  Matrix<T> x(rows, columns, 0, 3), left(rows, rank), right(columns, rank), output(rows, columns);
  x.thinOut();
  Matrix<T> expected = naiveProduct(left, right.transposed());
  double loss = 0;
  for (Index at = 0; at < rows * columns; at++) {
    const double residual = x.values[at] - expected.values[at];
    expected.values[at] = std::max(-0.5, std::min(0.5, residual));
    loss += std::abs(residual) <= 0.5 ? residual * residual : std::abs(residual) - 0.25;
  }
  for (const Operand<T>& form : {Operand<T>(x.dense()), x.sparse()}) {
    ResidualPass<T> pass;
    pass.x = form, pass.left = left.dense(), pass.right = right.dense(), pass.output = output.dense();
    pass.part = ResidualPart::clipped, pass.threshold = 0.5;
    CHECK_NEAR(residualPass<isa>(pass), loss, kTolerance<T>);
    CHECK_SAME(output, expected, kTolerance<T>);
  }
}

}  // namespace nmfkit::test
