#include "core/kernels/elementwise.h"

#include "core/kernels/vector_math.h"
#include "core/runtime/parallel.h"

namespace nmfkit {
namespace {

template <typename T, typename Body>
void forEachVectorInParallel(Index size, Body body) {
  parallelFor(size, 8, [&](Range range) {
    forEachVector<T>(range.size(), [&](Index at, Index lanes) { body(range.begin + at, lanes); });
  });
}

// The finaliser of Steele, Lea and Flood's SplitMix64.
NMFKIT_INLINE std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

}  // namespace

template <Isa, typename T>
void mapValues(const Mapping<T>& mapping, Span<T> output) {
  using V = Vector<T>;
  auto apply = [&](auto function) {
    forEachVectorInParallel<T>(output.size, [=](Index at, Index lanes) {
      const V second = mapping.second ? loadFirst(&mapping.second[at], lanes) : V{};
      storeFirst(&output[at], function(loadFirst(&mapping.first[at], lanes), second), lanes);
    });
  };
  const T p = mapping.p, q = mapping.q, r = mapping.r;
  switch (mapping.operation) {
    case Operation::combine:
      return apply([=](V a, V b) { return p * a + q * b + r; });
    case Operation::multiply:
      return apply([](V a, V b) { return a * b; });
    case Operation::divide:
      return apply([=](V a, V b) { return maximum(b, splat(p)) == 0 ? 0 : a / maximum(b, splat(p)); });
    case Operation::clamp:
      return apply([=](V a, V) { return minimum(maximum(a, splat(p)), splat(q)); });
    case Operation::replaceZeros:
      return apply([=](V a, V b) { return a == 0 ? p * b + q : a; });
    case Operation::replaceNans:
      return apply([=](V a, V b) { return a == a ? a : p * b + q; });
    case Operation::extrapolate:
      return apply([=](V a, V b) { return maximum(a + p * (a - b), q * a); });
    case Operation::power:
      return apply([=](V a, V) { return power<T>(a, p); });
    case Operation::log1p:
      // The second term restores what rounding 1 + a lost.
      return apply([](V a, V) { return logarithm<T>(1 + a) + (a - ((1 + a) - 1)) / (1 + a); });
    case Operation::absolute:
      return apply([](V a, V) { return absolute(a); });
    case Operation::exponential:
      return apply([=](V a, V b) { return exponential<T>(p * a + q * b + r); });
  }
}

template <Isa, typename T>
void multiplicativeUpdate(Span<T> factor, Span<T> numerator, Span<T> denominator, T exponent, T floor,
                          T lowest) {
  forEachVectorInParallel<T>(factor.size, [=](Index at, Index lanes) {
    const Vector<T> divisor = maximum(loadFirst(&denominator[at], lanes), splat(floor));
    const Vector<T> ratio = divisor <= 0 ? 0 : positivePart(loadFirst(&numerator[at], lanes)) / divisor;
    const Vector<T> value = loadFirst(&factor[at], lanes);
    storeFirst(&factor[at], maximum(value == 0 ? 0 : value * power<T>(ratio, exponent), splat(lowest)),
               lanes);
  });
}

template <Isa, typename T>
void scaleLines(const Operand<T>& matrix, Span<T> rowScales, Span<T> columnScales, Span<T> output) {
  parallelFor(matrix.rows, 8.0 * matrix.entries() / (matrix.rows + 1), [&](Range rows) {
    for (Index row = rows.begin; row < rows.end; row++) {
      const Index start = matrix.rowStart(row), end = matrix.rowStart(row + 1);
      const T scale = rowScales ? rowScales[row] : 1;
      if (matrix.sparse() && columnScales) {
        for (Index at = start; at < end; at++)
          output[at] = matrix.data[at] * scale * columnScales[matrix.indices[at]];
        continue;
      }
      forEachVector<T>(end - start, [&](Index at, Index lanes) {
        const Vector<T> value = scale * loadFirst(matrix.data + start + at, lanes);
        storeFirst(&output[start + at], columnScales ? value * loadFirst(&columnScales[at], lanes) : value,
                   lanes);
      });
    }
  });
}

template <Isa, typename T>
void fillUniform(Span<T> output, std::uint64_t key, std::uint64_t offset) {
  key = scramble(key);
  parallelFor(output.size, 16, [&](Range range) {
#pragma omp simd
    for (Index at = range.begin; at < range.end; at++) {
      // 23 bits, so that both precisions draw the same values.
      const auto bits = static_cast<std::int32_t>(scramble(key + (offset + at) * 0x9e3779b97f4a7c15) >> 41);
      output.data[at] = (T(bits) + T(0.5)) * T(0x1p-23);
    }
  });
}

NMFKIT_INSTANTIATE(mapValues);
NMFKIT_INSTANTIATE(multiplicativeUpdate);
NMFKIT_INSTANTIATE(scaleLines);
NMFKIT_INSTANTIATE(fillUniform);

}  // namespace nmfkit
