// One step of preconditioned conjugate gradients on all columns of a matrix, each with a system of its own.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

template <typename T>
struct ConjugateStep {
  Dense<T> solution, residual, direction;
  Dense<T> image;  // the systems times the direction
  // The diagonal preconditioner of each entry. Where it is 0, the entry is no unknown and keeps its value.
  Dense<T> scales;
  // Per column: the squared residual at which it counts as solved, and <residual, scales residual>, which
  // becomes 0 then. A column whose product is 0 does not move, so a step from zeros starts the iteration.
  Span<double> goals, products;
};

// Returns whether any column is still unsolved.
template <Isa, typename T>
bool conjugateStep(const ConjugateStep<T>& step);

}  // namespace nmfkit
