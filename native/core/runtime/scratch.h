// Temporary memory for kernels. Released blocks are reused, because faulting in fresh pages can cost more
// than the pass that needs them.
#pragma once

#include <cstring>

#include "core/matrix.h"

namespace nmfkit {

struct ScratchBlock {
  void* memory = nullptr;
  std::size_t bytes = 0;
};

ScratchBlock acquireScratch(std::size_t bytes);
void releaseScratch(ScratchBlock block) noexcept;

// Returns the idle blocks beyond this many bytes to the system.
void trimScratch(std::size_t keep);

// Spares a large, untouched buffer most of its page faults: asks for huge pages, and maps what they cannot
// cover in one call.
void preparePages(void* memory, std::size_t bytes);

// An uninitialised array, aligned for any vector.
template <typename T>
class Scratch {
 public:
  explicit Scratch(Index size) : size_(size), block_(acquireScratch(size * sizeof(T))) {}
  ~Scratch() { releaseScratch(block_); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  T* data() const { return static_cast<T*>(block_.memory); }
  Index size() const { return size_; }
  T& operator[](Index position) const { return data()[position]; }
  void clear() const { std::memset(data(), 0, size_ * sizeof(T)); }

 private:
  Index size_;
  ScratchBlock block_;
};

}  // namespace nmfkit
