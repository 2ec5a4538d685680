// Scratch memory lent to JavaScript. A buffer is detached before its memory is taken back, so a late use
// finds it empty.
#include <napi.h>

#include <memory>
#include <vector>

#include "binding/call.h"
#include "core/runtime/parallel.h"
#include "core/runtime/scratch.h"

namespace nmfkit {
namespace {

struct Loan {
  std::unique_ptr<Scratch<std::uint8_t>> memory;
  napi_ref buffer;
};

// A worker that is terminated in mid-fit frees its loans when its thread ends.
thread_local std::vector<Loan> loans;

// The collector counts a loan as memory that it could free, and would run in vain in every large fit.
void adjustCount(napi_env env, std::int64_t change) {
  std::int64_t total = 0;
  napi_adjust_external_memory(env, change, &total);
}

}  // namespace

// Gives nothing where the runtime does not allow outside memory.
NMFKIT_FUNCTION(borrow) {
  const Index bytes = call.integer("bytes", 1, Index{1} << 32);
  auto memory = std::make_unique<Scratch<std::uint8_t>>(bytes);
  parallelFor(bytes, 1, [&](Range range) { std::memset(memory->data() + range.begin, 0, range.size()); });
  loans.reserve(loans.size() + 1);
  napi_value buffer;
  napi_ref reference;
  if (napi_create_external_arraybuffer(call.env(), memory->data(), bytes, nullptr, nullptr, &buffer) !=
      napi_ok)
    return;
  if (napi_create_reference(call.env(), buffer, 1, &reference) != napi_ok) return;
  loans.push_back({std::move(memory), reference});
  adjustCount(call.env(), -bytes);
  call.give(buffer);
}

NMFKIT_FUNCTION(returnLoans) {
  for (Index count = call.integer("count", 0, loans.size()); count > 0; count--) {
    adjustCount(call.env(), loans.back().memory->size());
    napi_value buffer;
    require(napi_get_reference_value(call.env(), loans.back().buffer, &buffer) == napi_ok &&
                napi_detach_arraybuffer(call.env(), buffer) == napi_ok,
            "a borrowed buffer must be detachable");
    napi_delete_reference(call.env(), loans.back().buffer);
    loans.pop_back();
  }
}

}  // namespace nmfkit
