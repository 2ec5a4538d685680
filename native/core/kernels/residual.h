// The residual R = X - left right', a tile at a time, so that sums over it need no n x d array.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

enum class ResidualPart {
  whole,      // R, which is NaN where X is
  shortfall,  // max(R, 0)
  excess,     // max(-R, 0)
};

// All outputs are optional, and are of the chosen part.
template <typename T>
struct ResidualPass {
  Dense<T> x;  // if absent, every entry is `constant`
  T constant = 0;
  Dense<T> left;
  Dense<T> right;
  ResidualPart part = ResidualPart::whole;

  Dense<T> output;
  Dense<T> timesRight;  // R right
  Dense<T> timesLeft;   // R' left
  Span<double> columnSquares;
};

// Returns |R|^2.
template <Isa, typename T>
double residualPass(const ResidualPass<T>& pass);

}  // namespace nmfkit
