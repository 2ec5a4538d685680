// Decimal numbers, rounded correctly and whatever the locale.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>

namespace nmfkit {

using Cursor = const std::uint8_t*;

constexpr double kNotANumber = __builtin_nan("");

inline bool isDigit(std::uint8_t byte) { return byte >= '0' && byte <= '9'; }

inline Cursor readDigits(Cursor at, Cursor end, std::uint64_t& number) {
  for (; at < end && isDigit(*at); at++) number = number * 10 + (*at - '0');
  return at;
}

// NaN leaves the number to the caller: it is out of range or very long, or the C++ library cannot read it.
inline double readLongNumber([[maybe_unused]] Cursor begin, [[maybe_unused]] Cursor end,
                             [[maybe_unused]] std::uint8_t decimal) {
  double value = kNotANumber;
#ifdef __cpp_lib_to_chars
  char copy[64];
  const char* text = reinterpret_cast<const char*>(begin);
  if (decimal != '.') {
    if (end - begin > 64) return value;
    std::replace_copy(begin, end, copy, decimal, std::uint8_t{'.'});
    text = copy;
  }
  std::from_chars(text, text + (end - begin), value);
#endif
  return value;
}

// Reads the number that starts at `begin`, and returns its end: `begin` itself if there is none.
inline Cursor readNumber(Cursor begin, Cursor end, std::uint8_t decimal, double& value) {
  static constexpr double kPowers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                       1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  value = kNotANumber;
  if (begin == end) return begin;
  const Cursor first = begin + (*begin == '-' || *begin == '+');
  std::uint64_t mantissa = 0;
  Cursor at = readDigits(first, end, mantissa);
  std::int64_t digits = at - first, exponent = 0;
  if (at < end && *at == decimal) {
    const Cursor fraction = at + 1;
    at = readDigits(fraction, end, mantissa);
    digits += at - fraction;
    exponent = fraction - at;
  }
  if (digits == 0) return begin;
  bool isShort = digits <= 19 && mantissa <= std::uint64_t{1} << 53;
  if (end - at > 1 && (*at == 'e' || *at == 'E')) {
    const Cursor powerBegin = at + 1 + (at[1] == '-' || at[1] == '+');
    std::uint64_t power = 0;
    const Cursor powerEnd = readDigits(powerBegin, end, power);
    if (powerEnd == powerBegin) return begin;
    isShort = isShort && powerEnd - powerBegin <= 4;
    if (isShort) exponent += (at[1] == '-' ? -1 : 1) * static_cast<std::int64_t>(power);
    at = powerEnd;
  }
  // Both operands are exact, so one rounding gives the right result (Clinger 1990).
  if (isShort && exponent >= -22 && exponent <= 22) {
    value = static_cast<double>(static_cast<std::int64_t>(mantissa));
    if (exponent != 0) value = exponent < 0 ? value / kPowers[-exponent] : value * kPowers[exponent];
  } else {
    value = readLongNumber(first, at, decimal);
  }
  if (*begin == '-') value = -value;
  return at;
}

}  // namespace nmfkit
