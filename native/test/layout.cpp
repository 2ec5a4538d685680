#include "core/kernels/layout.h"

#include "test/check.h"

namespace nmfkit::test {

KERNEL_TEST(summaryOfValues) {
  forRaggedShapes([](Index rows, Index columns, Index) {
    Matrix<T> matrix(rows, columns, -1, 2);
    matrix.thinOut();
    matrix(rows - 1, columns - 1) = NAN;
    ValueSummary expected;
    for (const double value : matrix.values) {
      if (!std::isnan(value)) expected += {value, value, value, value * value, double(value != 0), 0};
    }
    const ValueSummary actual = summarize<isa>(matrix.span());
    CHECK(actual.minimum == expected.minimum && actual.maximum == expected.maximum);
    CHECK(actual.nonZeros == expected.nonZeros && actual.nans == 1);
    CHECK_NEAR(actual.sum, expected.sum, kTolerance<T>);
    CHECK_NEAR(actual.squaredSum, expected.squaredSum, kTolerance<T>);
  });
}

KERNEL_TEST(transposeAndGather) {
  forRaggedShapes([](Index rows, Index columns, Index) {
    Matrix<T> matrix(rows, columns), flipped(columns, rows), gathered(rows, columns);
    matrix.thinOut();
    transpose<isa, T>(matrix.dense(), flipped.dense());
    CHECK_SAME(flipped, matrix.transposed(), 0);

    const Operand<T> target = flipped.sparse();
    const Matrix<T> expected = flipped;
    std::fill(flipped.stored.begin(), flipped.stored.end(), 0);
    std::fill(flipped.indices.begin(), flipped.indices.end(), 0);
    transpose<isa>(matrix.sparse(), target);
    CHECK(flipped.stored == expected.stored && flipped.indices == expected.indices &&
          flipped.indptr == expected.indptr);
    CHECK(structureInBounds<isa>(target, target.entries()) && indicesSorted<isa>(target));
    if (target.entries() > 0) {
      flipped.indices.back() = rows;
      CHECK(!structureInBounds<isa>(target, target.entries()));
    }
    gatherRows<isa, T>(matrix.sparse(), {}, 0, gathered.dense());
    CHECK_SAME(gathered, matrix, 0);
  });
}

KERNEL_TEST(largeEntriesAreKept) {
  forRaggedShapes([](Index rows, Index columns, Index) {
    Matrix<T> matrix(rows, columns, -1, 2);
    matrix.thinOut();
    Matrix<T> expected = matrix;
    for (T& value : expected.values) value = std::abs(value) > 0.5 ? value : 0;
    expected.sparse();
    for (const Operand<T>& source : {Operand<T>(matrix.dense()), matrix.sparse()}) {
      Matrix<T> actual = expected;
      const Operand<T> target = actual.sparse();
      std::fill(actual.stored.begin(), actual.stored.end(), 0);
      std::fill(actual.indices.begin(), actual.indices.end(), 0);
      std::fill(actual.indptr.begin(), actual.indptr.end(), 7);
      CHECK((countLargeEntries<isa, T>(source, 0.5, {target.indptr, rows + 1}) == expected.indptr.back()));
      copyLargeEntries<isa, T>(source, 0.5, target);
      CHECK(actual.stored == expected.stored && actual.indices == expected.indices &&
            actual.indptr == expected.indptr);
    }
  });
}

KERNEL_TEST(submatrixOfDenseAndSparseRows) {
  forRaggedShapes([](Index rows, Index columns, Index) {
    Matrix<T> matrix(rows, columns, 1, 2);
    matrix.thinOut();
    std::vector<std::int32_t> someRows, someColumns, places(columns, -1);
    for (Index row = rows - 1; row >= 0; row -= 2) someRows.push_back(row);
    for (Index column = 0; column < columns; column += 1 + column % 3)
      places[column] = someColumns.size(), someColumns.push_back(column);
    const Index height = someRows.size(), width = someColumns.size();
    Matrix<T> expected(height, width, 0, 1), actual = expected;
    for (Index at = 0; at < height * width; at++)
      expected.values[at] = matrix(someRows[at / width], someColumns[at % width]);
    gatherSubmatrix<isa, T>(matrix.dense(), {someRows.data(), height}, {someColumns.data(), width},
                            actual.dense());
    CHECK(actual.values == expected.values);
    const Operand<T> source = matrix.sparse(), target = (expected.sparse(), actual.sparse());
    std::fill(actual.stored.begin(), actual.stored.end(), 0);
    std::fill(actual.indices.begin(), actual.indices.end(), 0);
    std::fill(actual.indptr.begin(), actual.indptr.end(), 7);
    countSubmatrix<isa, T>(source, {someRows.data(), height}, {places.data(), columns},
                           {target.indptr, height + 1});
    copySubmatrix<isa, T>(source, {someRows.data(), height}, {places.data(), columns}, target);
    CHECK(actual.stored == expected.stored && actual.indices == expected.indices &&
          actual.indptr == expected.indptr);
  });
}

}  // namespace nmfkit::test
