// The result of a kernel that decides, row by row, which entries of a CSR matrix exist.
#pragma once

#include <utility>
#include <vector>

#include "core/matrix.h"

namespace nmfkit {

// Columns in rising order, with their values.
template <typename T>
using SparseRow = std::vector<std::pair<std::int32_t, T>>;

template <typename T>
struct SparseOutput {
  Span<std::int32_t> indptr;
  // With room for the most entries that the kernel can make.
  Span<std::int32_t> indices;
  Span<T> data;

  void write(const std::vector<SparseRow<T>>& rows) const {
    Index filled = indptr[0] = 0;
    for (std::size_t row = 0; row < rows.size(); row++) {
      for (const auto& [column, value] : rows[row]) indices[filled] = column, data[filled++] = value;
      indptr[row + 1] = filled;
    }
  }
};

}  // namespace nmfkit
