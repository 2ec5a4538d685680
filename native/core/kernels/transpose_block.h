// Transposition of a block through registers.
#pragma once

#include "core/kernels/simd.h"

namespace nmfkit {

// Of two vectors cut into runs of `run` lanes: their even (side 0) or odd (side 1) runs, taken in turn.
template <typename T, int run, int side, std::size_t... lane>
NMFKIT_INLINE Vector<T> alternateRuns(Vector<T> first, Vector<T> second, std::index_sequence<lane...>) {
#ifdef __clang__
  return __builtin_shufflevector(first, second, (lane + side * run + (lane & run ? kLanes<T> - run : 0))...);
#else
  return __builtin_shuffle(first, second,
                           Mask<T>{(lane + side * run + (lane & run ? kLanes<T> - run : 0))...});
#endif
}

// Swaps the off-diagonal blocks of each size. Only the widest swaps cross the halves of a vector, which is
// slow on AVX2.
template <typename T, int run = 1>
NMFKIT_INLINE void transposeSquare(Vector<T> (&square)[kLanes<T>]) {
  constexpr std::make_index_sequence<kLanes<T>> lanes;
  NMFKIT_UNROLL
  for (int row = 0; row < kLanes<T>; row++) {
    if (row & run) continue;
    const Vector<T> upper = square[row], lower = square[row | run];
    square[row] = alternateRuns<T, run, 0>(upper, lower, lanes);
    square[row | run] = alternateRuns<T, run, 1>(upper, lower, lanes);
  }
  if constexpr (2 * run < kLanes<T>) transposeSquare<T, 2 * run>(square);
}

// target (columns x rows) = source' (rows x columns). With `pad`, zeros fill each target row's last vector.
template <bool pad, typename T>
void transposeBlock(const T* source, Index sourceStride, Index rows, Index columns, T* target,
                    Index targetStride) {
  forEachVector<T>(
      rows, [&](Index row, Index height) __attribute__((always_inline)) {
        forEachVector<T>(
            columns, [&](Index column, Index width) __attribute__((always_inline)) {
              const T* corner = source + row * sourceStride + column;
              Vector<T> square[kLanes<T>];
              NMFKIT_UNROLL
              for (int line = 0; line < kLanes<T>; line++)
                square[line] = line < height ? loadFirst(corner + line * sourceStride, width) : Vector<T>{};
              transposeSquare<T>(square);
              T* image = target + column * targetStride + row;
              NMFKIT_UNROLL
              for (int line = 0; line < kLanes<T>; line++) {
                if (line < width)
                  storeFirst(image + line * targetStride, square[line], pad ? kLanes<T> : height);
              }
            });
      });
}

}  // namespace nmfkit
