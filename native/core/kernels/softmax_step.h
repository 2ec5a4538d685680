// Entropic (mirror) descent on simplices: add a step to the logits, then take their softmax. Each call is one
// pass over x (samples x features), which is CSR or a transposed view of a dense matrix. Logits and weights
// are rank x samples, so that vectors run along the samples.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

template <typename T>
struct SoftmaxStep {
  Operand<T> x;
  // Rank x features. A step adds `directions x'` to the logits.
  Dense<T> directions;
  Dense<T> logits;
  // Receives the new logits; may be `logits`.
  Dense<T> output;
  // Optional: receives their softmax.
  Dense<T> weights;
  // Receives weights x.
  Dense<T> cross;
};

// Each sample's weights sum to 1. Takes `steps` steps of directions x' - coupling weights, and writes
// weights weights' to `gram`.
template <Isa, typename T>
void stepCodeLogits(const SoftmaxStep<T>& step, Dense<T> coupling, int steps, Dense<T> gram);

// Each row's weights sum to 1 over the samples. A row's largest logit is known only after the pass, so it
// goes to `peaks`, for the next step to subtract.
template <Isa, typename T>
void stepMixtureLogits(const SoftmaxStep<T>& step, Span<T> peaks);

}  // namespace nmfkit
