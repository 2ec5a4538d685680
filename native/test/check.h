// The harness of the core's tests. Each test runs for every instruction set that the CPU has, in both
// precisions, on one and on three threads.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit::test {

struct Test {
  Test(const char* name, void (*run)(Isa, bool single));
};

// Throws unless |actual - expected| <= tolerance max(1, |expected|).
void checkNear(double actual, double expected, double tolerance, const char* file, int line);

// Seeded, and uniform on (lowest, highest).
double uniform(double lowest = 0, double highest = 1);

template <typename T>
constexpr double kTolerance = sizeof(T) == 4 ? 2e-4 : 1e-11;

// Sizes on both sides of every vector width and tile height.
constexpr Index kRaggedSizes[] = {1, 2, 3, 7, 8, 9, 17, 33, 50, 101};

// Owns exactly its values, so that a sanitizer sees any access beyond them.
template <typename T>
struct Matrix {
  Matrix(Index rows, Index columns, double lowest = 0, double highest = 1)
      : rows(rows), columns(columns), values(rows * columns) {
    for (T& value : values) value = uniform(lowest, highest);
  }

  T& operator()(Index row, Index column) { return values[row * columns + column]; }
  Dense<T> dense() { return {values.data(), rows, columns}; }
  Span<T> span() { return {values.data(), rows * columns}; }

  // Zeroes about two entries in three.
  void thinOut() {
    for (T& value : values) value = uniform() < 0.35 ? value : 0;
  }

  // The non-zero entries as CSR, valid until the next call.
  Operand<T> sparse() {
    indptr = {0}, indices = {}, stored = {};
    stored.reserve(1), indices.reserve(1);
    for (Index at = 0; at < rows * columns; at++) {
      if (values[at] != 0) indices.push_back(at % columns), stored.push_back(values[at]);
      if ((at + 1) % columns == 0) indptr.push_back(indices.size());
    }
    Operand<T> operand(Dense<T>{stored.data(), rows, columns});
    operand.indptr = indptr.data(), operand.indices = indices.data();
    return operand;
  }

  Matrix transposed() {
    Matrix result(columns, rows);
    for (Index at = 0; at < rows * columns; at++) result(at % columns, at / columns) = values[at];
    return result;
  }

  Index rows, columns;
  std::vector<T> values, stored;
  std::vector<std::int32_t> indptr, indices;
};

template <typename T>
Matrix<T> naiveProduct(Matrix<T> left, Matrix<T> right) {
  Matrix<T> result(left.rows, right.columns);
  for (Index row = 0; row < left.rows; row++) {
    for (Index column = 0; column < right.columns; column++) {
      double sum = 0;
      for (Index at = 0; at < left.columns; at++) sum += double(left(row, at)) * right(at, column);
      result(row, column) = sum;
    }
  }
  return result;
}

template <typename T>
void checkSame(const Matrix<T>& actual, const Matrix<T>& expected, double tolerance, const char* file,
               int line) {
  for (std::size_t at = 0; at < expected.values.size(); at++)
    checkNear(actual.values.at(at), expected.values[at], tolerance, file, line);
}

// Calls body(rows, columns, rank) on a spread of ragged shapes, and on one large enough for several threads.
void forRaggedShapes(const std::function<void(Index, Index, Index)>& body);

}  // namespace nmfkit::test

#define CHECK(condition) checkNear(bool(condition), 1, 0, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance) checkNear(actual, expected, tolerance, __FILE__, __LINE__)
#define CHECK_SAME(actual, expected, tolerance) checkSame(actual, expected, tolerance, __FILE__, __LINE__)

// Defines a test whose body sees `isa` and the precision `T`.
#define KERNEL_TEST(name)                                                                      \
  template <Isa isa, typename T>                                                               \
  static void name();                                                                          \
  static const Test name##Test(#name, [](Isa chosen, bool single) {                            \
    withIsa(chosen, [&](auto isa) { single ? name<isa(), float>() : name<isa(), double>(); }); \
  });                                                                                          \
  template <Isa isa, typename T>                                                               \
  static void name()
