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

// FNV-1a, as in lib/marshal.ts.
std::uint32_t hashOf(const char* text) {
  std::uint32_t hash = 0x811c9dc5;
  for (; *text; text++) hash = (hash ^ static_cast<unsigned char>(*text)) * 0x01000193;
  return hash;
}

struct RawArray {
  bool found = false;
  napi_typedarray_type type = napi_int8_array;
  std::size_t length = 0;
  void* data = nullptr;
};

RawArray rawArray(napi_env env, napi_value value) {
  RawArray array;
  array.found = value && napi_get_typedarray_info(env, value, &array.type, &array.length, &array.data,
                                                  nullptr, nullptr) == napi_ok;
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

Call::Call(napi_env env, Span<napi_value> arguments) : env_(env), arguments_(arguments) {
  std::uint32_t used = 0;
  require(arguments.size >= 2 && napi_get_value_uint32(env, arguments[1], &used) == napi_ok,
          "the call must be marshalled");
  table_ = typedArray<double>(env, arguments[0], "the table", kAny);
  require(used <= table_.size && used % 3 == 0, "the call has too many fields");
  table_.size = used;
}

std::int32_t Call::keyOf(const char* field) const { return prefix_ * 31 + hashOf(field); }

Call::Field Call::get(const char* field) const {
  const double key = keyOf(field);
  for (Index at = 0; at < table_.size; at += 3) {
    if (table_[at] == key) return {static_cast<Kind>(table_[at + 1]), table_[at + 2]};
  }
  return {Kind::absent, 0};
}

napi_value Call::array(const char* field) const {
  const auto [kind, position] = get(field);
  return kind == Kind::array && position >= 0 && position < arguments_.size ? arguments_[position] : nullptr;
}

Call Call::within(const char* field) const {
  expect(get(field).kind == Kind::record, field, "be a matrix");
  Call record = *this;
  record.prefix_ = keyOf(field);
  return record;
}

bool Call::has(const char* field) const { return get(field).kind != Kind::absent; }

bool Call::flag(const char* field) const { return get(field).value != 0; }

double Call::number(const char* field) const {
  const auto [kind, value] = get(field);
  expect(kind == Kind::number, field, "be a number");
  return value;
}

Index Call::integer(const char* field, Index lowest, Index highest) const {
  const double value = number(field);
  expect(value >= lowest && value <= highest && value == std::floor(value), field, "be an integer in range");
  return static_cast<Index>(value);
}

int Call::position(const char* field, std::initializer_list<const char*> names) const {
  const Field text = get(field);
  const auto isGiven = [&](const char* name) {
    return text.kind == Kind::text && text.value == static_cast<std::int32_t>(hashOf(name));
  };
  const auto match = std::find_if(names.begin(), names.end(), isGiven);
  expect(match != names.end(), field, "be one of the known choices");
  return match - names.begin();
}

template <typename T>
Span<T> Call::span(const char* field, Index size) const {
  return typedArray<T>(env_, array(field), field, size);
}

Span<std::int32_t> Call::indices(const char* field, Index size, Index limit, Index lowest) const {
  const auto values = span<std::int32_t>(field, size);
  auto inRange = [&](Index value) { return value >= lowest && value < limit; };
  expect(std::all_of(values.data, values.data + values.size, inRange), field, "hold indices in range");
  return values;
}

template <typename T>
Dense<T> Call::dense(const char* field, Index rows, Index columns) const {
  const Call record = within(field);
  Dense<T> view{nullptr, record.integer("rows", 0, kLargestSide), record.integer("columns", 0, kLargestSide)};
  expect((rows == kAny || rows == view.rows) && (columns == kAny || columns == view.columns), field,
         "have the expected shape");
  expect(!record.has("indptr"), field, "be dense");
  view.data = typedArray<T>(env_, record.array("data"), field, view.size()).data;
  return view;
}

template <typename T>
Operand<T> Call::uncheckedMatrix(const char* field, Index rows, Index columns, Index& entries) const {
  const Call record = within(field);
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
  const auto values = typedArray<T>(env_, record.array("data"), field, kAny);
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
  const Call record = within(field);
  if (!record.has("transposeOf")) return matrix<T>(field, rows, columns);
  return record.matrix<T>("transposeOf", columns, rows).transpose();
}

bool Call::holdsFloat32(const char* field) const {
  const RawArray values = rawArray(env_, array(field));
  if (values.found) return values.type == napi_float32_array;
  const Call record = within(field);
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
