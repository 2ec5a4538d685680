// The Gram matrix of some rows of a panel, which a bit mask picks, without a copy of them.
#pragma once

#include <array>

#include "core/kernels/block_product.h"

namespace nmfkit {

// The positions of the set bits of each byte.
constexpr auto kSetBits = [] {
  std::array<std::array<std::int32_t, 8>, 256> table{};
  for (int byte = 0; byte < 256; byte++) {
    for (int bit = 0, count = 0; bit < 8; bit++) {
      if (byte >> bit & 1) table[byte][count++] = bit;
    }
  }
  return table;
}();

// Lists `first` plus the position of each set bit, and returns their number. The list needs room for 64. A
// loop over the bits would end in a mispredicted branch for every word.
NMFKIT_INLINE Index listSetBits(std::uint64_t word, std::int32_t first, std::int32_t* list) {
  Index count = 0;
  NMFKIT_UNROLL
  for (int shift = 0; shift < 64; shift += 8) {
    const std::uint8_t byte = word >> shift;
#pragma omp simd
    for (int at = 0; at < 8; at++) list[count + at] = first + shift + kSetBits[byte][at];
    count += __builtin_popcount(byte);
  }
  return count;
}

template <int height, int vectors, typename T>
__attribute__((noinline)) void addOuterTile(Panel<T> source, Span<std::int32_t> lines, Index top, Index left,
                                            Panel<T> output, bool add) {
  Vector<T> sums[height][vectors] = {};
  for (Index at = 0; at < lines.size; at++) {
    const T* line = source.row(lines[at]);
    Vector<T> values[vectors];
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++) values[vector] = load(line + left + vector * kLanes<T>);
    NMFKIT_UNROLL
    for (int row = 0; row < height; row++) {
      NMFKIT_UNROLL
      for (int vector = 0; vector < vectors; vector++) sums[row][vector] += line[top + row] * values[vector];
    }
  }
  NMFKIT_UNROLL
  for (int row = 0; row < height; row++) {
    NMFKIT_UNROLL
    for (int vector = 0; vector < vectors; vector++) {
      T* target = output.row(top + row) + left + vector * kLanes<T>;
      store(target, add ? sums[row][vector] + load(target) : sums[row][vector]);
    }
  }
}

// The sum of h h' over some rows h of the source, for the vectors up to the diagonal.
template <typename T>
void addOuterProducts(Panel<T> source, Span<std::int32_t> lines, Index rank, Panel<T> output, bool add) {
  constexpr int kHeight = std::min(kLanes<T>, kManyRegisters ? 8 : 4), kVectors = 3;
  for (Index top = 0; top < rank; top += kHeight) {
    const Index width = padded<T>(top + 1);
    withConstant<kHeight / 2>(divideUp(rank - top, 2), [&](auto pairs) {
      for (Index left = 0; left < width; left += kVectors * kLanes<T>) {
        withConstant<kVectors>((width - left) / kLanes<T>, [&](auto vectors) {
          addOuterTile<2 * decltype(pairs)::value, vectors()>(source, lines, top, left, output, add);
        });
      }
    });
  }
}

}  // namespace nmfkit
