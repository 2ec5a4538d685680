// The adaptive total variation of a matrix seen as a picture. With s the length of an entry's forward
// differences in units of `jump`, and p = 1 + 1 / (1 + s^2), the penalty is 2 weight jump^2 sum s^p / p.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

template <typename T>
struct Variation {
  Dense<T> codes;
  bool acrossColumns = false;  // differences along a row count too
  bool periodic = false;       // the last row and column neighbour the first
  bool exact = true;           // otherwise the gradient treats p as constant
  double jump = 1;
  double weight = 1;
  // Optional. Half the gradient is a difference of two non-negative parts, which are added to these.
  Dense<T> numerator;
  Dense<T> denominator;
};

// Returns the penalty.
template <Isa, typename T>
double totalVariation(const Variation<T>& variation);

}  // namespace nmfkit
