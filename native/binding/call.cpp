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

Index wholeNumber(double value, const char* field, Index lowest, Index highest) {
  expect(value >= lowest && value <= highest && value == std::floor(value), field, "be an integer in range");
  return static_cast<Index>(value);
}

template <typename T>
const Operand<T>& withinBounds(const Operand<T>& view, Index entries, const char* field) {
  if (!view.sparse()) return view;
  withIsa(activeIsa(), [&](auto isa) {
    expect(structureInBounds<isa()>(view, entries), field, "have valid CSR indices");
  });
  return view;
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
  const Span<double> table = typedArray<double>(env, arguments[0], "the table", kAny);
  require(used * sizeof(Field) <= table.size * sizeof(double), "the call has too many fields");
  fields_ = {reinterpret_cast<const Field*>(table.data), used};
}

const Call::Field& Call::get(const char* field) const {
  static constexpr Field kAbsent{0, static_cast<double>(Kind::absent), 0, 0, 0, 0, 0};
  const double key = static_cast<std::int32_t>(hashOf(field));
  for (Index at = 0; at < fields_.size; at++) {
    if (fields_[at].key == key) return fields_[at];
  }
  return kAbsent;
}

napi_value Call::argument(double position) const {
  return position >= 0 && position < arguments_.size ? arguments_[position] : nullptr;
}

napi_value Call::array(const char* field) const {
  const Field& given = get(field);
  return given.is(Kind::array) ? argument(given.value) : nullptr;
}

bool Call::has(const char* field) const { return !get(field).is(Kind::absent); }

bool Call::flag(const char* field) const { return get(field).value != 0; }

double Call::number(const char* field) const {
  const Field& given = get(field);
  expect(given.is(Kind::number), field, "be a number");
  return given.value;
}

Index Call::integer(const char* field, Index lowest, Index highest) const {
  return wholeNumber(number(field), field, lowest, highest);
}

int Call::position(const char* field, std::initializer_list<const char*> names) const {
  const Field& text = get(field);
  const auto isGiven = [&](const char* name) {
    return text.is(Kind::text) && text.value == static_cast<std::int32_t>(hashOf(name));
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
Operand<T> Call::stored(const char* field, const Field& record, Index rows, Index columns,
                        Index& entries) const {
  Operand<T> view;
  view.rows = wholeNumber(record.rows, field, 0, kLargestSide);
  view.columns = wholeNumber(record.columns, field, 0, kLargestSide);
  expect((rows == kAny || rows == view.rows) && (columns == kAny || columns == view.columns), field,
         "have the expected shape");
  const bool sparse = record.indptr >= 0;
  const auto values =
      typedArray<T>(env_, argument(record.value), field, sparse ? kAny : view.rows * view.columns);
  view.data = values.data, entries = values.size;
  if (!sparse) return view;
  view.indptr = typedArray<std::int32_t>(env_, argument(record.indptr), "indptr", view.rows + 1).data;
  view.indices = typedArray<std::int32_t>(env_, argument(record.indices), "indices", entries).data;
  return view;
}

template <typename T>
Operand<T> Call::uncheckedMatrix(const char* field, Index rows, Index columns, Index& entries) const {
  const Field& record = get(field);
  expect(record.is(Kind::matrix), field, "be a matrix");
  return stored<T>(field, record, rows, columns, entries);
}

template <typename T>
Dense<T> Call::dense(const char* field, Index rows, Index columns) const {
  Index entries = 0;
  const Operand<T> view = uncheckedMatrix<T>(field, rows, columns, entries);
  expect(!view.sparse(), field, "be dense");
  return {view.data, view.rows, view.columns};
}

template <typename T>
Operand<T> Call::matrix(const char* field, Index rows, Index columns) const {
  Index entries = 0;
  const Operand<T> view = uncheckedMatrix<T>(field, rows, columns, entries);
  return withinBounds(view, entries, field);
}

template <typename T>
Operand<T> Call::operand(const char* field, Index rows, Index columns) const {
  const Field& record = get(field);
  if (!record.is(Kind::transposed)) return matrix<T>(field, rows, columns);
  Index entries = 0;
  const Operand<T> view = stored<T>(field, record, columns, rows, entries);
  return withinBounds(view, entries, field).transpose();
}

bool Call::holdsFloat32(const char* field) const {
  const Field& given = get(field);
  expect(given.is(Kind::array) || given.is(Kind::matrix) || given.is(Kind::transposed), field, "be a matrix");
  const RawArray values = rawArray(env_, argument(given.value));
  return values.found && values.type == napi_float32_array;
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
