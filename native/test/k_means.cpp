#include "core/kernels/k_means.h"

#include <set>

#include "test/check.h"

namespace nmfkit::test {

KERNEL_TEST(lloydStepsMatchTheirDefinition) {
  forRaggedShapes([](Index rows, Index columns, Index clusters) {
    Matrix<T> x(rows, columns), origin(1, columns);
    x.thinOut();
    for (const Operand<T>& form : {Operand<T>(x.dense()), x.sparse()}) {
      Matrix<T> centres(clusters, columns);
      Matrix<double> norms(rows, 1), distances(rows, 1), sums(clusters, columns, 0, 0),
          sizes(clusters, 1, 0, 0);
      std::vector<std::int32_t> labels(rows, -1), counted(rows, -1);
      const Points<T> points{form, origin.span(), norms.span()};
      measurePoints<isa>(points);
      for (int step = 0; step < 2; step++) {
        assignToCentres<isa>(points, centres.dense(), {labels.data(), rows}, distances.span());
        Matrix<T> means = centres;
        std::vector<int> members(clusters);
        for (Index row = 0; row < rows; row++) {
          for (Index centre = 0; centre < clusters && row < 60; centre++) {
            double distance = 0;
            for (Index at = 0; at < columns; at++) distance += std::pow(x(row, at) - centres(centre, at), 2);
            if (centre == labels[row]) CHECK_NEAR(distances(row, 0), distance, kTolerance<T>);
            CHECK(distances(row, 0) <= distance + kTolerance<T> * (1 + distance));
          }
          const int count = ++members[labels[row]];
          for (Index at = 0; at < columns; at++)
            means(labels[row], at) += (x(row, at) - means(labels[row], at)) / count;
        }
        updateCentres<isa>(form, {labels.data(), rows}, {{counted.data(), rows}, sums.dense(), sizes.span()},
                           centres.dense());
        CHECK_SAME(centres, means, kTolerance<T>);
      }
    }
  });
}

KERNEL_TEST(seedsFallInEveryFarCluster) {
  const Index rows = 90, clusters = 9;
  Matrix<T> x(rows, clusters, 0, 0.01), origin(1, clusters);
  for (Index row = 0; row < rows; row++) x(row, row % clusters) = 5;
  Matrix<double> norms(rows, 1), draws(clusters, 3);
  const Points<T> points{x.dense(), origin.span(), norms.span()};
  measurePoints<isa>(points);
  std::vector<std::int32_t> chosen(clusters);
  seedCentres<isa>(points, draws.dense(), {chosen.data(), clusters});
  std::set<Index> found;
  for (const Index row : chosen) found.insert(row % clusters);
  CHECK(found.size() == clusters);
}

}  // namespace nmfkit::test
