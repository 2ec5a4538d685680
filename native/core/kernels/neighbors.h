// Exact nearest neighbours by Euclidean distance, in memory that grows with the rows and not with their
// pairs.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// Which groups a row may take its neighbours from.
enum class Among { all, same, other };

template <typename T>
struct NeighborSearch {
  // Both dense, or both CSR. A sparse reference is a transposed view: it is stored by feature.
  Operand<T> queries;
  Operand<T> reference;
  // The queries are the reference's own rows, and none is its own neighbour.
  bool self = false;
  // Optional, both or neither. A row of a negative group has no neighbours, and is nobody's neighbour.
  Span<std::int32_t> queryGroups;
  Span<std::int32_t> referenceGroups;
  Among among = Among::all;

  // A row per query, nearest first and ties by index. Places left over hold -1 and infinity.
  Dense<std::int32_t> indices;
  Dense<double> squaredDistances;

  bool admits(Index query, Index row) const {
    if (self && query == row) return false;
    if (!queryGroups) return true;
    const std::int32_t own = queryGroups[query], other = referenceGroups[row];
    return own >= 0 && other >= 0 && (among == Among::all || (own == other) == (among == Among::same));
  }
};

// The result does not depend on the number of threads.
template <Isa, typename T>
void findNeighbors(const NeighborSearch<T>& search);

}  // namespace nmfkit
