#include "core/kernels/k_means.h"

#include <numeric>

#include "core/kernels/block_product.h"
#include "core/kernels/layout.h"

namespace nmfkit {
namespace {

// With c and x taken from the origin, |x - c|^2 = |x|^2 + score, and the score is affine in the stored row.
template <typename T>
class Scorer {
 public:
  Scorer(const Points<T>& points, Dense<T> centres)
      : x_(points.x),
        width_(padded<T>(centres.rows)),
        slopes_(x_.columns * width_),
        offsets_(width_, __builtin_inf()) {
    constexpr Index kPiece = 256;
    const Scratch<T> piece(centres.rows * kPiece);
    std::vector<double> sums(centres.rows);
    for (Index first = 0; first < x_.columns; first += kPiece) {
      const Index count = std::min(kPiece, x_.columns - first);
      for (Index centre = 0; centre < centres.rows; centre++) {
        const T *values = centres.row(centre) + first, *origin = &points.origin[first];
        T* slopes = &piece[centre * kPiece];
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (Index at = 0; at < count; at++) {
          const T value = values[at] - origin[at];
          slopes[at] = -2 * value;
          sum += value * (value + 2.0 * origin[at]);
        }
        sums[centre] += sum;
      }
      transposeBlock<true>(piece.data(), kPiece, centres.rows, count, &slopes_[first * width_], width_);
    }
    std::copy(sums.begin(), sums.end(), offsets_.begin());
  }

  int parts() const { return partsFor((x_.entries() * (x_.sparse() ? 4.0 : 1.0) + 32.0 * x_.rows) * width_); }

  // Calls body(row, scores, least score) on one part's rows.
  template <typename Body>
  void forEachRow(int part, int parts, Body body) const {
    const Range rows = shareRows(x_, part, parts);
    const Index blockRows = blockRowsFor(x_);
    const Scratch<T> block(blockRows * width_);
    for (Index first = rows.begin; first < rows.end; first += blockRows) {
      const Index last = std::min(rows.end, first + blockRows);
      multiplyRows<kIsa, T>(x_, {first, last}, {slopes_.data(), width_}, {block.data(), width_});
      for (Index row = first; row < last; row++) {
        T* scores = &block[(row - first) * width_];
        Vector<T> least = splat<T>(__builtin_inf());
        for (Index at = 0; at < width_; at += kLanes<T>) {
          const Vector<T> score = load(scores + at) + load(&offsets_[at]);
          store(scores + at, score);
          least = minimum(least, score);
        }
        body(row, scores, smallestLane(least));
      }
    }
  }

 private:
  Operand<T> x_;
  Index width_;
  Scratch<T> slopes_;
  std::vector<T> offsets_;
};

// sums += sign x[row, columns]. A sparse row is added whole.
template <typename T>
void addRow(const Operand<T>& x, Index row, Range columns, double sign, double* sums) {
  if (x.sparse()) {
    for (Index at = x.indptr[row]; at < x.indptr[row + 1]; at++) sums[x.indices[at]] += sign * x.data[at];
    return;
  }
  const T* values = x.data + row * x.columns;
#pragma omp simd
  for (Index at = columns.begin; at < columns.end; at++) sums[at] += sign * values[at];
}

template <typename T>
double moveCentre(T* centre, const double* sums, double share, Index size) {
  double move = 0;
#pragma omp simd reduction(+ : move)
  for (Index at = 0; at < size; at++) {
    const T mean = sums[at] * share;
    move += double(mean - centre[at]) * (mean - centre[at]);
    centre[at] = mean;
  }
  return move;
}

// Rows drawn in proportion to their weights, or evenly if all weights are 0.
void drawRows(const double* weights, std::vector<double>& totals, const double* draws,
              Span<std::int32_t> rows) {
  const Index count = totals.size();
  std::partial_sum(weights, weights + count, totals.begin());
  for (Index at = 0; at < rows.size; at++) {
    const auto found = std::upper_bound(totals.begin(), totals.end(), draws[at] * totals.back());
    rows[at] = found != totals.end() ? found - totals.begin() : std::min<Index>(draws[at] * count, count - 1);
  }
}

}  // namespace

template <Isa, typename T>
void measurePoints(const Points<T>& points) {
  const Operand<T>& x = points.x;
  const T* origin = points.origin.data;
  double originNorm = 0;
  for (Index at = 0; at < x.columns; at++) originNorm += double(origin[at]) * origin[at];
  parallelFor(x.rows, 8.0 * x.entries() / (x.rows + 1), [&](Range rows) {
    for (Index row = rows.begin; row < rows.end; row++) {
      const T* values = x.data + x.rowStart(row);
      double sum = 0;
      if (x.sparse()) {
        for (Index at = x.indptr[row]; at < x.indptr[row + 1]; at++)
          sum += x.data[at] * (x.data[at] - 2.0 * origin[x.indices[at]]);
        sum = std::max(0.0, sum + originNorm);
      } else {
#pragma omp simd reduction(+ : sum)
        for (Index at = 0; at < x.columns; at++)
          sum += double(values[at] - origin[at]) * (values[at] - origin[at]);
      }
      points.norms[row] = sum;
    }
  });
}

template <Isa, typename T>
Assignment assignToCentres(const Points<T>& points, Dense<T> centres, Span<std::int32_t> labels,
                           Span<double> distances) {
  const Scorer<T> scorer(points, centres);
  const int parts = scorer.parts();
  return sumOverParts(parts, [&](int part) {
    Assignment total;
    scorer.forEachRow(part, parts, [&](Index row, const T* scores, T least) {
      if (labels[row] < 0 || scores[labels[row]] > least) {
        labels[row] = std::find(scores, scores + centres.rows - 1, least) - scores;
        total.changed++;
      }
      total.inertia += distances[row] = positivePart(points.norms[row] + least);
    });
    return total;
  });
}

template <Isa, typename T>
double updateCentres(const Operand<T>& x, Span<std::int32_t> labels, const Tally& tally, Dense<T> centres) {
  std::vector<std::int32_t> moved;
  for (Index row = 0; row < x.rows; row++) {
    if (labels[row] != tally.counted[row]) moved.push_back(row);
  }
  const int parts = x.sparse() || x.columns < 128 ? 1 : partsFor(16.0 * moved.size() * x.columns);
  forEachPart(parts, [&](int part) {
    const Range columns = share(x.columns, part, parts, 16);
    for (const Index row : moved) {
      if (tally.counted[row] >= 0) addRow(x, row, columns, -1, tally.sums.row(tally.counted[row]));
      if (labels[row] >= 0) addRow(x, row, columns, 1, tally.sums.row(labels[row]));
    }
  });
  std::vector<char> touched(centres.rows);
  for (const Index row : moved) {
    if (tally.counted[row] >= 0) tally.sizes[tally.counted[row]]--, touched[tally.counted[row]] = true;
    if (labels[row] >= 0) tally.sizes[labels[row]]++, touched[labels[row]] = true;
    tally.counted[row] = labels[row];
  }
  double move = 0;
  for (Index centre = 0; centre < centres.rows; centre++) {
    if (touched[centre] && tally.sizes[centre] > 0)
      move += moveCentre(centres.row(centre), tally.sums.row(centre), 1 / tally.sizes[centre], x.columns);
  }
  return move;
}

template <Isa isa, typename T>
void seedCentres(const Points<T>& points, Dense<double> draws, Span<std::int32_t> chosen) {
  const Index rows = points.x.rows;
  const Scratch<T> values(draws.columns * points.x.columns);
  // For each candidate, every row's squared distance to the nearest centre if the candidate were taken.
  const Scratch<double> outcomes(draws.columns * rows);
  std::vector<double> nearest(rows), totals(rows);
  std::vector<std::int32_t> candidates(draws.columns);
  for (Index round = 0; round < chosen.size; round++) {
    const Span<std::int32_t> trials{candidates.data(), round == 0 ? 1 : draws.columns};
    drawRows(nearest.data(), totals, draws.row(round), trials);
    if (round == 0) std::fill(nearest.begin(), nearest.end(), __builtin_inf());
    const Dense<T> centres{values.data(), trials.size, points.x.columns};
    gatherRows<isa, T>(points.x, trials, 0, centres);
    const Scorer<T> scorer(points, centres);
    const int parts = scorer.parts();
    forEachPart(parts, [&](int part) {
      scorer.forEachRow(part, parts, [&](Index row, const T* scores, T) {
        for (Index trial = 0; trial < trials.size; trial++)
          outcomes[trial * rows + row] =
              minimum(nearest[row], positivePart(points.norms[row] + scores[trial]));
      });
    });
    Index best = 0;
    double least = __builtin_inf();
    for (Index trial = 0; trial < trials.size; trial++) {
      const double* outcome = &outcomes[trial * rows];
      const double inertia =
          sumVectors<double>(rows, [&](Index at, Index lanes) { return loadFirst(outcome + at, lanes); });
      // Rounding must not decide between candidates that are equally good.
      if (inertia < least * (1 - 1e-9)) least = inertia, best = trial;
    }
    chosen[round] = trials[best];
    std::copy_n(&outcomes[best * rows], rows, nearest.begin());
  }
}

NMFKIT_INSTANTIATE(measurePoints);
NMFKIT_INSTANTIATE(assignToCentres);
NMFKIT_INSTANTIATE(updateCentres);
NMFKIT_INSTANTIATE(seedCentres);

}  // namespace nmfkit
