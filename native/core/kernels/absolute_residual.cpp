#include "core/kernels/absolute_residual.h"

#include "core/kernels/block_product.h"
#include "core/kernels/row_access.h"

namespace nmfkit {

template <Isa isa, typename T>
double absoluteResidual(const Operand<T>& x, Dense<T> codes, Dense<T> components) {
  constexpr Index kBlockRows = 6;
  const PaddedCopy<T> packed{Operand<T>(components)};
  const Index width = packed.panel().stride;
  return parallelSum(x.rows, (codes.columns + 8.0) * width, [&](Range rows) {
    Scratch<T> memory(kBlockRows * width + 1);
    const Panel<T> block{memory.data(), width};
    double total = 0;
    for (Index first = rows.begin; first < rows.end; first += kBlockRows) {
      const Index count = std::min(kBlockRows, rows.end - first);
      multiplyBlock<isa, T>({codes.row(first), codes.columns, 1}, count, codes.columns, packed.panel(), width,
                            block, false);
      for (Index row = 0; row < count; row++) {
        addRow(block.row(row), T{-1}, x, first + row);
        total += sumVectors<T>(width, [&](Index at, Index) { return absolute(load(block.row(row) + at)); });
      }
    }
    return total;
  });
}

NMFKIT_INSTANTIATE(absoluteResidual);

}  // namespace nmfkit
