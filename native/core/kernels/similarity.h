// From the products of two sets of rows to the values of a kernel function.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// Of a product p, and the squared distance d that it implies.
enum class KernelFunction {
  rbf,         // exp(-d / width)
  hyperbolic,  // sech(sqrt(d / width))^degree
  polynomial,  // (p / width + 1)^degree
};

template <typename T>
struct Similarity {
  KernelFunction function = KernelFunction::rbf;
  T width = 1;
  int degree = 1;
  // The squared lengths of both sets.
  Span<T> rowSquares;
  Span<T> columnSquares;
};

// In place.
template <Isa, typename T>
void applyKernel(const Similarity<T>& similarity, Dense<T> products);

}  // namespace nmfkit
