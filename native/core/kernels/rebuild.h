// Graphs whose row i holds the non-negative weights with which a few other points rebuild point i.
#pragma once

#include "core/kernels/sparse_rows.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// The cost of row g of point i is |z_i - sum_j g_j z_j|^2 + penalty sum_j g_j |f_i - f_j|^2.
template <typename T>
struct Rebuilding {
  Dense<T> points;  // z
  Dense<T> scores;  // f
  double penalty = 0;
  // For each point, those that it may use. -1 is none.
  Dense<std::int32_t> candidates;
  Index keep = 0;
  Operand<T> previous;
};

// Solves over the candidates, and again over the `keep` heaviest. The previous row stays if it costs less.
template <Isa, typename T>
void rebuildFromNeighbors(const Rebuilding<T>& task, const SparseOutput<T>& output);

// |x - graph x|^2 for dense or CSR x, without forming the difference.
template <Isa, typename T>
double rebuildingError(const Operand<T>& x, const Operand<T>& graph);

}  // namespace nmfkit
