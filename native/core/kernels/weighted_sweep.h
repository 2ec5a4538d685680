// Coordinate descent on sum weights (x - left right')^2 over left >= 0, for a dense x. The general pass of
// divergence.h does the same a row at a time, and takes 40% longer.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// Sweeps each row of `left` in place. An entry where x is NaN does not count.
template <Isa, typename T>
void weightedSweep(Dense<T> x, Dense<T> weights, Dense<T> left, Dense<T> right, int sweeps);

}  // namespace nmfkit
