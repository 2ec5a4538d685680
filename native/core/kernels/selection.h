// Order statistics in linear time. NaN values are always left out.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

enum class Scope { all, rows, columns };

struct Selection {
  // The quantile, interpolated linearly between neighbours; or, if `largest` is above 0, that largest value.
  double fraction = 0.5;
  Index largest = 0;
  bool absolute = false;    // of the magnitudes
  bool skipZeros = false;   // leave out every zero
  bool storedOnly = false;  // leave out the zeros that a sparse matrix does not store
};

// One result for the whole matrix, per row, or per column of a dense matrix. With too few values it is NaN.
template <Isa, typename T>
void selectValues(const Operand<T>& matrix, Scope scope, const Selection& selection, Span<double> results);

// The columns of each row's largest values, in falling order, with ties to the lower column and -1 once there
// are no more. NaN is passed over.
template <Isa, typename T>
void rowLargest(Dense<T> matrix, Dense<std::int32_t> positions);

}  // namespace nmfkit
