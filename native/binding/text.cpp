#include "binding/call.h"
#include "core/text/cells.h"

namespace nmfkit {
namespace {

Span<std::uint8_t> textOf(const Call& call) {
  const auto text = call.span<std::uint8_t>("text");
  require(text.size < INT32_MAX, "text must be shorter than 2 GiB");
  return text;
}

template <typename T>
T* roomFor(const Call& call, const char* field, Span<std::uint8_t> text) {
  const auto target = call.span<T>(field);
  require(target.size > text.size, "each result must be longer than the text");
  return target.data;
}

}  // namespace

NMFKIT_FUNCTION(scanCells) {
  const auto text = textOf(call);
  auto byte = [&](const char* field) { return static_cast<std::uint8_t>(call.integer(field, 1, 127)); };
  const CellSyntax syntax{byte("delimiter"), call.flag("merge"), byte("decimal")};
  const CellTable table{roomFor<double>(call, "values", text), roomFor<std::int32_t>(call, "begins", text),
                        roomFor<std::int32_t>(call, "ends", text),
                        roomFor<std::int32_t>(call, "recordEnds", text)};
  const ScanResult result = scanCells(text, syntax, call.flag("final"), table);
  call.give("records", result.records);
  call.give("consumed", result.consumed);
}

NMFKIT_FUNCTION(countLineEnds) { call.give(static_cast<double>(countLineEnds(textOf(call)))); }

}  // namespace nmfkit
