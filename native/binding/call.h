// One call from JavaScript. Every native function takes a single record, which lib/marshal.ts has flattened,
// and reads its fields through this class, which checks each type, length and index before handing out a
// pointer.
#pragma once

#include <js_native_api_types.h>

#include <initializer_list>
#include <string>

#include "core/matrix.h"
#include "core/runtime/isa.h"

namespace nmfkit {

// For a size that the caller may choose.
constexpr Index kAny = -1;

// Throws, for JavaScript to see, unless the condition holds.
void require(bool condition, const char* expectation);

class Call {
 public:
  Call(napi_env env, Span<napi_value> arguments);

  bool has(const char* field) const;
  bool flag(const char* field) const;
  double number(const char* field) const;
  double number(const char* field, double fallback) const { return has(field) ? number(field) : fallback; }
  Index integer(const char* field, Index lowest, Index highest) const;
  // The position of the field's text among `names`, as an enumerator.
  template <typename Enum>
  Enum choice(const char* field, std::initializer_list<const char*> names) const {
    return static_cast<Enum>(position(field, names));
  }

  // A typed array of float, double, int32_t, uint32_t or uint8_t.
  template <typename T>
  Span<T> span(const char* field, Index size = kAny) const;
  // An Int32Array whose values all lie in [lowest, limit).
  Span<std::int32_t> indices(const char* field, Index size, Index limit, Index lowest = 0) const;
  template <typename T>
  Dense<T> dense(const char* field, Index rows = kAny, Index columns = kAny) const;
  // A dense or CSR matrix, as stored.
  template <typename T>
  Operand<T> matrix(const char* field, Index rows = kAny, Index columns = kAny) const;
  // The same, or a `{ transposeOf }` view of one.
  template <typename T>
  Operand<T> operand(const char* field, Index rows = kAny, Index columns = kAny) const;
  // A matrix whose lengths are checked but whose CSR structure is not, because the callee writes or judges
  // it.
  template <typename T>
  Operand<T> uncheckedMatrix(const char* field, Index rows, Index columns, Index& entries) const;

  template <typename T>
  Span<T> optionalSpan(const char* field, Index size = kAny) const {
    return has(field) ? span<T>(field, size) : Span<T>{};
  }
  template <typename T>
  Dense<T> optionalDense(const char* field, Index rows = kAny, Index columns = kAny) const {
    return has(field) ? dense<T>(field, rows, columns) : Dense<T>{};
  }

  // Whether the field, a typed array or a matrix, holds float32 values.
  bool holdsFloat32(const char* field) const;

  // Sets the call's result, or one field of a result that is a record.
  void give(double value);
  void give(bool value);
  void give(napi_value value) { result_ = value; }
  void give(const char* field, double value);
  void give(const char* field, const std::string& value);
  napi_value result() const { return result_; }
  napi_env env() const { return env_; }

 private:
  // As lib/marshal.ts writes them. An array is given by its position among the arguments.
  enum class Kind { number, text, array, matrix, transposed, other, absent };
  struct Field {
    double key, kind, value;
    double rows, columns, indptr, indices;

    bool is(Kind expected) const { return kind == static_cast<double>(expected); }
  };

  const Field& get(const char* field) const;
  // The argument at this position, or null.
  napi_value argument(double position) const;
  // The field's typed array, or null.
  napi_value array(const char* field) const;
  // A matrix or a view of one, as stored.
  template <typename T>
  Operand<T> stored(const char* field, const Field& record, Index rows, Index columns, Index& entries) const;
  int position(const char* field, std::initializer_list<const char*> names) const;
  void giveField(const char* field, napi_value value);

  napi_env env_;
  Span<napi_value> arguments_;
  Span<const Field> fields_;
  napi_value result_ = nullptr;
};

// A static instance adds a function to the addon.
struct Export {
  Export(const char* name, void (*function)(Call&));

  const char* name;
  void (*function)(Call&);
  const Export* next;
  static const Export* first;
};

}  // namespace nmfkit

// Defines and exports `void name(Call& call)`.
#define NMFKIT_FUNCTION(name)                          \
  static void name##Call(Call&);                       \
  static const Export name##Export(#name, name##Call); \
  static void name##Call([[maybe_unused]] Call& call)

// The same for a kernel: the body sees the active `isa`, and as `T` the precision of the named field.
#define NMFKIT_KERNEL(name, precisionField)                                          \
  template <Isa isa, typename T>                                                     \
  static void name##Kernel(Call&);                                                   \
  NMFKIT_FUNCTION(name) {                                                            \
    const bool single = call.holdsFloat32(precisionField);                           \
    withIsa(activeIsa(), [&](auto isa) {                                             \
      single ? name##Kernel<isa(), float>(call) : name##Kernel<isa(), double>(call); \
    });                                                                              \
  }                                                                                  \
  template <Isa isa, typename T>                                                     \
  static void name##Kernel(Call& call)
