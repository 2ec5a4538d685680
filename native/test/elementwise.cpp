#include "core/kernels/elementwise.h"

#include <algorithm>

#include "test/check.h"

namespace nmfkit::test {

KERNEL_TEST(everyOperation) {
  constexpr double p = 0.25, q = 0.75, r = 2;
  const std::pair<Operation, double (*)(double, double)> twins[] = {
      {Operation::combine, [](double a, double b) { return p * a + q * b + r; }},
      {Operation::multiply, [](double a, double b) { return a * b; }},
      {Operation::divide, [](double a, double b) { return a / std::max(b, +p); }},
      {Operation::clamp, [](double a, double) { return std::min(std::max(a, +p), +q); }},
      {Operation::replaceZeros, [](double a, double b) { return a == 0 ? p * b + q : a; }},
      {Operation::replaceNans, [](double a, double b) { return std::isnan(a) ? p * b + q : a; }},
      {Operation::extrapolate, [](double a, double b) { return std::max(q * a, a + p * (a - b)); }},
      {Operation::power, [](double a, double) { return std::pow(a, p); }},
      {Operation::log1p, [](double a, double) { return std::log1p(a); }},
      {Operation::absolute, [](double a, double) { return std::abs(a); }},
  };
  for (const Index size : kRaggedSizes) {
    for (const auto& [operation, twin] : twins) {
      Matrix<T> first(1, size, operation == Operation::absolute ? -3 : 0, 3), second(1, size, -1, 2),
          output(1, size);
      first(0, size / 2) = operation == Operation::replaceNans ? NAN : 0;
      mapValues<isa, T>({operation, first.span(), second.span(), p, q, r}, output.span());
      for (Index at = 0; at < size; at++)
        CHECK_NEAR(output(0, at), twin(first(0, at), second(0, at)), kTolerance<T>);
    }
  }
}

KERNEL_TEST(updateWithAnExponent) {
  for (const Index size : kRaggedSizes) {
    Matrix<T> before(1, size), numerator(1, size), denominator(1, size), factor = before;
    multiplicativeUpdate<isa, T>(factor.span(), numerator.span(), denominator.span(), 0.7, 0.2, 0.1);
    for (Index at = 0; at < size; at++) {
      const double ratio = numerator(0, at) / std::max<double>(denominator(0, at), 0.2);
      CHECK_NEAR(factor(0, at), std::max(0.1, before(0, at) * std::pow(ratio, 0.7)), kTolerance<T>);
    }
  }
}

KERNEL_TEST(scaledRowsAndColumns) {
  forRaggedShapes([](Index rows, Index columns, Index) {
    Matrix<T> matrix(rows, columns), rowScales(rows, 1), columnScales(1, columns);
    for (const Operand<T>& form : {Operand<T>(matrix.dense()), matrix.sparse()}) {
      Matrix<T> output(rows, columns);
      scaleLines<isa>(form, rowScales.span(), columnScales.span(), output.span());
      for (Index at = 0; at < rows * columns; at++) {
        CHECK_NEAR(output.values[at],
                   matrix.values[at] * rowScales(at / columns, 0) * columnScales(0, at % columns),
                   kTolerance<T>);
      }
    }
  });
}

KERNEL_TEST(uniformValuesDependOnlyOnTheirPosition) {
  Matrix<T> whole(1, 100003), tail(1, 9);
  fillUniform<isa>(whole.span(), 7, 0);
  fillUniform<isa>(tail.span(), 7, 99994);
  double sum = 0;
  for (const T value : whole.values) sum += value, CHECK(value > 0 && value < 1);
  CHECK_NEAR(sum / whole.columns, 0.5, 0.005);
  for (Index at = 0; at < 9; at++) CHECK_NEAR(tail(0, at), whole(0, 99994 + at), 0);
}

}  // namespace nmfkit::test
