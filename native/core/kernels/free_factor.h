// The Cholesky factor U' U of a Gram matrix on a changing list of its coordinates.
#pragma once

#include <cmath>
#include <vector>

#include "core/kernels/simd.h"

namespace nmfkit {

class FreeFactor {
 public:
  // `rounding` is the relative accuracy of the entries of `gram`, which may change between uses.
  FreeFactor(const double* gram, Index size, double rounding)
      : gram_(gram),
        size_(size),
        stride_(padded<double>(size)),
        rounding_(rounding),
        upper_(size * stride_),
        inversePivots_(size),
        column_(stride_) {
    free_.reserve(size);
  }

  const std::vector<Index>& coordinates() const { return free_; }
  Index count() const { return free_.size(); }

  // Starts from the coordinates where `point` is positive. It may use many dependent ones, whose tiny pivots
  // would compound until the factor overflowed, so those are set to 0 and left out.
  void reset(double* point) {
    free_.clear();
    for (Index at = 0; at < size_; at++) {
      if (point[at] > 0) free_.push_back(at);
    }
    for (Index place = 0; place < count();) {
      if (factorRow(place) > 16 * rounding_ * diagonal(place)) {
        place++;
      } else {
        point[free_[place]] = 0;
        eraseColumn(place);
      }
    }
  }

  // Returns whether the coordinate is independent of the others.
  bool add(Index coordinate) {
    const Index place = count();
    for (Index earlier = 0; earlier < place; earlier++)
      column_[earlier] = gram_[coordinate * size_ + free_[earlier]];
    forward();
    for (Index earlier = 0; earlier < place; earlier++) row(earlier)[place] = column_[earlier];
    free_.push_back(coordinate);
    return factorRow(place) > 16 * rounding_ * diagonal(place);
  }

  // Without its column, the later rows reach one place below the diagonal. Rotations take that back.
  void remove(Index place) {
    for (Index later = place + 1; later < count(); later++) {
      double* line = row(later);
      line[later] = 1 / inversePivots_[later];
      std::copy(line + later, line + count(), line + later - 1);
    }
    std::copy(row(place) + place + 1, row(place) + count(), row(place) + place);
    eraseColumn(place);
    for (; place < count(); place++) {
      double *upper = row(place), *lower = row(place + 1);
      const double inverse = 1 / std::sqrt(upper[place] * upper[place] + lower[place] * lower[place]);
      const double cosine = upper[place] * inverse, sine = lower[place] * inverse;
#pragma omp simd
      for (Index later = place + 1; later < count(); later++) {
        const double above = upper[later], below = lower[later];
        upper[later] = cosine * above + sine * below;
        lower[later] = cosine * below - sine * above;
      }
      inversePivots_[place] = inverse;
    }
  }

  // Replaces b, one value per free coordinate, by the x with U' U x = b.
  void solve(double* values) {
    std::fill(std::copy_n(values, count(), column_.data()), column_.data() + stride_, 0.0);
    forward();
    backward();
    std::copy_n(column_.data(), count(), values);
  }

 private:
  static constexpr int kWidth = kLanes<double>;

  double* row(Index place) { return &upper_[place * stride_]; }
  double diagonal(Index place) const { return gram_[free_[place] * (size_ + 1)]; }

  void eraseColumn(Index place) {
    for (Index earlier = 0; earlier < place; earlier++)
      std::copy(row(earlier) + place + 1, row(earlier) + count(), row(earlier) + place);
    free_.erase(free_.begin() + place);
  }

  // Computes a row from those above it, and returns its squared pivot. A dependent coordinate gets a tiny
  // one: a step then runs along the null direction to a boundary. Lanes outside the row hold values that
  // nothing uses.
  double factorRow(Index place) {
    double* line = row(place);
    const double* source = gram_ + free_[place] * size_;
    const Index first = place / kWidth * kWidth, end = padded<double>(count());
    for (Index later = place; later < count(); later++) line[later] = source[free_[later]];
    for (Index at = first; at < end; at += 4 * kWidth) {
      withConstant<4>((end - at) / kWidth, [&](auto vectors) { subtractEarlierRows<vectors()>(place, at); });
    }
    const double pivot = line[place], inverse = 1 / std::sqrt(std::max(pivot, rounding_ * diagonal(place)));
    for (Index at = first; at < end; at += kWidth) store(line + at, load(line + at) * inverse);
    inversePivots_[place] = inverse;
    return pivot;
  }

  template <int vectors>
  NMFKIT_INLINE void subtractEarlierRows(Index place, Index at) {
    Vector<double> sums[vectors] = {};
    for (const double *earlier = row(0), *end = row(place); earlier < end; earlier += stride_) {
      NMFKIT_UNROLL
      for (int vector = 0; vector < vectors; vector++)
        sums[vector] += earlier[place] * load(earlier + at + vector * kWidth);
    }
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++) {
      double* target = row(place) + at + vector * kWidth;
      store(target, load(target) - sums[vector]);
    }
  }

  // The two triangular solves on column_ take a vector's worth of rows at a time, so that all loops beyond
  // the diagonal block run over whole vectors.
  void forward() {
    double* const values = column_.data();
    for (Index first = 0; first < count(); first += kWidth) {
      const Index last = std::min(count(), first + kWidth);
      for (Index place = first; place < last; place++) {
        double value = values[place];
        for (Index earlier = first; earlier < place; earlier++)
          value -= row(earlier)[place] * values[earlier];
        values[place] = value * inversePivots_[place];
      }
      if (last == count()) return;
      Vector<double> solved[kWidth];
      NMFKIT_UNROLL
      for (int line = 0; line < kWidth; line++) solved[line] = splat(values[first + line]);
      const double* const block = row(first);
      for (Index at = last, end = count(), stride = stride_; at < end; at += kWidth) {
        Vector<double> rest = load(values + at);
        NMFKIT_UNROLL
        for (int line = 0; line < kWidth; line++) rest -= solved[line] * load(block + line * stride + at);
        store(values + at, rest);
      }
    }
  }

  void backward() {
    double* const values = column_.data();
    for (Index first = padded<double>(count()) - kWidth; first >= 0; first -= kWidth) {
      const Index last = std::min(count(), first + kWidth);
      const double* const block = row(first);
      Vector<double> sums[kWidth] = {};
      forEachVector<double>(count() - last, [&](Index at, Index lanes) {
        const Vector<double> solved = loadFirst(values + last + at, lanes);
        NMFKIT_UNROLL
        for (int line = 0; line < kWidth; line++)
          sums[line] += solved * loadFirst(block + line * stride_ + last + at, lanes);
      });
      for (Index place = last - 1; place >= first; place--) {
        double value = values[place] - sumLanes(sums[place - first]);
        for (Index later = last - 1; later > place; later--) value -= row(place)[later] * values[later];
        values[place] = value * inversePivots_[place];
      }
    }
  }

  const double* gram_;
  Index size_, stride_;
  double rounding_;
  std::vector<double> upper_, inversePivots_, column_;
  std::vector<Index> free_;
};

}  // namespace nmfkit
