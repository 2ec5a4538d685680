// Transposition of a block through registers.
#pragma once

#include "core/kernels/simd.h"

namespace nmfkit {

// Alternates the lanes of the lower (half 0) or upper (half 1) halves of two vectors.
template <typename T, int half, std::size_t... lane>
NMFKIT_INLINE Vector<T> interleave(Vector<T> first, Vector<T> second, std::index_sequence<lane...>) {
#ifdef __clang__
  return __builtin_shufflevector(first, second, (lane / 2 + lane % 2 * kLanes<T> + half * kLanes<T> / 2)...);
#else
  return __builtin_shuffle(first, second,
                           Mask<T>{(lane / 2 + lane % 2 * kLanes<T> + half * kLanes<T> / 2)...});
#endif
}

template <typename T>
NMFKIT_INLINE void transposeSquare(Vector<T> (&square)[kLanes<T>]) {
  constexpr int kHalf = kLanes<T> / 2;
  constexpr std::make_index_sequence<kLanes<T>> lanes;
  NMFKIT_UNROLL
  for (int round = 0; round < __builtin_ctz(kLanes<T>); round++) {
    Vector<T> mixed[kLanes<T>];
    NMFKIT_UNROLL
    for (int row = 0; row < kHalf; row++) {
      mixed[2 * row] = interleave<T, 0>(square[row], square[row + kHalf], lanes);
      mixed[2 * row + 1] = interleave<T, 1>(square[row], square[row + kHalf], lanes);
    }
    NMFKIT_UNROLL
    for (int row = 0; row < kLanes<T>; row++) square[row] = mixed[row];
  }
}

// target (columns x rows) = source' (rows x columns). With `pad`, zeros fill each target row's last vector.
template <bool pad, typename T>
void transposeBlock(const T* source, Index sourceStride, Index rows, Index columns, T* target,
                    Index targetStride) {
  for (Index row = 0; row < rows; row += kLanes<T>) {
    forEachVector<T>(columns, [&](Index column, Index width) {
      const Index height = rows - row;
      Vector<T> square[kLanes<T>];
      NMFKIT_UNROLL
      for (int line = 0; line < kLanes<T>; line++) {
        square[line] =
            line < height ? loadFirst(source + (row + line) * sourceStride + column, width) : Vector<T>{};
      }
      transposeSquare<T>(square);
      NMFKIT_UNROLL
      for (int line = 0; line < kLanes<T>; line++) {
        if (line < width)
          storeFirst(target + (column + line) * targetStride + row, square[line], pad ? kLanes<T> : height);
      }
    });
  }
}

}  // namespace nmfkit
