// Work on some rows of a dense or CSR matrix, where they lie, and the division of such a list of rows in two.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// output = x[rows, :] vectors', for a few vectors; all rows if the list is absent. A row's result does not
// depend on which others are asked for.
template <Isa, typename T>
void rowProducts(const Operand<T>& x, Span<std::int32_t> rows, Dense<T> vectors, Dense<T> output);

// output = x[rows, :]' x[rows, :]. Blocks of rows are added up in float64.
template <Isa, typename T>
void subsetGram(Dense<T> x, Span<std::int32_t> rows, Dense<double> output);

// output = vectors x[rows, :]' x[rows, :], for a few vectors, in one pass over the rows.
template <Isa, typename T>
void timesSubsetGram(const Operand<T>& x, Span<std::int32_t> rows, Dense<T> vectors, Dense<T> output);

// Pearson's correlation of each listed row with the target, and 0 where either is constant to rounding.
template <Isa, typename T>
void rowCorrelations(const Operand<T>& x, Span<std::int32_t> rows, Span<T> target, Span<double> correlations);

// For each row p of `products`, the w >= 0 that minimises w' gram w - 2 w' p in two variables, and the share
// w[0] / (w[0] + w[1]), which is 0 if both are. Either output may be absent.
template <Isa, typename T>
void solvePairs(Dense<T> products, Dense<T> gram, Dense<T> codes, Span<T> shares);

// How many values lie below each of the rising edges, and how many at or below it.
template <Isa, typename T>
void countBelow(Span<T> values, Span<T> edges, Span<double> below, Span<double> atMost);

// Writes the rows whose values reach the threshold, and then the others, both in order. Returns the first
// count.
template <Isa, typename T>
Index partitionRows(Span<std::int32_t> rows, Span<T> values, T threshold, Span<std::int32_t> output);

}  // namespace nmfkit
