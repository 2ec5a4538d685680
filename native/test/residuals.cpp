#include "core/kernels/residual.h"
#include "core/kernels/robust.h"
#include "test/check.h"

namespace nmfkit::test {
namespace {

double naiveLoss(RobustLoss loss, double ratio) {
  if (loss == RobustLoss::cauchy) return std::log1p(ratio * ratio) / 2;
  if (loss == RobustLoss::correntropy) return 1 - std::exp(-ratio * ratio / 2);
  if (loss == RobustLoss::hypersurface) return std::hypot(1, ratio) - 1;
  return ratio < 1 ? ratio * ratio / 2 : ratio - 0.5;
}

double weightByDifferences(RobustLoss loss, double ratio) {
  return (naiveLoss(loss, ratio + 1e-5) - naiveLoss(loss, ratio - 1e-5)) / (2e-5 * ratio);
}

}  // namespace

KERNEL_TEST(residualsAndTheirSums) {
  int turn = 0;
  const auto check = [&](Index rows, Index columns, Index rank) {
    Matrix<T> x(rows, columns, 0, rank / 2.0), left(rows, rank), right(columns, rank), output(rows, columns);
    Matrix<T> timesRight(rows, rank), timesLeft(columns, rank),
        expected = naiveProduct(left, right.transposed());
    const auto part = static_cast<ResidualPart>(turn % 3);
    const bool constant = turn++ % 2;
    std::vector<double> squares(columns), expectedSquares(columns);
    const double total = residualPass<isa, T>({constant ? Dense<T>{} : x.dense(),
                                               T(rank / 4.0),
                                               left.dense(),
                                               right.dense(),
                                               part,
                                               output.dense(),
                                               timesRight.dense(),
                                               timesLeft.dense(),
                                               {squares.data(), columns}});
    double expectedTotal = 0;
    for (Index at = 0; at < rows * columns; at++) {
      T& value = expected.values[at];
      value = (constant ? rank / 4.0 : x.values[at]) - value;
      if (part != ResidualPart::whole) value = std::max<T>(0, part == ResidualPart::excess ? -value : value);
      expectedSquares[at % columns] += value * value;
      expectedTotal += value * value;
    }
    CHECK_SAME(output, expected, kTolerance<T>);
    CHECK_SAME(timesRight, naiveProduct(output, right), 10 * kTolerance<T>);
    CHECK_SAME(timesLeft, naiveProduct(output.transposed(), left), 10 * kTolerance<T>);
    CHECK_NEAR(total, expectedTotal, kTolerance<T>);
    for (Index column = 0; column < columns; column++)
      CHECK_NEAR(squares[column], expectedSquares[column], kTolerance<T>);
  };
  forRaggedShapes(check);
  check(30, 801, 5);
}

KERNEL_TEST(robustWeightsAreSlopesOfTheirLosses) {
  double scale = 0.7, cutOff = 2;
  for (const Index columns : kRaggedSizes) {
    for (int kind = 0; kind < 5; kind++) {
      const auto loss = static_cast<RobustLoss>(kind);
      Matrix<T> residuals(1, columns + 1, -3, 3), weights(1, columns + 1);
      residuals(0, 0) = NAN;
      double total = 0, squares = 0, expected = 0, sum = 0;
      const double weightSum =
          reweight<isa, T>({residuals.dense(), loss, {&scale, 1}, {&cutOff, 1}, weights.span(), {&total, 1}});
      const auto ratioAt = [&](Index at) {
        return std::min<double>(std::abs(residuals(0, at)), cutOff) / scale;
      };
      for (Index at = 1; at <= columns; at++)
        squares += ratioAt(at) * ratioAt(at), expected += naiveLoss(loss, ratioAt(at));
      const bool byRow = loss == RobustLoss::rowHuber;
      for (Index at = 0; at <= columns; at++) {
        const bool kept = std::abs(residuals(0, at)) <= cutOff;
        CHECK_NEAR(weights(0, at),
                   kept ? weightByDifferences(loss, byRow ? std::sqrt(squares) : ratioAt(at)) : 0, 1e-5);
        sum += weights(0, at);
      }
      CHECK_NEAR(weightSum, sum, kTolerance<T>);
      CHECK_NEAR(total, byRow ? naiveLoss(loss, std::sqrt(squares)) : expected, kTolerance<T>);
    }
  }
}

KERNEL_TEST(momentsOfSmallMagnitudes) {
  Matrix<T> values(1, 5003, -2, 2);
  values(0, 7) = NAN;
  Moments expected;
  for (const T value : values.values) {
    if (std::abs(value) <= 1) expected += {1, std::abs(value), value * value};
  }
  const Moments moments = momentsUpTo<isa, T>(values.span(), 1);
  CHECK(moments.count == expected.count);
  CHECK_NEAR(moments.sum, expected.sum, kTolerance<T>);
  CHECK_NEAR(moments.squares, expected.squares, kTolerance<T>);
}

}  // namespace nmfkit::test
