// From residuals to the weights of iteratively reweighted least squares. A NaN residual is a missing entry:
// it gets weight 0 and enters no sum.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// With u = |residual| / scale. Each weight is loss'(u) / u.
enum class RobustLoss {
  cauchy,        // ln(1 + u^2) / 2
  huber,         // u^2 / 2 up to 1, then u - 1/2
  correntropy,   // 1 - exp(-u^2 / 2)
  hypersurface,  // sqrt(1 + u^2) - 1
  rowHuber,      // the Huber loss of the length of each row
};

template <typename T>
struct Reweighting {
  Operand<T> residuals;  // dense, or the stored entries of CSR
  RobustLoss loss = RobustLoss::cauchy;
  // One value, or one per row. Beyond the cut-off the loss is flat and the weight 0.
  Span<double> scales;
  Span<double> cutOffs;
  Span<T> weights;         // optional; may be the residuals
  Span<double> rowLosses;  // optional
};

// Returns the sum of the weights.
template <Isa, typename T>
double reweight(const Reweighting<T>& task);

struct Moments {
  double count = 0, sum = 0, squares = 0;

  void operator+=(const Moments& other) { count += other.count, sum += other.sum, squares += other.squares; }
};

// Of the magnitudes that are at most `limit`.
template <Isa, typename T>
Moments momentsUpTo(Span<T> values, T limit);

}  // namespace nmfkit
