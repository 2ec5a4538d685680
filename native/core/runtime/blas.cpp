#include "core/runtime/blas.h"

#include <algorithm>
#include <condition_variable>
#include <cstring>
#include <mutex>
#include <type_traits>

extern "C" {
char* openblas_get_config();
int openblas_get_parallel();
void openblas_set_num_threads(int);
void cblas_dgemm(int, int, int, int, int, int, double, const double*, int, const double*, int, double,
                 double*, int);
void cblas_sgemm(int, int, int, int, int, int, float, const float*, int, const float*, int, float, float*,
                 int);

#ifdef NMFKIT_STATIC_OPENBLAS
// OpenBLAS asks this while loading, and would otherwise start a thread and a buffer per core.
int __wrap_openblas_num_threads_env() { return 1; }

// Fortran's string concatenation: all that the LAPACK routines in use want from libgfortran.
void _gfortran_concat_string(std::size_t length, char* target, std::size_t firstLength, const char* first,
                             std::size_t secondLength, const char* second) {
  firstLength = std::min(firstLength, length);
  std::memset(target, ' ', length);
  std::memcpy(target, first, firstLength);
  std::memcpy(target + firstLength, second, std::min(secondLength, length - firstLength));
}
#endif
}

namespace nmfkit {
namespace {

constexpr int kRowMajor = 101, kAsStored = 111, kTransposed = 112;
constexpr int kMostCallers = 32;

struct Turns {
  Turns() {
    openblas_set_num_threads(1);
    // A sequential build may have no locking.
    free = openblas_get_parallel() == 0 ? 1 : kMostCallers;
  }
  std::mutex mutex;
  std::condition_variable released;
  int free;
};

Turns& turns() {
  static Turns* instance = new Turns;
  return *instance;
}

}  // namespace

BlasTurn::BlasTurn() {
  std::unique_lock<std::mutex> lock(turns().mutex);
  turns().released.wait(lock, [] { return turns().free > 0; });
  turns().free--;
}

BlasTurn::~BlasTurn() {
  std::lock_guard<std::mutex> lock(turns().mutex);
  turns().free++;
  turns().released.notify_one();
}

std::string blasDescription() {
  // The text is built in one static buffer.
  static const std::string description = openblas_get_config();
  return description;
}

template <typename T>
void blasMultiply(const Operand<T>& left, const Operand<T>& right, Dense<T> output, Range rows) {
  if (rows.size() == 0) return;
  auto call = [&](auto gemm) {
    BlasTurn turn;
    gemm(kRowMajor, left.transposed ? kTransposed : kAsStored, right.transposed ? kTransposed : kAsStored,
         rows.size(), output.columns, left.columns, 1,
         left.data + rows.begin * (left.transposed ? 1 : left.columns), left.storedColumns(), right.data,
         right.storedColumns(), 0, output.row(rows.begin), output.columns);
  };
  if constexpr (std::is_same_v<T, double>) {
    call(cblas_dgemm);
  } else {
    call(cblas_sgemm);
  }
}

template void blasMultiply(const Operand<float>&, const Operand<float>&, Dense<float>, Range);
template void blasMultiply(const Operand<double>&, const Operand<double>&, Dense<double>, Range);

}  // namespace nmfkit
