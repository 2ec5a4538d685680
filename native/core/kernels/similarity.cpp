#include "core/kernels/similarity.h"

#include "core/kernels/vector_math.h"
#include "core/runtime/parallel.h"

namespace nmfkit {
namespace {

template <typename T>
NMFKIT_INLINE Vector<T> valueOf(const Similarity<T>& similarity, Vector<T> product, Vector<T> squares) {
  const Vector<T> distance = positivePart(squares - 2 * product) / similarity.width;
  if (similarity.function == KernelFunction::rbf) return exponential<T>(-distance);
  Vector<T> base = product / similarity.width + 1;
  if (similarity.function == KernelFunction::hyperbolic) {
    const Vector<T> decay = exponential<T>(-squareRoot<T>(distance));
    base = 2 * decay / (1 + decay * decay);
  }
  Vector<T> value = base;
  for (int factor = 1; factor < similarity.degree; factor++) value *= base;
  return value;
}

}  // namespace

template <Isa, typename T>
void applyKernel(const Similarity<T>& similarity, Dense<T> products) {
  parallelFor(products.rows, 40.0 * products.columns, [&](Range rows) {
    for (Index row = rows.begin; row < rows.end; row++) {
      T* values = products.row(row);
      forEachVector<T>(products.columns, [&](Index at, Index lanes) {
        const Vector<T> squares =
            similarity.rowSquares[row] + loadFirst(&similarity.columnSquares[at], lanes);
        storeFirst(values + at, valueOf(similarity, loadFirst(values + at, lanes), squares), lanes);
      });
    }
  });
}

NMFKIT_INSTANTIATE(applyKernel);

}  // namespace nmfkit
