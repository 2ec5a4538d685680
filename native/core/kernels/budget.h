// Non-negative matrices with a budget of non-zero entries.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// Keeps the largest positive values, at most `budget` of them and the first among equals; the rest become 0.
template <Isa, typename T>
void keepLargest(Span<T> values, Index budget);

// Minimises <H, gram H> / 2 - <H, right> over one row of H at a time, exactly. Each row may use what the
// others leave of the budget.
template <Isa, typename T>
void sweepWithinBudget(Dense<T> components, Dense<T> gram, Dense<T> right, Index budget);

}  // namespace nmfkit
