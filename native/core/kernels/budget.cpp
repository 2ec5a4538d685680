#include "core/kernels/budget.h"

#include "core/kernels/selection.h"
#include "core/kernels/simd.h"
#include "core/runtime/scratch.h"

namespace nmfkit {
namespace {

template <typename T>
Index countAbove(Span<T> values, T level) {
  return sumVectors<T>(values.size, [&](Index at, Index lanes) {
    return loadFirst(values.data + at, lanes) > level ? splat<T>(1) : 0;
  });
}

}  // namespace

template <Isa isa, typename T>
void keepLargest(Span<T> values, Index budget) {
  if (budget <= 0) return std::fill(values.data, values.data + values.size, T{0});
  double least = 0;
  if (countAbove(values, T{0}) > budget) {
    Selection selection;
    selection.largest = budget;
    selectValues<isa, T>(Dense<T>{values.data, 1, values.size}, Scope::all, selection, {&least, 1});
  }
  const T level = least;
  Index equals = level > 0 ? budget - countAbove(values, level) : 0;
  forEachVector<T>(values.size, [&](Index at, Index lanes) {
    const Vector<T> value = loadFirst(values.data + at, lanes);
    storeFirst(values.data + at, value <= level ? 0 : value, lanes);
    if (equals <= 0 || !anyLane(value == level)) return;
    for (Index lane = 0; lane < lanes; lane++) {
      if (value[lane] == level && equals-- > 0) values[at + lane] = level;
    }
  });
}

template <Isa isa, typename T>
void sweepWithinBudget(Dense<T> components, Dense<T> gram, Dense<T> right, Index budget) {
  const Index length = components.columns;
  Index spare = budget - countAbove<T>({components.data, components.size()}, 0);
  for (Index row = 0; row < components.rows; row++) {
    if (!(gram(row, row) > 0)) continue;
    const Span<T> line{components.row(row), length};
    spare += countAbove(line, T{0});
    std::fill_n(line.data, length, T{0});
    addScaled(line.data, 1 / gram(row, row), right.row(row), length);
    for (Index other = 0; other < components.rows; other++) {
      if (other != row)
        addScaled(line.data, -gram(row, other) / gram(row, row), components.row(other), length);
    }
    keepLargest<isa>(line, spare);
    spare -= countAbove(line, T{0});
  }
}

NMFKIT_INSTANTIATE(keepLargest);
NMFKIT_INSTANTIATE(sweepWithinBudget);

}  // namespace nmfkit
