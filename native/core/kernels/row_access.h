// One stored row of a dense or CSR matrix against a dense vector.
#pragma once

#include "core/kernels/simd.h"

namespace nmfkit {

template <typename T>
NMFKIT_INLINE T dotRow(const Operand<T>& x, Index row, const T* vector) {
  if (!x.sparse()) return dotProduct(x.data + x.rowStart(row), vector, x.columns);
  T sum = 0;
  for (Index at = x.indptr[row]; at < x.indptr[row + 1]; at++) sum += x.data[at] * vector[x.indices[at]];
  return sum;
}

// target += scale x[row, :]
template <typename T>
NMFKIT_INLINE void addRow(T* target, T scale, const Operand<T>& x, Index row) {
  if (!x.sparse()) return addScaled(target, scale, x.data + x.rowStart(row), x.columns);
  for (Index at = x.indptr[row]; at < x.indptr[row + 1]; at++) target[x.indices[at]] += scale * x.data[at];
}

}  // namespace nmfkit
