// Non-owning views of the matrices that kernels work on.
#pragma once

#include <cstddef>
#include <cstdint>

namespace nmfkit {

using Index = std::ptrdiff_t;

// A vector. An optional argument that is absent has no data.
template <typename T>
struct Span {
  T* data = nullptr;
  Index size = 0;

  explicit operator bool() const { return data != nullptr; }
  T& operator[](Index position) const { return data[position]; }
};

// Row-major and contiguous.
template <typename T>
struct Dense {
  T* data = nullptr;
  Index rows = 0;
  Index columns = 0;

  explicit operator bool() const { return data != nullptr; }
  Index size() const { return rows * columns; }
  T* row(Index row) const { return data + row * columns; }
  T& operator()(Index row, Index column) const { return data[row * columns + column]; }
};

// Dense or CSR, possibly to be read as its transpose. `rows` and `columns` are those after transposing.
template <typename T>
struct Operand {
  T* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  bool transposed = false;
  std::int32_t* indptr = nullptr;
  std::int32_t* indices = nullptr;

  Operand() = default;
  Operand(Dense<T> dense) : data(dense.data), rows(dense.rows), columns(dense.columns) {}

  explicit operator bool() const { return data != nullptr; }
  bool sparse() const { return indptr != nullptr; }
  Index storedRows() const { return transposed ? columns : rows; }
  Index storedColumns() const { return transposed ? rows : columns; }
  Index entries() const { return sparse() ? indptr[storedRows()] : rows * columns; }
  // Where a stored row begins in `data`.
  Index rowStart(Index row) const { return sparse() ? indptr[row] : row * storedColumns(); }

  Operand transpose() const {
    Operand flipped = *this;
    flipped.rows = columns;
    flipped.columns = rows;
    flipped.transposed = !transposed;
    return flipped;
  }
};

struct Range {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
};

constexpr Index divideUp(Index value, Index divisor) { return (value + divisor - 1) / divisor; }
constexpr Index roundUp(Index value, Index multiple) { return divideUp(value, multiple) * multiple; }

}  // namespace nmfkit
