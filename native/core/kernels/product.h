// Whole-matrix products.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// output = left right. Either side may be transposed, and one of them sparse. Output overlaps neither.
template <Isa, typename T>
void multiply(const Operand<T>& left, const Operand<T>& right, Dense<T> output);

// (left right') at the stored entries of a CSR pattern.
template <Isa, typename T>
void sampleProduct(const Operand<T>& pattern, Dense<T> left, Dense<T> right, Span<T> output);

// Multiply-adds per second that the thread budget reaches on registers alone: the ceiling for the above.
template <Isa, typename T>
double measurePeak();

}  // namespace nmfkit
