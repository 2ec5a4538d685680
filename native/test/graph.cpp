#include "core/kernels/graph.h"

#include <algorithm>

#include "core/kernels/neighbors.h"
#include "test/check.h"

namespace nmfkit::test {
namespace {

// Runs the search, and compares each list with a sort of all admitted rows.
template <Isa isa, typename T>
void checkSearch(NeighborSearch<T> search, Matrix<T>& queries, Matrix<T>& reference, Index count) {
  std::vector<std::int32_t> indices(queries.rows * count);
  std::vector<double> distances(indices.size());
  search.indices = {indices.data(), queries.rows, count};
  search.squaredDistances = {distances.data(), queries.rows, count};
  findNeighbors<isa>(search);
  for (Index query = 0; query < queries.rows; query += 1 + queries.rows / 40) {
    std::vector<std::pair<double, Index>> expected;
    for (Index row = 0; row < reference.rows; row++) {
      double sum = 0;
      for (Index at = 0; at < queries.columns; at++) {
        const double difference = queries(query, at) - reference(row, at);
        sum += difference * difference;
      }
      if (search.admits(query, row)) expected.emplace_back(sum, row);
    }
    std::sort(expected.begin(), expected.end());
    for (Index place = 0; place < count; place++) {
      const bool filled = place < Index(expected.size());
      CHECK(search.indices(query, place) == (filled ? expected[place].second : -1));
      if (filled) CHECK(search.squaredDistances(query, place) == expected[place].first);
    }
  }
}

// Whole numbers make distances exact, and ties common.
template <typename T>
Matrix<T> wholeNumbers(Index rows, Index columns, double offset = 0) {
  Matrix<T> matrix(rows, columns, 0, 4);
  for (T& value : matrix.values) value = std::floor(value) + offset;
  return matrix;
}

}  // namespace

KERNEL_TEST(neighborsMatchASort) {
  for (const auto& [rows, columns] : {std::pair{1, 1}, {2, 3}, {17, 9}, {193, 2}, {450, 33}}) {
    for (const bool sparse : {false, true}) {
      const double offset = sparse ? 0 : 1e6;
      Matrix<T> reference = wholeNumbers<T>(rows, columns, offset), flipped = reference.transposed();
      Matrix<T> queries = wholeNumbers<T>(7, columns, offset);
      NeighborSearch<T> search;
      search.reference = sparse ? flipped.sparse().transpose() : reference.dense();
      search.queries = sparse ? queries.sparse() : queries.dense();
      checkSearch<isa>(search, queries, reference, 4);

      search.self = true;
      search.queries = sparse ? reference.sparse() : reference.dense();
      checkSearch<isa>(search, reference, reference, 5);

      std::vector<std::int32_t> groups(rows);
      for (std::int32_t& group : groups) group = std::floor(uniform(-1, 3));
      search.queryGroups = search.referenceGroups = {groups.data(), rows};
      for (const Among among : {Among::all, Among::same, Among::other}) {
        search.among = among;
        checkSearch<isa>(search, reference, reference, 3);
      }
    }
  }
}

KERNEL_TEST(cellsHoldTheNeighborsOfSeparateClusters) {
  constexpr Index kClusters = 60, kRows = 50 * kClusters, kCount = 4, kSampled = 100;
  Matrix<T> centres(kClusters, 9, 0, 100), points(kRows, 9, -1, 1);
  std::vector<std::int32_t> labels(kRows), sampled(kSampled), exact(kRows * kCount), found = exact;
  std::vector<double> distances(exact.size());
  for (Index row = 0; row < kRows; row++) {
    labels[row] = row % kClusters;
    for (Index at = 0; at < points.columns; at++) points(row, at) += centres(labels[row], at);
  }
  for (Index at = 0; at < kSampled; at++) sampled[at] = at;
  NeighborSearch<T> search;
  search.queries = search.reference = points.dense(), search.self = true;
  search.squaredDistances = {distances.data(), kRows, kCount};
  search.indices = {exact.data(), kRows, kCount};
  findNeighbors<isa>(search);
  search.indices.data = found.data();
  const Cells<T> cells{centres.dense(),
                       {labels.data(), kRows},
                       {sampled.data(), kSampled},
                       {exact.data(), kSampled, kCount},
                       1};
  CHECK(searchCells<isa>(search, cells));
  CHECK(found == exact);
}

KERNEL_TEST(sumsOverEdges) {
  for (const Index rank : kRaggedSizes) {
    const Index nodes = 23;
    Matrix<T> graph(nodes, nodes), codes(nodes, rank, 0.1, 1), scales(nodes, 1), output(nodes, rank);
    graph.thinOut();
    Matrix<T> expected = naiveProduct(graph, codes);
    Matrix<double> squares(1, rank, 0, 0), divergence = squares, totals = squares;
    for (Index row = 0; row < nodes; row++) {
      for (Index at = 0; at < rank; at++) {
        expected(row, at) = 2 * expected(row, at) - 3 * scales(row, 0) * codes(row, at) + output(row, at) / 2;
        for (Index other = 0; other < nodes; other++) {
          const double difference = codes(row, at) - codes(other, at);
          squares(0, at) += graph(row, other) * difference * difference / 2;
          divergence(0, at) +=
              graph(row, other) * difference * std::log(codes(row, at) / codes(other, at)) / 2;
        }
      }
    }
    const Operand<T> edges = graph.sparse();
    graphProduct<isa, T>({edges, codes.dense(), 2, -3, scales.span(), 0.5}, output.dense());
    CHECK_SAME(output, expected, kTolerance<T>);
    graphRoughness<isa>(edges, codes.dense(), Roughness::squares, totals.span());
    CHECK_SAME(totals, squares, kTolerance<T>);
    graphRoughness<isa>(edges, codes.dense(), Roughness::divergence, totals.span());
    CHECK_SAME(totals, divergence, kTolerance<T>);
  }
}

}  // namespace nmfkit::test
