#include "core/runtime/system.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>

#include "core/runtime/parallel.h"

namespace nmfkit {
namespace {

constexpr int kSignals[] = {SIGTERM, SIGINT, SIGUSR2};
struct sigaction earlierActions[std::size(kSignals)];
std::atomic<bool> saveAsked{false}, stopAsked{false};

void noteSignal(int signal) { (signal == SIGUSR2 ? saveAsked : stopAsked) = true; }

bool readRange(int descriptor, std::int64_t position, std::uint8_t* target, Range range) {
  while (range.size() > 0) {
    const ssize_t count = pread(descriptor, target + range.begin, range.size(), position + range.begin);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    range.begin += count;
  }
  return true;
}

}  // namespace

bool readAndFetchAhead(int descriptor, std::int64_t position, Span<std::uint8_t> target) {
  const int failures = parallelSum(
      target.size, 1, [&](Range range) { return int{!readRange(descriptor, position, target.data, range)}; });
#ifdef POSIX_FADV_WILLNEED
  if (target.size > 0) posix_fadvise(descriptor, position + target.size, target.size, POSIX_FADV_WILLNEED);
#endif
  return failures == 0;
}

void catchSignals() {
  for (std::size_t at = 0; at < std::size(kSignals); at++) {
    struct sigaction action = {};
    action.sa_handler = noteSignal;
    // A scheduler and mpirun may each send SIGTERM, so only the user's own key counts twice.
    action.sa_flags = SA_RESTART | (kSignals[at] == SIGINT ? SA_RESETHAND : 0);
    sigaction(kSignals[at], &action, &earlierActions[at]);
  }
}

void releaseSignals() {
  for (std::size_t at = 0; at < std::size(kSignals); at++)
    sigaction(kSignals[at], &earlierActions[at], nullptr);
}

Interruption takeInterruption() {
  const bool save = saveAsked.exchange(false);
  return stopAsked.exchange(false) ? Interruption::stop : save ? Interruption::save : Interruption::none;
}

}  // namespace nmfkit
