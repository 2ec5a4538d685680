#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// The sum of |x - codes components| over all entries, for a dense or CSR x, without forming the difference.
template <Isa, typename T>
double absoluteResidual(const Operand<T>& x, Dense<T> codes, Dense<T> components);

}  // namespace nmfkit
