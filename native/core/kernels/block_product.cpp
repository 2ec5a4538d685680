#include "core/kernels/block_product.h"

namespace nmfkit {
namespace {

// A tile's accumulators take three quarters of the registers.
constexpr int kTileVectors = kManyRegisters ? 4 : 3;
constexpr int tileHeight(int vectors) { return std::min(8, (kManyRegisters ? 24 : 12) / vectors); }
// Steps per visit to a tile, so that the rows of `right` in use stay near.
constexpr Index kDepthChunk = 512;
constexpr int kSparseVectors = 8;
// How many entries ahead a scatter fetches its target. A gather gains nothing from this.
constexpr Index kScatterLead = 16;

template <int height, int vectors, typename T>
NMFKIT_INLINE void multiplyTile(Strided<T> left, Index depth, Panel<T> right, Panel<T> output, bool add) {
  Vector<T> sums[height][vectors] = {};
  const T* ahead = left.nextBlock ? left.nextBlock : left.data + left.lookAhead;
  const Index aheadStride = left.nextBlock ? height : left.stepStride;
  for (Index step = 0; step < depth; step++, left.data += left.stepStride, right.data += right.stride) {
    Vector<T> line[vectors];
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++) line[vector] = load(right.data + vector * kLanes<T>);
    __builtin_prefetch(ahead, 0, 2);
    ahead += aheadStride;
    NMFKIT_UNROLL
    for (int row = 0; row < height; row++) {
      const Vector<T> entry = splat(left.data[row * left.rowStride]);
      NMFKIT_UNROLL
      for (int vector = 0; vector < vectors; vector++) sums[row][vector] += entry * line[vector];
    }
  }
  NMFKIT_UNROLL
  for (int row = 0; row < height; row++) {
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++) {
      T* target = output.row(row) + vector * kLanes<T>;
      store(target, add ? sums[row][vector] + load(target) : sums[row][vector]);
    }
  }
}

// All rows against one strip of columns; the rows left over go to lower tiles.
template <int height, int vectors, typename T>
__attribute__((noinline)) void multiplyStrip(Strided<T> left, Index rows, Index depth, Panel<T> right,
                                             Panel<T> output, bool add) {
  for (; rows >= height;
       rows -= height, left.data += height * left.rowStride, output.data += height * output.stride) {
    multiplyTile<height, vectors>(left, depth, right, output, add);
    if (left.nextBlock) left.nextBlock += height * depth;
  }
  if constexpr (height > 1) {
    if (rows > 0)
      multiplyStrip<(height > 4 ? 4 : height / 2), vectors>(left, rows, depth, right, output, add);
  }
}

// Calls body(column, vectors) on strips of near-equal width, with `vectors` a constant of at most `most`.
template <int most, typename T, typename Body>
NMFKIT_INLINE void forEachStrip(Index width, Body body) {
  Index remaining = width / kLanes<T>;
  for (Index strips = divideUp(remaining, most); strips > 0; strips--) {
    const Index vectors = divideUp(remaining, strips);
    withConstant<most>(vectors, [&](auto constant) { body(width - remaining * kLanes<T>, constant); });
    remaining -= vectors;
  }
}

template <int vectors, typename T>
void gatherSparseRows(const Operand<T>& x, Range rows, Panel<T> thin, Panel<T> output) {
  const std::int32_t* indices = x.indices;
  const T* values = x.data;
  // Narrow strips take two entries at a time, since one chain of additions would leave the adders waiting.
  constexpr int kChains = vectors <= 4 ? 2 : 1;
  for (Index row = rows.begin; row < rows.end; row++) {
    Vector<T> sums[kChains][vectors] = {};
    auto addEntry = [&](int chain, Index at) {
      const T* line = thin.row(indices[at]);
      NMFKIT_UNROLL
      for (int vector = 0; vector < vectors; vector++)
        sums[chain][vector] += values[at] * load(line + vector * kLanes<T>);
    };
    Index at = x.indptr[row];
    const Index end = x.indptr[row + 1];
    for (; at + kChains <= end; at += kChains) {
      NMFKIT_UNROLL
      for (int chain = 0; chain < kChains; chain++) addEntry(chain, at + chain);
    }
    if (at < end) addEntry(0, at);
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++) {
      if constexpr (kChains == 2) sums[0][vector] += sums[1][vector];
      store(output.row(row - rows.begin) + vector * kLanes<T>, sums[0][vector]);
    }
  }
}

// Adds `line`, times each of `count` entries, to the rows of `sums` that those lie in. All addresses come
// first, since some processors hold a load back until they know where the stores before it go.
template <int count, int vectors, typename T>
NMFKIT_INLINE void scatterEntries(const std::int32_t* indices, const T* values,
                                  const Vector<T> (&line)[vectors], Panel<T> sums) {
  T* targets[count];
  NMFKIT_UNROLL
  for (int entry = 0; entry < count; entry++) targets[entry] = sums.row(indices[entry]);
  NMFKIT_UNROLL
  for (int entry = 0; entry < count; entry++) {
    const T value = values[entry];
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++) {
      T* target = targets[entry] + vector * kLanes<T>;
      store(target, load(target) + value * line[vector]);
    }
  }
}

template <int vectors, typename T>
void scatterSparseRows(const Operand<T>& x, Range rows, Panel<T> block, Panel<T> sums) {
  constexpr int kGroup = 4;
  const std::int32_t* indices = x.indices;
  const T* values = x.data;
  const Index fetchedUntil = isBeyondCache(sums, x.columns) ? x.entries() - kScatterLead - kGroup : 0;
  for (Index row = rows.begin; row < rows.end; row++) {
    Vector<T> line[vectors];
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++)
      line[vector] = load(block.row(row - rows.begin) + vector * kLanes<T>);
    Index at = x.indptr[row];
    const Index end = x.indptr[row + 1];
    for (; at + kGroup <= end; at += kGroup) {
      if (at < fetchedUntil) {
        NMFKIT_UNROLL
        for (int entry = 0; entry < kGroup; entry++) {
          const T* upcoming = sums.row(indices[at + kScatterLead + entry]);
          NMFKIT_UNROLL
          for (int byte = 0; byte < vectors * kVectorBytes; byte += 64)
            __builtin_prefetch(upcoming + byte / sizeof(T), 1);
        }
      }
      scatterEntries<kGroup>(indices + at, values + at, line, sums);
    }
    for (; at < end; at++) scatterEntries<1>(indices + at, values + at, line, sums);
  }
}

template <typename T>
Panel<T> fromColumn(Panel<T> panel, Index column) {
  return {panel.data + column, panel.stride};
}

}  // namespace

template <Isa, typename T>
void multiplyBlock(Strided<T> left, Index rows, Index depth, Panel<T> right, Index width, Panel<T> output,
                   bool add) {
  const Index chunks = std::max<Index>(1, divideUp(depth, kDepthChunk));
  for (Index chunk = 0; chunk < chunks; chunk++) {
    throwIfCancelled();
    const Index first = depth * chunk / chunks, steps = depth * (chunk + 1) / chunks - first;
    Strided<T> part = left;
    part.data += first * left.stepStride;
    forEachStrip<kTileVectors, T>(width, [&](Index column, auto vectors) {
      multiplyStrip<tileHeight(vectors()), vectors()>(part, rows, steps,
                                                      Panel<T>{right.row(first) + column, right.stride},
                                                      fromColumn(output, column), add || chunk > 0);
    });
  }
}

template <Isa isa, typename T>
void multiplyRows(const Operand<T>& x, Range rows, Panel<T> thin, Panel<T> output) {
  if (x.sparse()) {
    throwIfCancelled();
    forEachStrip<kSparseVectors, T>(thin.stride, [&](Index column, auto vectors) {
      gatherSparseRows<vectors()>(x, rows, fromColumn(thin, column), fromColumn(output, column));
    });
    return;
  }
  const Strided<T> block = x.transposed ? Strided<T>{x.data + rows.begin, 1, x.rows, rows.size()}
                                        : Strided<T>{x.data + rows.begin * x.columns, x.columns, 1};
  multiplyBlock<isa>(block, rows.size(), x.columns, thin, thin.stride, output, false);
}

template <Isa isa, typename T>
void addTransposedRows(const Operand<T>& x, Range rows, Panel<T> block, Panel<T> sums) {
  if (x.sparse()) {
    throwIfCancelled();
    forEachStrip<kSparseVectors, T>(block.stride, [&](Index column, auto vectors) {
      scatterSparseRows<vectors()>(x, rows, fromColumn(block, column), fromColumn(sums, column));
    });
    return;
  }
  const Strided<T> flipped = x.transposed ? Strided<T>{x.data + rows.begin, x.rows, 1}
                                          : Strided<T>{x.data + rows.begin * x.columns, 1, x.columns, 0,
                                                       x.data + rows.end * x.columns};
  multiplyBlock<isa>(flipped, x.columns, rows.size(), block, block.stride, sums, true);
}

NMFKIT_INSTANTIATE(multiplyBlock);
NMFKIT_INSTANTIATE(multiplyRows);
NMFKIT_INSTANTIATE(addTransposedRows);

}  // namespace nmfkit
