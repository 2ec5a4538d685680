#include "core/kernels/row_subset.h"

#include <algorithm>

#include "test/check.h"

namespace nmfkit::test {
namespace {

Span<std::int32_t> spanOf(std::vector<std::int32_t>& values) { return {values.data(), Index(values.size())}; }

template <typename T>
double pearson(const T* first, const T* second, Index size) {
  double means[2] = {}, sums[3] = {};
  for (Index at = 0; at < size; at++)
    means[0] += double(first[at]) / size, means[1] += double(second[at]) / size;
  for (Index at = 0; at < size; at++) {
    const double a = first[at] - means[0], b = second[at] - means[1];
    sums[0] += a * a, sums[1] += b * b, sums[2] += a * b;
  }
  return sums[0] * sums[1] > 0 ? sums[2] / std::sqrt(sums[0] * sums[1]) : 0;
}

}  // namespace

KERNEL_TEST(productsOfRowSubsets) {
  forRaggedShapes([](Index count, Index columns, Index rank) {
    Matrix<T> x(count, columns), vectors(rank, columns, -1, 1), part((count + 1) / 2, columns);
    x.thinOut();
    std::vector<std::int32_t> rows;
    for (Index row = count - 1; row >= 0; row -= 2) {
      std::copy_n(&x(row, 0), columns, &part(rows.size(), 0));
      rows.push_back(row);
    }
    for (const Operand<T>& operand : {Operand<T>(x.dense()), x.sparse()}) {
      Matrix<T> products(part.rows, rank);
      Matrix<double> correlations(1, part.rows);
      rowProducts<isa>(operand, spanOf(rows), vectors.dense(), products.dense());
      CHECK_SAME(products, naiveProduct(part, vectors.transposed()), kTolerance<T>);
      Matrix<T> images(rank, columns);
      timesSubsetGram<isa>(operand, spanOf(rows), vectors.dense(), images.dense());
      CHECK_SAME(images, naiveProduct(products.transposed(), part), 10 * kTolerance<T>);
      rowCorrelations<isa, T>(operand, spanOf(rows), {&vectors(0, 0), columns}, correlations.span());
      for (Index row = 0; row < part.rows; row++)
        CHECK_NEAR(correlations(0, row), pearson(&part(row, 0), &vectors(0, 0), columns), 10 * kTolerance<T>);
    }
    Matrix<double> gram(columns, columns);
    subsetGram<isa>(x.dense(), spanOf(rows), gram.dense());
    const Matrix<T> expected = naiveProduct(part.transposed(), part);
    for (Index at = 0; at < columns * columns; at++)
      CHECK_NEAR(gram.values[at], expected.values[at], kTolerance<T>);
  });
}

KERNEL_TEST(pairsMeetTheOptimalityConditions) {
  Matrix<T> basis(2, 5), samples(200, 5, -1, 2), codes(200, 2), shares(1, 200);
  Matrix<T> gram = naiveProduct(basis, basis.transposed()),
            products = naiveProduct(samples, basis.transposed());
  solvePairs<isa>(products.dense(), gram.dense(), codes.dense(), shares.span());
  Matrix<T> fitted = naiveProduct(codes, gram);
  for (Index row = 0; row < codes.rows; row++) {
    for (const Index at : {0, 1})
      CHECK_NEAR(std::min<T>(codes(row, at), fitted(row, at) - products(row, at)), 0, kTolerance<T>);
    CHECK_NEAR(shares(0, row) * (codes(row, 0) + codes(row, 1)), codes(row, 0), kTolerance<T>);
  }
}

KERNEL_TEST(countsAndPartitionsAtEdges) {
  for (const Index size : {1, 7, 5000}) {
    Matrix<T> values(1, size, 0, 9);
    for (T& value : values.values) value = std::floor(value);
    std::vector<T> edges{0, 0, 2, 2.5, 4, 4, 4, 8};
    Matrix<double> below(1, 8), atMost(1, 8);
    countBelow<isa, T>(values.span(), {edges.data(), 8}, below.span(), atMost.span());
    for (Index at = 0; at < 8; at++) {
      const auto& all = values.values;
      CHECK(below(0, at) ==
            std::count_if(all.begin(), all.end(), [&](T value) { return value < edges[at]; }));
      CHECK(atMost(0, at) == below(0, at) + std::count(all.begin(), all.end(), edges[at]));
    }
    std::vector<std::int32_t> rows(size), output(size);
    for (Index row = 0; row < size; row++) rows[row] = row;
    CHECK((partitionRows<isa, T>(spanOf(rows), values.span(), 4, spanOf(output))) == size - below(0, 4));
    std::stable_partition(rows.begin(), rows.end(), [&](Index row) { return values(0, row) >= 4; });
    CHECK(output == rows);
  }
}

}  // namespace nmfkit::test
