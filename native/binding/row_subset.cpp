#include "core/kernels/row_subset.h"

#include <algorithm>

#include "binding/call.h"

namespace nmfkit {

NMFKIT_KERNEL(rowProducts, "vectors") {
  const auto x = call.matrix<T>("x");
  const auto rows = call.has("rows") ? call.indices("rows", kAny, x.rows) : Span<std::int32_t>{};
  const auto vectors = call.dense<T>("vectors", kAny, x.columns);
  rowProducts<isa, T>(x, rows, vectors,
                      call.dense<T>("output", call.has("rows") ? rows.size : x.rows, vectors.rows));
}

NMFKIT_KERNEL(subsetGram, "x") {
  const auto x = call.dense<T>("x");
  subsetGram<isa, T>(x, call.indices("rows", kAny, x.rows),
                     call.dense<double>("output", x.columns, x.columns));
}

NMFKIT_KERNEL(timesSubsetGram, "vectors") {
  const auto x = call.matrix<T>("x");
  const auto vectors = call.dense<T>("vectors", kAny, x.columns);
  timesSubsetGram<isa, T>(x, call.indices("rows", kAny, x.rows), vectors,
                          call.dense<T>("output", vectors.rows, x.columns));
}

NMFKIT_KERNEL(rowCorrelations, "target") {
  const auto x = call.matrix<T>("x");
  const auto rows = call.indices("rows", kAny, x.rows);
  rowCorrelations<isa, T>(x, rows, call.span<T>("target", x.columns),
                          call.span<double>("correlations", rows.size));
}

NMFKIT_KERNEL(solvePairs, "products") {
  const auto products = call.dense<T>("products", kAny, 2);
  solvePairs<isa, T>(products, call.dense<T>("gram", 2, 2), call.optionalDense<T>("codes", products.rows, 2),
                     call.optionalSpan<T>("shares", products.rows));
}

NMFKIT_KERNEL(countBelow, "values") {
  const auto edges = call.span<T>("edges");
  require(edges.size > 0 && std::is_sorted(edges.data, edges.data + edges.size),
          "there must be edges, in rising order");
  countBelow<isa, T>(call.span<T>("values"), edges, call.span<double>("below", edges.size),
                     call.span<double>("atMost", edges.size));
}

NMFKIT_KERNEL(partitionRows, "values") {
  const auto rows = call.span<std::int32_t>("rows");
  call.give(double(partitionRows<isa, T>(rows, call.span<T>("values", rows.size), call.number("threshold"),
                                         call.span<std::int32_t>("output", rows.size))));
}

}  // namespace nmfkit
