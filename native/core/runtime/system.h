// What a fit that never yields to the event loop needs from the operating system.
#pragma once

#include "core/matrix.h"

namespace nmfkit {

// Fills `target` from a file on all threads of the budget, and has the system fetch what follows meanwhile.
// Returns whether all of it could be read.
bool readAndFetchAhead(int descriptor, std::int64_t position, Span<std::uint8_t> target);

// From now on SIGTERM, SIGINT and SIGUSR2 are only noted. A second SIGINT ends the process as usual.
void catchSignals();
void releaseSignals();

enum class Interruption { none, save, stop };

// The strongest request since the last call: SIGUSR2 asks to save, and the other two to stop.
Interruption takeInterruption();

}  // namespace nmfkit
