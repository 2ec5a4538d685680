// The passes that score candidate rows as anchors.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// The position of the largest score times weight among the positive weights, or -1 if there are none. Of
// those within `tolerance` of it, relatively, the largest of the optional `ties` wins, and then the first.
template <Isa, typename T>
Index bestScore(Span<T> scores, Span<T> weights, Span<T> ties, T tolerance);

// Some rows of Q = C - codes anchors, where C holds the inner products between all candidates.
template <typename T>
struct Overlaps {
  // These rows of C; or, with `other`, the CSR matrix whose product with that CSR matrix they are.
  Operand<T> x;
  Operand<T> other;
  Dense<T> codes;
  Dense<T> anchors;
  // No operand has a negative entry, so Q is positive only where C is.
  bool nonNegative = false;
  Span<T> rowScales;
  Span<T> columnScales;
};

// Squares the positive part of diag(rowScales) Q diag(columnScales). Writes its row sums, and adds its column
// sums to what is there.
template <Isa, typename T>
void sumOverlaps(const Overlaps<T>& overlaps, Span<T> rowSums, Span<T> columnSums);

}  // namespace nmfkit
