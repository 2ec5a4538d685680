#include "core/kernels/selection.h"

#include "binding/call.h"

namespace nmfkit {

NMFKIT_KERNEL(selectValues, "matrix") {
  const Operand<T> matrix = call.matrix<T>("matrix");
  const auto scope = call.choice<Scope>("scope", {"all", "rows", "columns"});
  require(scope != Scope::columns || !matrix.sparse(), "selection by column needs a dense matrix");
  Selection selection;
  selection.fraction = call.number("fraction", 0.5);
  require(selection.fraction >= 0 && selection.fraction <= 1, "the fraction must be between 0 and 1");
  if (call.has("largest")) selection.largest = call.integer("largest", 1, Index{1} << 53);
  selection.absolute = call.flag("absolute");
  selection.skipZeros = call.flag("skipZeros");
  selection.storedOnly = call.flag("storedOnly");
  const Index count = scope == Scope::all ? 1 : scope == Scope::rows ? matrix.rows : matrix.columns;
  selectValues<isa>(matrix, scope, selection, call.span<double>("results", count));
}

NMFKIT_KERNEL(rowLargest, "matrix") {
  const Dense<T> matrix = call.dense<T>("matrix");
  const Index count = call.integer("count", 1, INT32_MAX);
  rowLargest<isa>(matrix,
                  {call.span<std::int32_t>("positions", matrix.rows * count).data, matrix.rows, count});
}

}  // namespace nmfkit
