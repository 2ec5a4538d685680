#include "core/kernels/k_means.h"

#include "binding/call.h"

namespace nmfkit {
namespace {

template <typename T>
Points<T> pointsOf(const Call& call) {
  const auto x = call.matrix<T>("x");
  require(x.rows > 0 && x.columns > 0, "x must not be empty");
  return {x, call.span<T>("origin", x.columns), call.span<double>("norms", x.rows)};
}

}  // namespace

NMFKIT_KERNEL(measurePoints, "x") { measurePoints<isa>(pointsOf<T>(call)); }

NMFKIT_KERNEL(assignToCentres, "x") {
  const auto points = pointsOf<T>(call);
  const auto centres = call.dense<T>("centres", kAny, points.x.columns);
  require(centres.rows > 0, "there must be a centre");
  const Assignment assignment =
      assignToCentres<isa>(points, centres, call.indices("labels", points.x.rows, centres.rows, -1),
                           call.span<double>("distances", points.x.rows));
  call.give("changed", assignment.changed);
  call.give("inertia", assignment.inertia);
}

NMFKIT_KERNEL(updateCentres, "x") {
  const auto x = call.matrix<T>("x");
  const auto centres = call.dense<T>("centres", kAny, x.columns);
  const Tally tally{call.indices("counted", x.rows, centres.rows, -1),
                    call.dense<double>("sums", centres.rows, x.columns),
                    call.span<double>("sizes", centres.rows)};
  call.give(updateCentres<isa>(x, call.indices("labels", x.rows, centres.rows, -1), tally, centres));
}

NMFKIT_KERNEL(seedCentres, "x") {
  const auto draws = call.dense<double>("draws");
  require(draws.columns > 0, "there must be a candidate");
  for (Index at = 0; at < draws.size(); at++)
    require(draws.data[at] >= 0 && draws.data[at] <= 1, "draws must lie between 0 and 1");
  seedCentres<isa>(pointsOf<T>(call), draws, call.span<std::int32_t>("chosen", draws.rows));
}

}  // namespace nmfkit
