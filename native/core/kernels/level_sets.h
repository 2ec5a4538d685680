// For each feature, the set of samples that reach its threshold; and the search for sets nested in others.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// The CSR pattern of the entries of x that reach the positive threshold of their column. Where the optional
// `partners` names another column, the row must reach that one's threshold too. Writes `indptr`, and as many
// indices as there is room for. Returns how many there are.
template <Isa, typename T>
Index findLevelSets(const Operand<T>& x, Span<T> thresholds, Span<std::int32_t> partners,
                    Span<std::int32_t> indptr, Span<std::int32_t> indices);

struct Nesting {
  // The size of each set, which `sets` may hold only a sample of.
  Span<double> sizes;
  // A pivot must be larger than `smallest`, and a set that holds it at least `gap` larger than the pivot.
  double smallest;
  double gap;
  // How many of the pivot's members the larger set may lack.
  double slack;
};

// `sets` has a row of members per set. In rising order of size, each set without a pivot becomes the pivot of
// the later ones without a pivot that almost hold it. The others get -1.
template <Isa, typename T>
void findNestedSets(const Operand<T>& sets, const Nesting& nesting, Span<std::int32_t> pivots);

// A feature's level in a group is the `ranks[group]`-th largest of its values there, or 0 if that is not
// positive. Its owner is the group where that is above `dominance` times the level in every other, or else
// -1. `features` has a row per feature, and a sample whose group is -1 is left out.
template <Isa, typename T>
void findDominantGroups(const Operand<T>& features, Span<std::int32_t> groups, Span<std::int32_t> ranks,
                        double dominance, Span<std::int32_t> owners);

}  // namespace nmfkit
