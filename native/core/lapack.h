// Dense decompositions through LAPACK, on row-major float64 matrices. Inputs are left as they are.
// Each function returns false when the matrix does not have the decomposition, or it did not converge.
#pragma once

#include "core/matrix.h"

namespace nmfkit {

// Eigenvalues of a symmetric matrix in falling order, with one eigenvector per row of `vectors`.
bool symmetricEigen(Dense<double> matrix, Span<double> values, Dense<double> vectors);

// The thin decomposition matrix = left diag(values) right, with values in falling order.
bool singularValueDecomposition(Dense<double> matrix, Dense<double> left, Span<double> values,
                                Dense<double> right);

// The lower triangular factor of matrix = lower lower', or its inverse.
bool cholesky(Dense<double> matrix, Dense<double> lower, bool inverse);

// Replaces each row b of `sides` by the x with matrix x = b: by Cholesky if `definite`, otherwise by LU.
bool solveRows(Dense<double> matrix, Dense<double> sides, bool definite);

// Replaces the rows by orthonormal rows that span them, by Householder QR. There are at most as many as
// columns.
bool orthonormalizeRows(Dense<double> rows);

}  // namespace nmfkit
