// `core_tests [WORD]` runs the tests whose names contain the word, or all.
#include <cstdio>
#include <cstring>
#include <random>
#include <stdexcept>
#include <string>

#include "core/runtime/parallel.h"
#include "test/check.h"

namespace nmfkit::test {
namespace {

struct Entry {
  const char* name;
  void (*run)(Isa, bool);
};

std::vector<Entry>& entries() {
  static std::vector<Entry> all;
  return all;
}

thread_local std::mt19937 generator;

bool passes(const Entry& entry, Isa isa, bool single, int threads) {
  generator.seed(threads);
  setThreadBudget(threads);
  try {
    entry.run(isa, single);
    return true;
  } catch (const std::exception& error) {
    std::printf("FAILED %s (%s, float%d, %d threads): %s\n", entry.name, isaName(isa), single ? 32 : 64,
                threads, error.what());
    return false;
  }
}

}  // namespace

Test::Test(const char* name, void (*run)(Isa, bool)) { entries().push_back({name, run}); }

void checkNear(double actual, double expected, double tolerance, const char* file, int line) {
  if (actual == expected || std::abs(actual - expected) <= tolerance * std::max(1.0, std::abs(expected)))
    return;
  char values[80];
  std::snprintf(values, sizeof values, ": %.12g, expected %.12g", actual, expected);
  throw std::runtime_error(std::string(file) + ":" + std::to_string(line) + values);
}

double uniform(double lowest, double highest) {
  return lowest + (highest - lowest) * (generator() + 0.5) / 4294967296.0;
}

void forRaggedShapes(const std::function<void(Index, Index, Index)>& body) {
  constexpr int kCount = std::size(kRaggedSizes);
  for (int at = 0; at < kCount; at++) {
    body(kRaggedSizes[at], kRaggedSizes[(3 * at + 4) % kCount], kRaggedSizes[(7 * at + 2) % (kCount - 1)]);
    body(kRaggedSizes[kCount - 1 - at], kRaggedSizes[(at + 6) % kCount], kRaggedSizes[at % (kCount - 1)]);
  }
  body(211, 521, 11);
}

}  // namespace nmfkit::test

int main(int count, char** words) {
  using namespace nmfkit;
  int runs = 0, failures = 0;
  for (const auto& entry : test::entries()) {
    if (count > 1 && !std::strstr(entry.name, words[1])) continue;
    for (Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
      for (int variant = 0; isaSupported(isa) && variant < 4; variant++, runs++) {
        failures += !test::passes(entry, isa, variant & 1, variant & 2 ? 3 : 1);
      }
    }
  }
  std::printf("%d runs, %d failed\n", runs, failures);
  return runs == 0 || failures > 0;
}
