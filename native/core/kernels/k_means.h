// The steps of k-means, on dense or CSR rows.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// Distances are expanded about an origin among the rows, so that data far from 0 loses no digits.
template <typename T>
struct Points {
  Operand<T> x;
  Span<T> origin;
  Span<double> norms;  // each row's squared distance from the origin
};

// Fills in the norms.
template <Isa, typename T>
void measurePoints(const Points<T>& points);

struct Assignment {
  double changed = 0;
  double inertia = 0;

  void operator+=(const Assignment& other) {
    changed += other.changed;
    inertia += other.inertia;
  }
};

// Labels each row by its nearest centre, and gives the squared distance. On a tie a label stays; -1 is none.
template <Isa, typename T>
Assignment assignToCentres(const Points<T>& points, Dense<T> centres, Span<std::int32_t> labels,
                           Span<double> distances);

// The sums and sizes of clusters under the labels in `counted`, where -1 leaves a row out.
struct Tally {
  Span<std::int32_t> counted;
  Dense<double> sums;
  Span<double> sizes;
};

// Brings the tally up to `labels` by moving only the rows that changed, and sets the centres to the means. An
// empty cluster keeps its centre. Returns the squared length of the centres' move.
template <Isa, typename T>
double updateCentres(const Operand<T>& x, Span<std::int32_t> labels, const Tally& tally, Dense<T> centres);

// Greedy k-means++. Each row of `draws`, uniform on [0, 1), picks the candidates for one of the chosen rows.
template <Isa, typename T>
void seedCentres(const Points<T>& points, Dense<double> draws, Span<std::int32_t> chosen);

}  // namespace nmfkit
