#include "core/kernels/level_sets.h"

#include <numeric>
#include <vector>

#include "core/kernels/simd.h"

namespace nmfkit {
namespace {

template <typename T>
T entryOf(const Operand<T>& x, Index row, std::int32_t column) {
  if (!x.sparse()) return x.data[row * x.columns + column];
  const std::int32_t *begin = x.indices + x.indptr[row], *end = x.indices + x.indptr[row + 1];
  const std::int32_t* found = std::lower_bound(begin, end, column);
  return found != end && *found == column ? x.data[found - x.indices] : 0;
}

}  // namespace

template <Isa, typename T>
Index findLevelSets(const Operand<T>& x, Span<T> thresholds, Span<std::int32_t> partners,
                    Span<std::int32_t> indptr, Span<std::int32_t> indices) {
  Index count = indptr[0] = 0;
  for (Index row = 0; row < x.rows; row++) {
    for (Index start = x.rowStart(row), end = x.rowStart(row + 1), at = start; at < end; at++) {
      const std::int32_t column = x.sparse() ? x.indices[at] : at - start;
      if (!(x.data[at] >= thresholds[column])) continue;
      const std::int32_t partner = partners ? partners[column] : -1;
      if (partner >= 0 && !(entryOf(x, row, partner) >= thresholds[partner])) continue;
      if (count < indices.size) indices[count] = column;
      count++;
    }
    indptr[row + 1] = count;
  }
  return count;
}

template <Isa, typename T>
void findNestedSets(const Operand<T>& sets, const Nesting& nesting, Span<std::int32_t> pivots) {
  const Span<double> sizes = nesting.sizes;
  std::fill_n(pivots.data, pivots.size, -1);
  std::vector<std::int32_t> order;
  for (Index set = 0; set < sets.rows; set++) {
    if (sizes[set] > nesting.smallest) order.push_back(set);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](Index first, Index second) { return sizes[first] < sizes[second]; });
  const Index count = order.size();
  // The places in the order of the sets that hold each member, last first, so that a walk can stop early.
  std::vector<std::vector<std::int32_t>> holders(sets.columns);
  for (Index place = count - 1; place >= 0; place--) {
    for (Index at = sets.indptr[order[place]]; at < sets.indptr[order[place] + 1]; at++)
      holders[sets.indices[at]].push_back(place);
  }
  std::vector<std::int32_t> shared(count);
  for (Index place = 0, first = 0; place < count; place++) {
    const Index pivot = order[place], begin = sets.indptr[pivot], end = sets.indptr[pivot + 1];
    while (first < count && (first <= place || sizes[order[first]] < sizes[pivot] + nesting.gap)) first++;
    // A sample that missed the pivot altogether says nothing about it.
    if (pivots[pivot] >= 0 || begin == end) continue;
    for (Index at = begin; at < end; at++) {
      for (const std::int32_t holder : holders[sets.indices[at]]) {
        if (holder < first) break;
        shared[holder]++;
      }
    }
    for (Index larger = first; larger < count; larger++) {
      const Index lacking = end - begin - std::exchange(shared[larger], 0);
      if (lacking <= nesting.slack && pivots[order[larger]] < 0) pivots[order[larger]] = pivot;
    }
  }
}

NMFKIT_INSTANTIATE(findLevelSets);
NMFKIT_INSTANTIATE(findNestedSets);

}  // namespace nmfkit
