#include "core/kernels/level_sets.h"

#include "binding/call.h"

namespace nmfkit {

NMFKIT_KERNEL(findLevelSets, "thresholds") {
  const auto x = call.matrix<T>("x");
  const auto partners =
      call.has("partners") ? call.indices("partners", x.columns, x.columns, -1) : Span<std::int32_t>{};
  call.give(double(findLevelSets<isa, T>(x, call.span<T>("thresholds", x.columns), partners,
                                         call.span<std::int32_t>("indptr", x.rows + 1),
                                         call.optionalSpan<std::int32_t>("indices"))));
}

NMFKIT_KERNEL(findNestedSets, "sets") {
  const auto sets = call.matrix<T>("sets");
  require(sets.sparse(), "the sets must be sparse");
  const Nesting nesting{call.span<double>("sizes", sets.rows), call.number("smallest"), call.number("gap"),
                        call.number("slack")};
  findNestedSets<isa, T>(sets, nesting, call.span<std::int32_t>("pivots", sets.rows));
}

NMFKIT_KERNEL(findDominantGroups, "features") {
  const auto features = call.matrix<T>("features");
  const auto ranks = call.indices("ranks", kAny, features.columns + 1, 1);
  findDominantGroups<isa, T>(features, call.indices("groups", features.columns, ranks.size, -1), ranks,
                             call.number("dominance"), call.span<std::int32_t>("owners", features.rows));
}

}  // namespace nmfkit
