#include "core/kernels/selection.h"

#include <algorithm>

#include "test/check.h"

namespace nmfkit::test {
namespace {

template <typename T>
void checkBySorting(double actual, const T* values, Index size, const Selection& selection) {
  std::vector<double> sorted;
  for (Index at = 0; at < size; at++) {
    if (std::isnan(values[at]) || (selection.skipZeros && values[at] == 0)) continue;
    sorted.push_back(selection.absolute ? std::abs(values[at]) : values[at]);
  }
  std::sort(sorted.begin(), sorted.end());
  const Index count = sorted.size();
  if (count < std::max<Index>(1, selection.largest)) return CHECK(std::isnan(actual));
  const double position = selection.largest ? count - selection.largest : selection.fraction * (count - 1);
  const double low = sorted[std::floor(position)], high = sorted[std::ceil(position)];
  CHECK_NEAR(actual, low + (position - std::floor(position)) * (high - low), 1e-14);
}

}  // namespace

KERNEL_TEST(selectionAgreesWithSorting) {
  const Selection selections[] = {{0.5}, {0}, {1}, {0.9, 0, true}, {0.3, 0, false, true}, {0.5, 3}};
  for (const auto& [rows, columns] : {std::pair<Index, Index>{1, 1}, {2, 17}, {33, 8}, {21, 701}}) {
    Matrix<T> matrix(rows, columns, -1, 2);
    matrix.thinOut();
    for (T& value : matrix.values) value = uniform() < 0.1 ? NAN : value;
    Matrix<T> flipped = matrix.transposed();
    std::vector<double> results(rows);
    for (const Selection& selection : selections) {
      const auto checkRows = [&, rows = rows, columns = columns](const Operand<T>& operand, Scope scope) {
        selectValues<isa>(operand, scope, selection, {results.data(), rows});
        for (Index row = 0; row < rows; row++)
          checkBySorting(results[row], &matrix(row, 0), columns, selection);
      };
      checkRows(flipped.dense(), Scope::columns);
      for (const Operand<T>& operand : {Operand<T>(matrix.dense()), matrix.sparse()}) {
        checkRows(operand, Scope::rows);
        selectValues<isa>(operand, Scope::all, selection, {results.data(), 1});
        checkBySorting(results[0], matrix.values.data(), rows * columns, selection);
      }
    }
  }
}

KERNEL_TEST(selectionAcrossThreads) {
  Matrix<T> matrix(1, 300'001);
  double result = 0;
  selectValues<isa, T>(matrix.dense(), Scope::all, {}, {&result, 1});
  CHECK(std::count_if(matrix.values.begin(), matrix.values.end(), [&](T value) { return value < result; }) <=
        150'000);
  CHECK(std::count_if(matrix.values.begin(), matrix.values.end(), [&](T value) { return value > result; }) <=
        150'000);
}

KERNEL_TEST(largestOfEachRow) {
  constexpr Index kRows = 9, kCount = 5;
  for (const Index columns : kRaggedSizes) {
    Matrix<T> matrix(kRows, columns, -1, 1);
    matrix.thinOut();
    for (Index row = 0; row < kRows; row++) matrix(row, row % columns) = NAN;
    std::vector<std::int32_t> positions(kRows * kCount);
    rowLargest<isa>(matrix.dense(), {positions.data(), kRows, kCount});
    for (Index row = 0; row < kRows; row++) {
      std::vector<int> order;
      for (int column = 0; column < columns; column++) {
        if (column != row % columns) order.push_back(column);
      }
      std::stable_sort(order.begin(), order.end(),
                       [&](int first, int second) { return matrix(row, first) > matrix(row, second); });
      order.resize(kCount, -1);
      CHECK(std::equal(order.begin(), order.end(), &positions[row * kCount]));
    }
  }
}

}  // namespace nmfkit::test
