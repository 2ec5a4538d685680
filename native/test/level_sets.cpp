#include "core/kernels/level_sets.h"

#include <algorithm>
#include <numeric>

#include "test/check.h"

namespace nmfkit::test {

KERNEL_TEST(levelSetsWithPartners) {
  forRaggedShapes([](Index rows, Index columns, Index) {
    Matrix<T> x(rows, columns), thresholds(1, columns, 0.1, 0.5);
    x.thinOut();
    std::vector<std::int32_t> partners(columns, -1);
    partners.back() = 0;
    Matrix<T> expected = x;
    for (Index at = 0; at < rows * columns; at++) {
      const auto reaches = [&](Index column) {
        return column < 0 || x(at / columns, column) >= thresholds(0, column);
      };
      expected.values[at] = reaches(at % columns) && reaches(partners[at % columns]);
    }
    expected.sparse();
    for (const Operand<T>& operand : {Operand<T>(x.dense()), x.sparse()}) {
      std::vector<std::int32_t> indptr(rows + 1), indices;
      const auto find = [&] {
        return findLevelSets<isa>(operand, thresholds.span(), {partners.data(), columns},
                                  {indptr.data(), rows + 1}, {indices.data(), Index(indices.size())});
      };
      indices.resize(find());
      find();
      CHECK(indptr == expected.indptr && indices == expected.indices);
    }
  });
}

KERNEL_TEST(nestedSetsAsByComparingAllPairs) {
  constexpr Index kSets = 60, kMembers = 30;
  Matrix<T> sets(kSets, kMembers);
  Matrix<double> sizes(1, kSets, 0, 0);
  for (Index at = 0; at < kSets * kMembers; at++)
    sizes.values[at / kMembers] += sets.values[at] = sets.values[at] < 0.1 * (at / kMembers % 8);
  std::vector<std::int32_t> order(kSets), expected(kSets, -1), pivots(kSets);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index first, Index second) { return sizes(0, first) < sizes(0, second); });
  Matrix<T> shared = naiveProduct(sets, sets.transposed());
  for (const Index small : order) {
    for (Index large = 0; large < kSets && expected[small] < 0 && sizes(0, small) > 3; large++) {
      if (expected[large] < 0 && sizes(0, large) >= sizes(0, small) + 4 &&
          sizes(0, small) - shared(small, large) <= 1)
        expected[large] = small;
    }
  }
  findNestedSets<isa>(sets.sparse(), {sizes.span(), 3, 4, 1}, {pivots.data(), kSets});
  CHECK(pivots == expected && std::count(pivots.begin(), pivots.end(), -1) < kSets);
}

KERNEL_TEST(dominantGroupsAsBySorting) {
  constexpr Index kFeatures = 300, kSamples = 48;
  Matrix<T> features(kFeatures, kSamples, -0.3, 1);
  features.thinOut();
  std::vector<std::int32_t> groups(kSamples), ranks{1, 2, 4}, expected(kFeatures, -1), owners(kFeatures);
  for (Index at = 0; at < kSamples; at++) groups[at] = at % 4 - 1;
  for (Index row = 0; row < kFeatures; row++) {
    double levels[3];
    for (const Index group : {0, 1, 2}) {
      std::vector<T> values;
      for (Index at = group + 1; at < kSamples; at += 4) values.push_back(features(row, at));
      std::sort(values.rbegin(), values.rend());
      levels[group] = std::max<T>(0, values[ranks[group] - 1]);
    }
    for (const Index group : {0, 1, 2}) {
      if (levels[group] > 1.2 * std::max(levels[(group + 1) % 3], levels[(group + 2) % 3]))
        expected[row] = group;
    }
  }
  for (const Operand<T>& operand : {Operand<T>(features.dense()), features.sparse()}) {
    findDominantGroups<isa>(operand, {groups.data(), kSamples}, {ranks.data(), 3}, 1.2,
                            {owners.data(), kFeatures});
    CHECK(owners == expected);
  }
}

}  // namespace nmfkit::test
