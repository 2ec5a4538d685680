#include "core/kernels/conjugate_step.h"

#include "test/check.h"

namespace nmfkit::test {

KERNEL_TEST(conjugateStepsMatchTheTextbook) {
  forRaggedShapes([](Index rows, Index columns, Index) {
    Matrix<T> solution(rows, columns), residual(rows, columns, -1, 1), scales(rows, columns);
    Matrix<T> direction(rows, columns, 0.5, 1), image(rows, columns, 0.5, 1);
    Matrix<double> goals(1, columns, 0, 0), products(1, columns);
    scales.thinOut();
    goals(0, 0) = 1e9;
    Matrix<T> moved = solution, left = residual, turned = direction;
    Matrix<double> after(1, columns, 0, 0);
    bool unsolved = false;
    for (Index column = 0; column < columns; column++) {
      double curvature = 0;
      for (Index row = 0; row < rows; row++) curvature += direction(row, column) * image(row, column);
      const double length = products(0, column) / curvature;
      for (Index row = 0; row < rows; row++) {
        moved(row, column) += length * direction(row, column);
        left(row, column) = scales(row, column) > 0 ? left(row, column) - length * image(row, column) : 0;
        if (column > 0) after(0, column) += scales(row, column) * std::pow(left(row, column), 2);
      }
      for (Index row = 0; row < rows; row++) {
        turned(row, column) = scales(row, column) * left(row, column) +
                              after(0, column) / products(0, column) * direction(row, column);
      }
      unsolved |= after(0, column) > 0;
    }
    CHECK(unsolved ==
          (conjugateStep<isa, T>({solution.dense(), residual.dense(), direction.dense(), image.dense(),
                                  scales.dense(), goals.span(), products.span()})));
    CHECK_SAME(solution, moved, kTolerance<T>);
    CHECK_SAME(residual, left, kTolerance<T>);
    CHECK_SAME(direction, turned, kTolerance<T>);
    CHECK_SAME(products, after, kTolerance<T>);
  });
}

}  // namespace nmfkit::test
