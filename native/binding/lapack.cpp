#include "core/lapack.h"

#include <algorithm>

#include "binding/call.h"

namespace nmfkit {
namespace {

Dense<double> squareMatrix(const Call& call) {
  const auto matrix = call.dense<double>("matrix");
  require(matrix.rows == matrix.columns, "matrix must be square");
  return matrix;
}

}  // namespace

NMFKIT_FUNCTION(symmetricEigen) {
  const auto matrix = squareMatrix(call);
  call.give(symmetricEigen(matrix, call.span<double>("values", matrix.rows),
                           call.dense<double>("vectors", matrix.rows, matrix.rows)));
}

NMFKIT_FUNCTION(singularValueDecomposition) {
  const auto matrix = call.dense<double>("matrix");
  const Index count = std::min(matrix.rows, matrix.columns);
  call.give(singularValueDecomposition(matrix, call.dense<double>("left", matrix.rows, count),
                                       call.span<double>("values", count),
                                       call.dense<double>("right", count, matrix.columns)));
}

NMFKIT_FUNCTION(cholesky) {
  const auto matrix = squareMatrix(call);
  call.give(cholesky(matrix, call.dense<double>("lower", matrix.rows, matrix.rows), call.flag("inverse")));
}

NMFKIT_FUNCTION(solveRows) {
  const auto matrix = squareMatrix(call);
  call.give(solveRows(matrix, call.dense<double>("sides", kAny, matrix.rows), call.flag("definite")));
}

NMFKIT_FUNCTION(orthonormalizeRows) {
  const auto rows = call.dense<double>("rows");
  require(rows.rows <= rows.columns, "there must be no more rows than columns");
  call.give(orthonormalizeRows(rows));
}

}  // namespace nmfkit
