// Checking matrices and changing their layout.
#pragma once

#include <algorithm>

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// Totals over the values that are not NaN.
struct ValueSummary {
  double minimum = __builtin_inf();
  double maximum = -__builtin_inf();
  double sum = 0;
  double squaredSum = 0;
  double nonZeros = 0;
  double nans = 0;

  void operator+=(const ValueSummary& other) {
    minimum = std::min(minimum, other.minimum);
    maximum = std::max(maximum, other.maximum);
    sum += other.sum;
    squaredSum += other.squaredSum;
    nonZeros += other.nonZeros;
    nans += other.nans;
  }
};

template <Isa, typename T>
ValueSummary summarize(Span<T> values);

// Whether indptr rises from 0 to `entries` and every index is a column.
template <Isa, typename T>
bool structureInBounds(const Operand<T>& sparse, Index entries);

// Whether the indices of each row rise strictly.
template <Isa, typename T>
bool indicesSorted(const Operand<T>& sparse);

// Writes source' to target, which is dense or CSR as the source is. CSR rows come out sorted.
template <Isa, typename T>
void transpose(const Operand<T>& source, const Operand<T>& target);

// Fills a dense target with the given rows of a dense or CSR source; with all of them if `rows` is absent.
// Entries that a sparse source does not store become `absent`.
template <Isa, typename T>
void gatherRows(const Operand<T>& source, Span<std::int32_t> rows, T absent, Dense<T> target);

// The rows of a CSR source at some columns, in two steps as below. `places` gives the new position of each
// column, or -1.
template <Isa, typename T>
Index countSubmatrix(const Operand<T>& source, Span<std::int32_t> rows, Span<std::int32_t> places,
                     Span<std::int32_t> indptr);
template <Isa, typename T>
void copySubmatrix(const Operand<T>& source, Span<std::int32_t> rows, Span<std::int32_t> places,
                   const Operand<T>& target);

// The same of a dense source, in one step.
template <Isa, typename T>
void gatherSubmatrix(Dense<T> source, Span<std::int32_t> rows, Span<std::int32_t> columns, Dense<T> target);

// The entries of a dense or CSR source that are not within `threshold` of 0, in two steps: the indptr of
// their CSR matrix, and then the rest of it. The first returns their number, which may not fit an indptr.
template <Isa, typename T>
Index countLargeEntries(const Operand<T>& source, T threshold, Span<std::int32_t> indptr);
template <Isa, typename T>
void copyLargeEntries(const Operand<T>& source, T threshold, const Operand<T>& target);

}  // namespace nmfkit
