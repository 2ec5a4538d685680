#include "core/kernels/divergence.h"

#include "test/check.h"

namespace nmfkit::test {
namespace {

double divergence(double x, double y, double beta) {
  if (beta == 0) return x / y - std::log(x / y) - 1;
  if (beta == 1) return (x > 0 ? x * std::log(x / y) : 0) - x + y;
  return (std::pow(x, beta) + (beta - 1) * std::pow(y, beta) - beta * x * std::pow(y, beta - 1)) /
         (beta * (beta - 1));
}

template <typename T>
struct Problem {
  Problem(Index rows, Index columns, Index rank, double beta, Missing missing)
      : x(rows, columns, 0.5, 2),
        start(rows, rank, 0.1, 1),
        other(columns, rank, 0.1, 1),
        factor(start),
        beta(beta),
        missing(missing) {
    if (beta > 0 || missing == Missing::absent) x.thinOut();
    if (missing != Missing::none) x(0, 0) = NAN;
  }

  EntryPass<T> pass(EntryRule rule, const Operand<T>& data) {
    factor = start;
    EntryPass<T> pass;
    pass.x = data, pass.factor = factor.dense(), pass.other = other.dense();
    pass.beta = beta, pass.floor = 1e-12, pass.missing = missing, pass.rule = rule;
    return pass;
  }

  // The sum of term(x, y, column) over the observed entries of a row.
  template <typename Term>
  double rowSum(Matrix<T>& model, Index row, Term term) {
    double sum = 0;
    for (Index column = 0; column < x.columns; column++) {
      const double value = x(row, column);
      if (!std::isnan(value) && (value != 0 || missing != Missing::absent))
        sum += term(value, std::max<double>(model(row, column), 1e-12), column);
    }
    return sum;
  }

  double loss(Matrix<T>& left) {
    Matrix<T> model = naiveProduct(left, other.transposed());
    double total = 0;
    for (Index row = 0; row < x.rows; row++)
      total += rowSum(model, row, [&](double x, double y, Index) { return divergence(x, y, beta); });
    return total;
  }

  Matrix<T> scaled() {
    Matrix<T> model = naiveProduct(start, other.transposed()), result = start;
    for (Index row = 0; row < x.rows; row++) {
      for (Index at = 0; at < start.columns; at++) {
        const double numerator = rowSum(model, row, [&](double x, double y, Index column) {
          return x * std::pow(y, beta - 2) * other(column, at);
        });
        const double denominator = rowSum(model, row, [&](double, double y, Index column) {
          return std::pow(y, beta - 1) * other(column, at);
        });
        result(row, at) *= denominator == 0 ? 0
                                            : std::pow(numerator / denominator, beta < 1   ? 1 / (2 - beta)
                                                                                : beta > 2 ? 1 / (beta - 1)
                                                                                           : 1);
      }
    }
    return result;
  }

  // Whether no small change of one entry of the factor lowers this loss.
  bool isStationary(double least) {
    bool stationary = true;
    for (T& value : factor.values) {
      const T best = value;
      for (const double change : {-0.01, 0.01}) {
        value = std::max(0.0, best + change);
        stationary &= loss(factor) >= least - 10 * kTolerance<T> * (1 + least);
      }
      value = best;
    }
    return stationary;
  }

  Matrix<T> x, start, other, factor;
  double beta;
  Missing missing;
};

}  // namespace

KERNEL_TEST(multiplicativeStepOfEveryBeta) {
  int turn = 0;
  forRaggedShapes([&](Index rows, Index columns, Index rank) {
    for (const Missing missing : {Missing::none, Missing::nan, Missing::absent}) {
      constexpr double kBetas[] = {0, 1, 0.5, 1, 2, 3, -1};
      Problem<T> problem(std::min<Index>(rows, 60), columns, std::min<Index>(rank, 18), kBetas[turn++ % 7],
                         missing);
      Matrix<T> flipped = problem.x.transposed(), expected = problem.scaled();
      const double loss = problem.loss(expected);
      for (const Operand<T>& x :
           {problem.x.sparse(), Operand<T>(problem.x.dense()), Operand<T>(flipped.dense()).transpose()}) {
        if (missing == Missing::absent && !x.sparse()) continue;
        CHECK_NEAR(entryPass<isa>(problem.pass(EntryRule::multiplicative, x)), loss, 10 * kTolerance<T>);
        CHECK_SAME(problem.factor, expected, kTolerance<T>);
      }
    }
  });
}

KERNEL_TEST(coordinateStepsDescendToAStationaryPoint) {
  for (const Index columns : kRaggedSizes) {
    for (const double beta : {1, 2}) {
      const Missing missing = columns % 2 ? Missing::none : Missing::absent;
      Problem<T> problem(5, columns + 20, 3, beta, missing);
      const bool dense = missing == Missing::none && (beta == 2 || columns % 4 == 1);
      EntryPass<T> pass = problem.pass(EntryRule::coordinate, dense ? problem.x.dense() : problem.x.sparse());
      CHECK(entryPass<isa>(pass) < problem.loss(problem.start));
      pass.sweeps = 2000;
      const double loss = entryPass<isa>(pass);
      CHECK_NEAR(loss, problem.loss(problem.factor), 10 * kTolerance<T>);
      CHECK(problem.isStationary(loss));
    }
  }
}

KERNEL_TEST(newtonStepsEndAtAStationaryPoint) {
  int turn = 0;
  for (const Index columns : kRaggedSizes) {
    for (const double beta : {0.0, 1.0, 1.5, 3.0}) {
      const Missing missing = Missing(turn++ % 3);
      Problem<T> problem(3, columns + 20, turn % 5 ? 1 + turn % 11 : 55, beta, missing);
      const bool dense = missing != Missing::absent && turn % 2;
      EntryPass<T> pass = problem.pass(EntryRule::newton, dense ? problem.x.dense() : problem.x.sparse());
      pass.sweeps = 50;
      const double loss = entryPass<isa>(pass);
      CHECK_NEAR(loss, problem.loss(problem.factor), 10 * kTolerance<T>);
      CHECK(problem.isStationary(loss));
    }
  }
}

KERNEL_TEST(holesGiveTheStepsOfTheEntries) {
  forRaggedShapes([&](Index rows, Index columns, Index rank) {
    Problem<T> problem(std::min<Index>(rows, 30), columns + 40, std::min<Index>(rank, 18), 2, Missing::nan);
    for (Index row = 0; row < problem.x.rows; row++) {
      for (Index column = 0; column < problem.x.columns; column++) {
        if ((column * 7 + row) % 10 < row % 8) problem.x(row, column) = NAN;
      }
    }
    const double loss = entryPass<isa>(problem.pass(EntryRule::coordinate, problem.x.dense()));
    Matrix<T> expected = problem.factor;
    CHECK_NEAR(entryPass<isa>(problem.pass(EntryRule::gram, problem.x.dense())), loss, 100 * kTolerance<T>);
    CHECK_SAME(problem.factor, expected, 100 * kTolerance<T>);
  });
}

KERNEL_TEST(columnSumsGiveTheStepOfTheOtherFactor) {
  int turn = 0;
  forRaggedShapes([&](Index rows, Index columns, Index rank) {
    rows = std::min<Index>(rows, 60), rank = std::min<Index>(rank, 18), turn++;
    Problem<T> problem(rows, columns, rank, turn % 3 * 0.5, turn % 2 ? Missing::nan : Missing::none);
    Matrix<T> flipped = problem.x.transposed(), falling(rank, rows, 0, 1), rising(rank, rows, 0, 1);
    EntryPass<T> sums = problem.pass(EntryRule::none, flipped.dense()), step = sums;
    std::swap(sums.factor, sums.other);
    sums.falling = falling.dense(), sums.rising = rising.dense();
    CHECK_NEAR(entryPass<isa>(sums), problem.loss(problem.start), 10 * kTolerance<T>);
    Matrix<T> numerators = falling.transposed(), denominators = rising.transposed(),
              expected = problem.scaled();
    step.falling = numerators.dense(), step.rising = denominators.dense();
    scaleFactor<isa>(step);
    CHECK_SAME(problem.factor, expected, kTolerance<T>);
  });
}

}  // namespace nmfkit::test
