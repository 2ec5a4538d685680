// The squared error on a dense matrix with missing entries. A row's normal equations are those of a complete
// row, less the terms of its holes, so their cost follows the count of holes rather than of entries.
#include <cmath>
#include <optional>
#include <vector>

#include "core/kernels/active_set.h"
#include "core/kernels/divergence.h"
#include "core/kernels/outer_products.h"

namespace nmfkit {
namespace {

constexpr Index kBlockRows = 24;
constexpr Index kChunkColumns = 512;
// Rows that are swept side by side, since along one row each coordinate waits for the one before.
constexpr Index kGroup = 4;
// Rows of `other` that stay in the first-level cache while their products are summed.
constexpr Index kBatch = 96;

using Word = std::uint64_t;
constexpr Index kWordBits = 64;

// The Gram matrix of `other`, whose batches are added up in float64.
template <typename T>
std::vector<T> wholeGram(Panel<T> other, Index rows, Index rank) {
  const Index size = rank * other.stride;
  const int parts = partsFor(double(rows) * size);
  const PartSums<double> sums(parts, rank, other.stride);
  forEachPart(parts, [&](int part) {
    const Range own = share(rows, part, parts);
    const Panel<double> total = sums.begin(part);
    const Scratch<T> batch(size);
    for (Index first = own.begin; first < own.end; first += kChunkColumns) {
      multiplyBlock<kIsa, T>({other.row(first), 1, other.stride}, rank,
                             std::min(kChunkColumns, own.end - first), {other.row(first), other.stride},
                             other.stride, {batch.data(), other.stride}, false);
#pragma omp simd
      for (Index at = 0; at < size; at++) total.data[at] += batch[at];
    }
  });
  std::vector<T> gram(size);
  sums.addUpInto(Dense<T>{gram.data(), rank, other.stride});
  return gram;
}

template <typename T>
class HoleWorker {
 public:
  HoleWorker(const EntryPass<T>& pass, Panel<T> other, const T* whole)
      : pass_(pass),
        other_(other),
        whole_(whole),
        rank_(pass.factor.columns),
        width_(other.stride),
        words_(divideUp(pass.x.columns, kWordBits)),
        holes_(kBlockRows * words_),
        memory_(kBlockRows * (kChunkStride + width_) + kGroup * (width_ + 2) * width_),
        chunk_{memory_.data(), kChunkStride},
        rhs_{chunk_.row(kBlockRows), width_},
        grams_{rhs_.row(kBlockRows), width_} {
    memory_.clear();
  }

  double run(Range rows) {
    rows_ = rows;
    formRhs();
    double loss = 0;
    for (Index first = 0; first < rows.size(); first += kGroup) {
      const Index count = std::min(kGroup, rows.size() - first);
      for (Index member = 0; member < count; member++) formGram(first + member);
      if (pass_.sweeps >= kSweepsToConverge) {
        for (Index member = 0; member < count; member++) solve(first + member);
      } else {
        sweep(first, count, pass_.sweeps);
      }
      for (Index member = 0; pass_.measure && member < count; member++) loss += lossOf(first + member);
    }
    return loss;
  }

 private:
  static constexpr Index kChunkStride = kChunkColumns + kLanes<T>;
  // A difference this much smaller than its terms has too few digits left.
  static constexpr T kCancellation = sizeof(T) == 8 ? 1e-5 : 1e-2;

  Panel<T> gram(Index row) const { return {grams_.row(row % kGroup * (width_ + 2)), width_}; }
  T* gradient(Index row) const { return gram(row).row(width_); }
  T* inverses(Index row) const { return gram(row).row(width_ + 1); }
  T* codes(Index row) const { return pass_.factor.row(rows_.begin + row); }
  const T* values(Index row) const { return pass_.x.data + (rows_.begin + row) * pass_.x.columns; }
  T linearOf(Index row, Index at) const {
    return pass_.linear ? pass_.linearScale(rows_.begin + row) * pass_.linear[at] : 0;
  }
  T ridgeOf(Index row, Index at) const {
    return pass_.ridge ? pass_.ridgeScale(rows_.begin + row) * pass_.ridge[at] : 0;
  }

  // The product of the rows, with zeros in their holes, and `other`. Notes where the holes are.
  void formRhs() {
    std::fill_n(squares_, kBlockRows, 0), std::fill_n(counts_, kBlockRows, 0);
    for (Index first = 0; first < pass_.x.columns; first += kChunkColumns) {
      const Index count = std::min(kChunkColumns, pass_.x.columns - first);
      for (Index row = 0; row < rows_.size(); row++) fillChunk(row, first, count);
      const T* next = values(rows_.size()) + first * rows_.size();
      multiplyBlock<kIsa, T>({chunk_.data, kChunkStride, 1, 0, next}, rows_.size(), count,
                             {other_.row(first), width_}, width_, rhs_, first > 0);
    }
  }

  __attribute__((noinline)) void fillChunk(Index row, Index first, Index count) {
    const T* source = values(row) + first;
    T* target = chunk_.row(row);
    Vector<T> squares[2] = {};
    Word* words = &holes_[row * words_ + first / kWordBits];
    Index holes = 0;
    for (Index start = 0; start < count; start += kWordBits) {
      Word word = 0;
      auto take = [&](Index at, Index lanes) __attribute__((always_inline)) {
        const Vector<T> given = loadFirst(source + start + at, lanes), value = given == given ? given : 0;
        word |= Word{nanLanes<T>(given)} << at;
        squares[at / kLanes<T> % 2] += value * value;
        store(target + start + at, value);
      };
      if (count - start < kWordBits) {
        forEachVector<T>(count - start, take);
      } else {
        NMFKIT_UNROLL
        for (Index at = 0; at < kWordBits; at += kLanes<T>) take(at, kLanes<T>);
      }
      *words++ = word, holes += __builtin_popcountll(word);
    }
    counts_[row] += holes;
    squares_[row] += sumLanes(squares[0] + squares[1]);
  }

  // Calls body(columns) on batches of the holes of the row, or of its other entries. The last may be empty.
  template <typename Body>
  NMFKIT_INLINE void forEachBatch(Index row, bool ofHoles, Body body) const {
    std::int32_t batch[kBatch + kWordBits];
    Index filled = 0;
    for (Index at = 0; at < words_; at++) {
      const Index beyond = std::max<Index>(0, (at + 1) * kWordBits - pass_.x.columns);
      const Word word = holes_[row * words_ + at];
      filled += listSetBits(ofHoles ? word : ~word << beyond >> beyond, at * kWordBits, batch + filled);
      if (filled >= kBatch || at + 1 == words_) body(Span<std::int32_t>{batch, std::exchange(filled, 0)});
    }
  }

  // The sum of h h' over those columns. Only the blocks up to the diagonal are multiplied out.
  void sumOuterProducts(Index row, bool ofHoles) {
    const Panel<T> sums = gram(row);
    bool add = false;
    forEachBatch(row, ofHoles, [&](Span<std::int32_t> columns) {
      addOuterProducts(other_, columns, rank_, sums, std::exchange(add, true));
    });
    for (Index top = kLanes<T>; top < rank_; top += kLanes<T>)
      transposeBlock<true>(sums.row(top), width_, std::min<Index>(kLanes<T>, rank_ - top), top,
                           sums.data + top, width_);
  }

  void formGram(Index row) {
    const Panel<T> own = gram(row);
    bool reliable = 2 * counts_[row] < pass_.x.columns;
    if (reliable) {
      sumOuterProducts(row, true);
      for (Index at = 0; at < rank_ * width_; at += kLanes<T>)
        store(own.data + at, load(whole_ + at) - load(own.data + at));
      for (Index at = 0; at < rank_; at++)
        reliable &= own.row(at)[at] >= kCancellation * whole_[at * width_ + at];
    }
    if (!reliable) sumOuterProducts(row, false);
  }

  // That of the loss, without penalties.
  void formGradient(Index row) {
    const T* point = codes(row);
    const Panel<T> own = gram(row);
    for (Index at = 0; at < width_; at += kLanes<T>) {
      Vector<T> sum = -load(rhs_.row(row) + at);
      for (Index component = 0; component < rank_; component++)
        sum += point[component] * load(own.row(component) + at);
      store(gradient(row) + at, sum);
    }
  }

  // Coordinate steps on some rows of a group. Returns whether the last sweep still moved them.
  bool sweep(Index first, Index count, int sweeps) {
    for (Index row = first; row < first + count; row++) {
      formGradient(row);
      for (Index at = 0; at < rank_; at++) {
        const T curvature = gram(row).row(at)[at] + ridgeOf(row, at);
        inverses(row)[at] = curvature > 0           ? 1 / curvature
                            : linearOf(row, at) > 0 ? std::numeric_limits<T>::max()
                                                    : 0;
      }
    }
    T move = 0, size = 0;
    for (int done = 0; done < sweeps; done++) {
      throwIfCancelled();
      move = size = 0;
      for (Index at = pass_.held; at < rank_; at++) {
        for (Index row = first; row < first + count; row++) {
          T *const slopes = gradient(row), &value = codes(row)[at];
          const T slope = slopes[at] + linearOf(row, at) + ridgeOf(row, at) * value;
          const T step = positivePart(splat(value - slope * inverses(row)[at]))[0] - value,
                  *line = gram(row).row(at);
          value += step, move += std::abs(step), size += value;
          for (Index lane = 0, end = width_; lane < end; lane += kLanes<T>)
            store(slopes + lane, load(slopes + lane) + step * load(line + lane));
        }
      }
    }
    return move > pass_.tolerance * size;
  }

  // A row with few entries has many solutions, and sweeps find a tamer one than an active set does.
  void solve(Index row) {
    if (pass_.held > 0 || pass_.x.columns - counts_[row] < 2 * rank_) {
      for (int done = 0; done < pass_.sweeps; done++) {
        if (!sweep(row, 1, 1)) break;
      }
      return;
    }
    if (!exact_) exact_.emplace(rank_, false), penalised_.resize(rank_ * width_);
    std::copy_n(gram(row).data, penalised_.size(), penalised_.begin());
    for (Index at = 0; at < rank_; at++) {
      penalised_[at * width_ + at] += ridgeOf(row, at);
      gradient(row)[at] = rhs_.row(row)[at] - linearOf(row, at);
    }
    exact_->setGram(penalised_.data(), width_);
    exact_->solve(gradient(row), codes(row));
    formGradient(row);
  }

  double lossOf(Index row) const {
    double loss = squares_[row];
    for (Index at = 0; at < rank_; at++)
      loss += codes(row)[at] * (double(gradient(row)[at]) - rhs_.row(row)[at]);
    if (loss > kCancellation * squares_[row]) return loss / 2;
    loss = 0;
    forEachBatch(row, false, [&](Span<std::int32_t> columns) {
      for (Index at = 0; at < columns.size; at++) {
        const double residual =
            values(row)[columns[at]] - dotProduct(codes(row), other_.row(columns[at]), rank_);
        loss += residual * residual;
      }
    });
    return loss / 2;
  }

  const EntryPass<T>& pass_;
  Panel<T> other_;
  const T* whole_;
  Index rank_, width_, words_;
  std::vector<Word> holes_;
  Scratch<T> memory_;
  Panel<T> chunk_, rhs_, grams_;
  Range rows_;
  double squares_[kBlockRows];
  Index counts_[kBlockRows];
  std::optional<ActiveSet<T>> exact_;
  std::vector<T> penalised_;
};

}  // namespace

template <Isa, typename T>
double entryPassByHoles(const EntryPass<T>& pass) {
  const Index rank = pass.factor.columns;
  const PaddedCopy<T> other(pass.other);
  const std::vector<T> whole = wholeGram(other.panel(), pass.other.rows, rank);
  return parallelSum(pass.x.rows, 4.0 * rank * (pass.x.columns + 100), [&](Range rows) {
    HoleWorker<T> worker(pass, other.panel(), whole.data());
    double loss = 0;
    for (Index first = rows.begin; first < rows.end; first += kBlockRows)
      loss += worker.run({first, std::min(rows.end, first + kBlockRows)});
    return loss;
  });
}

NMFKIT_INSTANTIATE(entryPassByHoles);

}  // namespace nmfkit
