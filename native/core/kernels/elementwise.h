// Entry-by-entry operations. An output may be one of the inputs.
#pragma once

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// On entries a and b, with constants p, q and r.
enum class Operation {
  combine,       // p a + q b + r
  multiply,      // a b
  divide,        // a / max(b, p), and 0 where that divisor is 0
  clamp,         // a, brought within [p, q]
  replaceZeros,  // a, or p b + q where a is 0
  replaceNans,   // a, or p b + q where a is NaN
  extrapolate,   // max(q a, a + p (a - b))
  power,         // a^p, for a >= 0
  log1p,         // log(1 + a), for a >= 0
  absolute,      // |a|
  exponential,   // exp(p a + q b + r)
};

template <typename T>
struct Mapping {
  Operation operation;
  Span<T> first;
  Span<T> second;  // zeros if absent
  T p, q, r;
};

template <Isa, typename T>
void mapValues(const Mapping<T>& mapping, Span<T> output);

// factor <- max(lowest, factor (numerator / max(denominator, floor))^exponent); 0 / 0 counts as 0.
template <Isa, typename T>
void multiplicativeUpdate(Span<T> factor, Span<T> numerator, Span<T> denominator, T exponent, T floor,
                          T lowest);

// The values of diag(rowScales) matrix diag(columnScales), for a dense or CSR matrix. Either may be absent.
template <Isa, typename T>
void scaleLines(const Operand<T>& matrix, Span<T> rowScales, Span<T> columnScales, Span<T> output);

// Uniform values in (0, 1). Each depends only on the key and its position, counted from `offset`.
template <Isa, typename T>
void fillUniform(Span<T> output, std::uint64_t key, std::uint64_t offset);

}  // namespace nmfkit
