// Splits text into records and cells, and reads the cells that are plain numbers. Every text format stands on
// this one pass; what the cells mean is decided in TypeScript.
#pragma once

#include "core/matrix.h"

namespace nmfkit {

struct CellSyntax {
  std::uint8_t delimiter;
  // Whether any run of blanks and delimiters is one separator.
  bool merge;
  std::uint8_t decimal;
};

// Each has room for one more entry than the text has bytes.
struct CellTable {
  // NaN for a cell that is not a plain number.
  double* values;
  // The bytes of each cell, with its quotes and without the blanks around it.
  std::int32_t* begins;
  std::int32_t* ends;
  // One past the last cell of each record.
  std::int32_t* recordEnds;
};

struct ScanResult {
  Index records = 0;
  Index consumed = 0;
};

// Records end at LF, CR or CRLF outside quotes, and blank lines give none. Unless the text is `final`, a last
// record that may go on is left unconsumed.
ScanResult scanCells(Span<std::uint8_t> text, CellSyntax syntax, bool final, CellTable table);

// Counts LF, CR and CRLF. The last byte is only looked at as the successor of the one before it.
Index countLineEnds(Span<std::uint8_t> text);

}  // namespace nmfkit
