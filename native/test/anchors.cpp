#include "core/kernels/anchors.h"

#include <algorithm>

#include "test/check.h"

namespace nmfkit::test {

KERNEL_TEST(bestScoreSkipsAndBreaksTies) {
  for (const Index size : kRaggedSizes) {
    Matrix<T> scores(1, size, -2, -1), weights(1, size, 1, 2), ties(1, size);
    Index expected = 0;
    for (Index at = 0; at < size; at++) {
      if (scores(0, at) * weights(0, at) > scores(0, expected) * weights(0, expected)) expected = at;
    }
    CHECK((bestScore<isa, T>(scores.span(), weights.span(), {}, 0)) == expected);
    scores.values.assign(size, 3), weights.values.assign(size, 1);
    weights(0, 0) = 0, ties(0, 0) = 9, ties(0, size - 1) = 2;
    CHECK((bestScore<isa, T>(scores.span(), weights.span(), {}, 1e-6)) == (size > 1 ? 1 : -1));
    CHECK((bestScore<isa, T>(scores.span(), weights.span(), ties.span(), 1e-6)) ==
          (size > 1 ? size - 1 : -1));
  }
}

KERNEL_TEST(overlapsOfStoredAndSparseProducts) {
  forRaggedShapes([](Index size, Index depth, Index rank) {
    size = std::min<Index>(size, 150);
    for (const bool verySparse : {false, true}) {
      Matrix<T> y(size, depth, verySparse ? 0 : -1), codes(size, rank, 0, 0.1), anchors(rank, size),
          scales(1, size);
      for (int round = 0; round < (verySparse ? 4 : 1); round++) y.thinOut();
      codes.thinOut();
      Matrix<T> flipped = y.transposed(), products = naiveProduct(y, flipped),
                fitted = naiveProduct(codes, anchors);
      Matrix<T> perRow(1, size, 0, 0), perColumn(1, size, 1, 1);
      for (Index row = 0; row < size; row++) {
        for (Index column = 0; column < size; column++) {
          const T value = std::max<T>(0, products(row, column) - fitted(row, column)) * scales(0, row) *
                          scales(0, column);
          perRow(0, row) += value * value, perColumn(0, column) += value * value;
        }
      }
      for (const bool stored : {false, true}) {
        const Overlaps<T> overlaps{stored ? products.dense() : y.sparse(),
                                   stored ? Operand<T>{} : flipped.sparse(),
                                   codes.dense(),
                                   anchors.dense(),
                                   verySparse,
                                   scales.span(),
                                   scales.span()};
        Matrix<T> rowSums(1, size), columnSums(1, size, 1, 1);
        sumOverlaps<isa>(overlaps, rowSums.span(), columnSums.span());
        CHECK_SAME(rowSums, perRow, kTolerance<T>);
        CHECK_SAME(columnSums, perColumn, kTolerance<T>);
      }
    }
  });
}

}  // namespace nmfkit::test
