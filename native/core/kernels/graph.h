// Sums over the edges of a CSR graph whose nodes carry the rows of a thin matrix.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// output = weight graph codes + own diag(ownScales) codes + keep output
template <typename T>
struct GraphProduct {
  Operand<T> graph;
  Dense<T> codes;
  T weight = 1;
  T own = 0;          // the graph must be square unless this is 0
  Span<T> ownScales;  // ones if absent
  T keep = 0;
};

// The output must not be the codes.
template <Isa, typename T>
void graphProduct(const GraphProduct<T>& product, Dense<T> output);

enum class Roughness {
  squares,     // (a - b)^2, which makes the sum tr(W' L W)
  divergence,  // (a - b) (log a - log b)
};

// For each column of the codes, the weighted sum over the edges of a symmetric graph, each counted once.
// Unlike the difference <W, D W> - <W, A W>, it does not cancel when the codes are nearly constant.
template <Isa, typename T>
void graphRoughness(const Operand<T>& graph, Dense<T> codes, Roughness roughness, Span<double> totals);

}  // namespace nmfkit
