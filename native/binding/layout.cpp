#include "core/kernels/layout.h"

#include "binding/call.h"

namespace nmfkit {

NMFKIT_KERNEL(summarize, "values") {
  const ValueSummary summary = summarize<isa>(call.span<T>("values"));
  call.give("minimum", summary.minimum);
  call.give("maximum", summary.maximum);
  call.give("sum", summary.sum);
  call.give("squaredSum", summary.squaredSum);
  call.give("nonZeros", summary.nonZeros);
  call.give("nans", summary.nans);
}

NMFKIT_KERNEL(isCanonical, "matrix") {
  Index entries = 0;
  const auto matrix = call.uncheckedMatrix<T>("matrix", kAny, kAny, entries);
  call.give(!matrix.sparse() || (structureInBounds<isa>(matrix, entries) && indicesSorted<isa>(matrix)));
}

NMFKIT_KERNEL(transpose, "source") {
  const auto source = call.matrix<T>("source");
  Index entries = 0;
  const auto target = call.uncheckedMatrix<T>("target", source.columns, source.rows, entries);
  require(target.sparse() == source.sparse() && entries == source.entries(), "target must match the source");
  transpose<isa>(source, target);
}

NMFKIT_KERNEL(gatherRows, "source") {
  const auto source = call.matrix<T>("source");
  const auto rows = call.has("rows") ? call.indices("rows", kAny, source.rows) : Span<std::int32_t>{};
  gatherRows<isa, T>(source, rows, call.number("absent", 0),
                     call.dense<T>("target", rows ? rows.size : source.rows, source.columns));
}

NMFKIT_KERNEL(countSubmatrix, "source") {
  const auto source = call.matrix<T>("source");
  const auto rows = call.indices("rows", kAny, source.rows);
  require(source.sparse(), "source must be sparse");
  call.give(static_cast<double>(countSubmatrix<isa, T>(source, rows,
                                                       call.span<std::int32_t>("places", source.columns),
                                                       call.span<std::int32_t>("indptr", rows.size + 1))));
}

NMFKIT_KERNEL(copySubmatrix, "source") {
  const auto source = call.matrix<T>("source"), target = call.matrix<T>("target");
  require(source.sparse() && target.sparse(), "source and target must be sparse");
  copySubmatrix<isa, T>(source, call.indices("rows", target.rows, source.rows),
                        call.indices("places", source.columns, target.columns, -1), target);
}

NMFKIT_KERNEL(gatherSubmatrix, "source") {
  const auto source = call.dense<T>("source"), target = call.dense<T>("target");
  gatherSubmatrix<isa, T>(source, call.indices("rows", target.rows, source.rows),
                          call.indices("columns", target.columns, source.columns), target);
}

NMFKIT_KERNEL(countLargeEntries, "source") {
  const auto source = call.matrix<T>("source");
  const auto indptr = call.span<std::int32_t>("indptr", source.rows + 1);
  call.give(static_cast<double>(countLargeEntries<isa, T>(source, call.number("threshold"), indptr)));
}

NMFKIT_KERNEL(copyLargeEntries, "source") {
  const auto source = call.matrix<T>("source");
  const auto target = call.matrix<T>("target", source.rows, source.columns);
  require(target.sparse(), "target must be sparse");
  copyLargeEntries<isa, T>(source, call.number("threshold"), target);
}

}  // namespace nmfkit
