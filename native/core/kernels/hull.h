// Least squares over the convex hull of many samples, whose Gram matrix need not be stored.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// For each row b of `weights`, on the simplex, the problem is to minimise |(b x - target) * mask|^2 / 2.
template <typename T>
struct HullStep {
  // Samples x features, dense or CSR.
  Operand<T> x;
  // Optional: x x'. It must be absent if there is a mask.
  Dense<T> gram;
  // Optional: a row of zeros and ones for each problem.
  Dense<T> mask;
  // The gradient of each problem at its weights.
  Dense<T> gradients;
  Dense<T> weights;
  // Receives weights x.
  Dense<T> mixtures;
};

// Solves each problem exactly over a working set: the samples in use, and a few more of the lowest gradient.
// The objective never rises, and weights that do not move are optimal.
template <Isa, typename T>
void stepOnHull(const HullStep<T>& step);

}  // namespace nmfkit
