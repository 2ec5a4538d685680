#include "core/kernels/anchors.h"

#include "binding/call.h"

namespace nmfkit {

NMFKIT_KERNEL(bestScore, "scores") {
  const auto scores = call.span<T>("scores");
  call.give(double(bestScore<isa, T>(scores, call.span<T>("weights", scores.size),
                                     call.optionalSpan<T>("ties", scores.size), call.number("tolerance"))));
}

NMFKIT_KERNEL(sumOverlaps, "codes") {
  Overlaps<T> overlaps;
  overlaps.codes = call.dense<T>("codes");
  overlaps.anchors = call.dense<T>("anchors", overlaps.codes.columns);
  const Index rows = overlaps.codes.rows, columns = overlaps.anchors.columns;
  if (call.has("other")) {
    overlaps.x = call.matrix<T>("x", rows);
    overlaps.other = call.matrix<T>("other", overlaps.x.columns, columns);
    require(overlaps.x.sparse() && overlaps.other.sparse(), "x and other must be sparse");
  } else {
    overlaps.x = call.dense<T>("x", rows, columns);
  }
  overlaps.nonNegative = call.flag("nonNegative");
  overlaps.rowScales = call.span<T>("rowScales", rows);
  overlaps.columnScales = call.span<T>("columnScales", columns);
  sumOverlaps<isa, T>(overlaps, call.span<T>("rowSums", rows), call.span<T>("columnSums", columns));
}

}  // namespace nmfkit
