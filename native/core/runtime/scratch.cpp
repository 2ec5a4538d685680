#include "core/runtime/scratch.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>
#include <new>
#include <vector>

namespace nmfkit {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kPage = 4096;
constexpr std::size_t kHugePage = 2 << 20;
constexpr std::size_t kMostIdleBlocks = 1024;

#ifdef __SANITIZE_ADDRESS__
constexpr bool kReuse = false;  // Exact sizes let the sanitizer see an overrun.
#else
constexpr bool kReuse = true;
#endif

struct IdleBlocks {
  IdleBlocks() { blocks.reserve(kMostIdleBlocks); }
  std::mutex mutex;
  std::vector<ScratchBlock> blocks;
};

IdleBlocks& idle() {
  static IdleBlocks* instance = new IdleBlocks;
  return *instance;
}

// Powers of two up to a huge page, then whole huge pages, so that like requests share blocks.
std::size_t sizeClass(std::size_t bytes) {
  if (bytes >= kHugePage) return roundUp(bytes, kHugePage);
  std::size_t size = kPage;
  while (size < bytes) size *= 2;
  return size;
}

ScratchBlock takeIdle(std::size_t bytes) {
  std::lock_guard<std::mutex> lock(idle().mutex);
  auto& blocks = idle().blocks;
  auto best = blocks.end();
  for (auto block = blocks.begin(); block != blocks.end(); ++block) {
    const bool fits = block->bytes == bytes || (bytes >= kHugePage && block->bytes > bytes);
    if (fits && (best == blocks.end() || block->bytes <= best->bytes)) best = block;
  }
  if (best == blocks.end()) return {};
  const ScratchBlock taken = *best;
  blocks.erase(best);
  return taken;
}

}  // namespace

ScratchBlock acquireScratch(std::size_t bytes) {
  if (bytes == 0) return {};
  if (kReuse) bytes = sizeClass(bytes);
  ScratchBlock block = takeIdle(bytes);
  if (block.memory) return block;
  if (posix_memalign(&block.memory, bytes >= kHugePage ? kHugePage : kCacheLine, bytes))
    throw std::bad_alloc();
  block.bytes = bytes;
  if (bytes >= kHugePage) preparePages(block.memory, bytes);
  return block;
}

void releaseScratch(ScratchBlock block) noexcept {
  if (!block.memory) return;
  std::lock_guard<std::mutex> lock(idle().mutex);
  if (kReuse && idle().blocks.size() < kMostIdleBlocks) {
    idle().blocks.push_back(block);
  } else {
    std::free(block.memory);
  }
}

void trimScratch(std::size_t keep) {
  std::lock_guard<std::mutex> lock(idle().mutex);
  auto& blocks = idle().blocks;
  std::size_t kept = 0;
  auto release = [&](const ScratchBlock& block) {
    if (kept + block.bytes <= keep) {
      kept += block.bytes;
      return false;
    }
    std::free(block.memory);
    return true;
  };
  blocks.erase(std::remove_if(blocks.begin(), blocks.end(), release), blocks.end());
}

void preparePages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  // MADV_POPULATE_WRITE, which older headers lack and older kernels refuse without harm.
  constexpr int kPopulate = 23;
  const auto advise = [](std::uintptr_t begin, std::uintptr_t end, int advice) {
    if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, advice);
  };
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  const std::uintptr_t begin = roundUp(address, kPage), end = (address + bytes) / kPage * kPage;
  const std::uintptr_t hugeBegin = roundUp(begin, kHugePage), hugeEnd = end / kHugePage * kHugePage;
  advise(hugeBegin, hugeEnd, MADV_HUGEPAGE);
  // The pages of a larger buffer are left to the threads that will use them.
  if (bytes <= 8 * kHugePage) return advise(begin, end, kPopulate);
  advise(begin, hugeBegin, kPopulate);
  advise(hugeEnd, end, kPopulate);
#endif
}

}  // namespace nmfkit
