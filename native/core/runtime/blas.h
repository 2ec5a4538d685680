// OpenBLAS, always on the calling thread: the pool supplies the parallelism, under one budget.
#pragma once

#include <string>

#include "core/matrix.h"

namespace nmfkit {

// Held during every call into OpenBLAS, which has buffers for a limited number of simultaneous callers.
class BlasTurn {
 public:
  BlasTurn();
  ~BlasTurn();
  BlasTurn(const BlasTurn&) = delete;
  BlasTurn& operator=(const BlasTurn&) = delete;
};

std::string blasDescription();

// The given rows of output = left right, for dense operands.
template <typename T>
void blasMultiply(const Operand<T>& left, const Operand<T>& right, Dense<T> output, Range rows);

}  // namespace nmfkit
