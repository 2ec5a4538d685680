#include "binding/call.h"

#include <napi.h>

#include <cmath>
#include <stdexcept>

#include "core/kernels/layout.h"

namespace nmfkit {
namespace {

constexpr Index kLargestSide = INT32_MAX;

void expect(bool condition, const char* field, const char* expectation) {
  if (!condition) throw std::invalid_argument(std::string(field) + " must " + expectation);
}

template <typename T>
constexpr napi_typedarray_type kArrayType = std::is_same_v<T, double>          ? napi_float64_array
                                            : std::is_same_v<T, float>         ? napi_float32_array
                                            : std::is_same_v<T, std::int32_t>  ? napi_int32_array
                                            : std::is_same_v<T, std::uint32_t> ? napi_uint32_array
                                                                               : napi_uint8_array;

struct RawArray {
  bool found = false;
  napi_typedarray_type type = napi_int8_array;
  std::size_t length = 0;
  void* data = nullptr;
};

RawArray rawArray(napi_env env, napi_value value) {
  RawArray array;
  array.found = napi_get_typedarray_info(env, value, &array.type, &array.length, &array.data, nullptr,
                                         nullptr) == napi_ok;
  return array;
}

template <typename T>
Span<T> typedArray(napi_env env, napi_value value, const char* field, Index size) {
  // An empty array has no memory, yet must not look like an absent one.
  static T nothing;
  const RawArray array = rawArray(env, value);
  expect(array.found && array.type == kArrayType<T>, field, "be a typed array of the expected type");
  const auto length = static_cast<Index>(array.length);
  expect(size == kAny || length == size, field, "have the expected length");
  return {length == 0 ? &nothing : static_cast<T*>(array.data), length};
}

}  // namespace

void require(bool condition, const char* expectation) {
  if (!condition) throw std::invalid_argument(expectation);
}

napi_value Call::get(const char* field) const {
  const Napi::Value record(env_, record_);
  expect(record.IsObject(), field, "be a field of a record");
  return record.As<Napi::Object>().Get(field);
}

bool Call::has(const char* field) const { return !Napi::Value(env_, get(field)).IsUndefined(); }

bool Call::flag(const char* field) const { return Napi::Value(env_, get(field)).ToBoolean(); }

double Call::number(const char* field) const {
  double value = 0;
  expect(napi_get_value_double(env_, get(field), &value) == napi_ok, field, "be a number");
  return value;
}

Index Call::integer(const char* field, Index lowest, Index highest) const {
  const double value = number(field);
  expect(value >= lowest && value <= highest && value == std::floor(value), field, "be an integer in range");
  return static_cast<Index>(value);
}

std::string Call::text(const char* field) const {
  const Napi::Value value(env_, get(field));
  expect(value.IsString(), field, "be a string");
  return value.As<Napi::String>();
}

int Call::position(const char* field, std::initializer_list<const char*> names) const {
  const auto match = std::find(names.begin(), names.end(), text(field));
  expect(match != names.end(), field, "be one of the known choices");
  return match - names.begin();
}

template <typename T>
Span<T> Call::span(const char* field, Index size) const {
  return typedArray<T>(env_, get(field), field, size);
}

Span<std::int32_t> Call::indices(const char* field, Index size, Index limit, Index lowest) const {
  const auto values = span<std::int32_t>(field, size);
  auto inRange = [&](Index value) { return value >= lowest && value < limit; };
  expect(std::all_of(values.data, values.data + values.size, inRange), field, "hold indices in range");
  return values;
}

template <typename T>
Dense<T> Call::dense(const char* field, Index rows, Index columns) const {
  const Call record(env_, get(field));
  Dense<T> view{nullptr, record.integer("rows", 0, kLargestSide), record.integer("columns", 0, kLargestSide)};
  expect((rows == kAny || rows == view.rows) && (columns == kAny || columns == view.columns), field,
         "have the expected shape");
  expect(!record.has("indptr"), field, "be dense");
  view.data = typedArray<T>(env_, record.get("data"), field, view.size()).data;
  return view;
}

template <typename T>
Operand<T> Call::uncheckedMatrix(const char* field, Index rows, Index columns, Index& entries) const {
  const Call record(env_, get(field));
  if (!record.has("indptr")) {
    const Dense<T> view = dense<T>(field, rows, columns);
    entries = view.size();
    return view;
  }
  Operand<T> view;
  view.rows = record.integer("rows", 0, kLargestSide);
  view.columns = record.integer("columns", 0, kLargestSide);
  expect((rows == kAny || rows == view.rows) && (columns == kAny || columns == view.columns), field,
         "have the expected shape");
  const auto values = typedArray<T>(env_, record.get("data"), field, kAny);
  entries = values.size;
  view.data = values.data;
  view.indptr = record.span<std::int32_t>("indptr", view.rows + 1).data;
  view.indices = record.span<std::int32_t>("indices", entries).data;
  return view;
}

template <typename T>
Operand<T> Call::matrix(const char* field, Index rows, Index columns) const {
  Index entries = 0;
  const Operand<T> view = uncheckedMatrix<T>(field, rows, columns, entries);
  if (!view.sparse()) return view;
  withIsa(activeIsa(), [&](auto isa) {
    expect(structureInBounds<isa()>(view, entries), field, "have valid CSR indices");
  });
  return view;
}

template <typename T>
Operand<T> Call::operand(const char* field, Index rows, Index columns) const {
  const Call record(env_, get(field));
  if (!record.has("transposeOf")) return matrix<T>(field, rows, columns);
  return record.matrix<T>("transposeOf", columns, rows).transpose();
}

bool Call::holdsFloat32(const char* field) const {
  const RawArray array = rawArray(env_, get(field));
  if (array.found) return array.type == napi_float32_array;
  const Call record(env_, get(field));
  return record.holdsFloat32(record.has("transposeOf") ? "transposeOf" : "data");
}

void Call::give(double value) { result_ = Napi::Number::New(env_, value); }

void Call::give(bool value) { result_ = Napi::Boolean::New(env_, value); }

void Call::give(const char* field, double value) { giveField(field, Napi::Number::New(env_, value)); }

void Call::give(const char* field, const std::string& value) {
  giveField(field, Napi::String::New(env_, value));
}

void Call::giveField(const char* field, napi_value value) {
  if (!result_) result_ = Napi::Object::New(env_);
  Napi::Object(env_, result_).Set(field, value);
}

#define NMFKIT_INSTANTIATE_READERS(T)                                 \
  template Span<T> Call::span(const char*, Index) const;              \
  template Dense<T> Call::dense(const char*, Index, Index) const;     \
  template Operand<T> Call::matrix(const char*, Index, Index) const;  \
  template Operand<T> Call::operand(const char*, Index, Index) const; \
  template Operand<T> Call::uncheckedMatrix(const char*, Index, Index, Index&) const

NMFKIT_INSTANTIATE_READERS(float);
NMFKIT_INSTANTIATE_READERS(double);
template Span<std::int32_t> Call::span(const char*, Index) const;
template Span<std::uint32_t> Call::span(const char*, Index) const;
template Span<std::uint8_t> Call::span(const char*, Index) const;

}  // namespace nmfkit
