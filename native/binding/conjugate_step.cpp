#include "core/kernels/conjugate_step.h"

#include "binding/call.h"

namespace nmfkit {

NMFKIT_KERNEL(conjugateStep, "solution") {
  ConjugateStep<T> step;
  step.solution = call.dense<T>("solution");
  const Index rows = step.solution.rows, columns = step.solution.columns;
  require(columns > 0, "there must be a column");
  step.residual = call.dense<T>("residual", rows, columns);
  step.direction = call.dense<T>("direction", rows, columns);
  step.image = call.dense<T>("image", rows, columns);
  step.scales = call.dense<T>("scales", rows, columns);
  step.goals = call.span<double>("goals", columns);
  step.products = call.span<double>("products", columns);
  call.give(conjugateStep<isa>(step));
}

}  // namespace nmfkit
