/** Writes a matrix as CSV, TSV, .npy or Matrix Market, with every number exact. */
import { extname } from "node:path";
import { NmfError } from "../../lib/error.js";
import { gatherRows } from "../matrix/layout.js";
import { consecutive } from "../matrix/lists.js";
import type { Label, Matrix } from "../matrix/matrix.js";
import { writeAtomically, writeAtomicallyAsync } from "./atomic.js";
import { npyHeader, npyTypeOf } from "./npy.js";
import { guardFormula, missingTest, parseAnyNumber } from "./text/spelling.js";

export const OUTPUT_FORMATS = ["csv", "tsv", "npy", "mtx"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

const DELIMITERS = { csv: ",", tsv: "\t" };
const BLOCK_CHARACTERS = 2 ** 16;
const BLOCK_VALUES = 2 ** 18;
const CELLS_PER_PIECE = 2 ** 12;

/** A line that may be long comes in pieces, so that no step of writing it takes long. */
type Line = string | Iterable<string>;

export function formatOfPath<Format extends OutputFormat>(path: string, formats: readonly Format[]): Format {
  const format = formats.find((name) => `.${name}` === extname(path).toLowerCase());
  if (format) return format;
  const message = `The name ${path} does not tell a format. End it with ${formats.map((name) => `.${name}`).join(" or ")}.`;
  throw new NmfError("UNSUPPORTED_FORMAT", message, { path });
}

/** The shortest text that reads back as the same float64. */
function numberText(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? "-0" : String(value);
  return String(value).replace("Infinity", "Inf");
}

function nameText(name: string, alwaysQuoted = false): string {
  const text = guardFormula(name);
  return alwaysQuoted || /[",;|\t\r\n]|^[\s#%]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function* joined<Cell>(
  start: string,
  cells: readonly Cell[],
  text: (cell: Cell) => string,
  delimiter: string,
): Generator<string> {
  yield start;
  for (let first = 0; first < cells.length; first += CELLS_PER_PIECE)
    yield (first > 0 ? delimiter : "") +
      cells
        .slice(first, first + CELLS_PER_PIECE)
        .map(text)
        .join(delimiter);
}

/** Names that read as values are quoted, which tells a reader that the line is a header. */
function headerText(names: readonly string[]): (name: string) => string {
  const isMissing = missingTest();
  const hasValue = names.some((name) => isMissing(name) || parseAnyNumber(name) !== undefined);
  return (name) => nameText(name, hasValue);
}

export function* tableLines(matrix: Matrix, format: "csv" | "tsv"): Generator<Line> {
  const { rowNames, columns } = matrix;
  const numbered = () => rowNames && Array.from({ length: columns }, (_, at) => String(at + 1));
  const names = matrix.columnNames ?? matrix.wavelengths?.map(String) ?? numbered();
  const delimiter = DELIMITERS[format];
  if (names) yield joined(rowNames ? delimiter : "", names, headerText(names), delimiter);
  for (let row = 0; row < matrix.rows; row++)
    yield joined(rowNames ? nameText(rowNames[row]) + delimiter : "", matrix.row(row), numberText, delimiter);
}

/** With `components`, a label is a position among those names, and its name goes in a further column. */
export function* labelLines(
  labels: ArrayLike<Label | null>,
  rowNames: readonly string[] | undefined,
  format: "csv" | "tsv",
  components?: readonly string[],
) {
  const line = (name: string | undefined, label: string, component?: string): string =>
    [name, label, component]
      .flatMap((cell) => (cell === undefined ? [] : nameText(cell)))
      .join(DELIMITERS[format]);
  yield line(rowNames && "", "label", components && "component");
  for (let row = 0; row < labels.length; row++)
    yield line(rowNames?.[row], String(labels[row] ?? "NA"), components?.[labels[row] as number]);
}

/** A table of text and numbers. */
export function* cellLines(
  header: readonly string[],
  rows: Iterable<readonly Label[]>,
  format: "csv" | "tsv",
): Generator<string> {
  yield header.join(DELIMITERS[format]);
  for (const row of rows)
    yield row
      .map((cell) => (typeof cell === "number" ? numberText(cell) : nameText(cell)))
      .join(DELIMITERS[format]);
}

function* matrixMarketLines(matrix: Matrix): Generator<string> {
  const { rows, columns, data } = matrix;
  yield `%%MatrixMarket matrix ${matrix.format === "dense" ? "array" : "coordinate"} real general`;
  if (matrix.format === "dense") {
    yield `${rows} ${columns}`;
    for (let column = 0; column < columns; column++)
      for (let row = 0; row < rows; row++) yield numberText(data[row * columns + column]);
    return;
  }
  yield `${rows} ${columns} ${data.length}`;
  for (let row = 0; row < rows; row++) {
    for (let at = matrix.indptr[row]; at < matrix.indptr[row + 1]; at++)
      yield `${row + 1} ${matrix.indices[at] + 1} ${numberText(data[at])}`;
  }
}

/** Lines, joined into blocks that are worth a system call. */
export function* blocksOf(lines: Iterable<Line>): Generator<string> {
  let block = "";
  for (const line of lines) {
    for (const piece of typeof line === "string" ? [line] : line) {
      block += piece;
      if (block.length < BLOCK_CHARACTERS) continue;
      yield block;
      block = "";
    }
    block += "\n";
  }
  yield block;
}

export function writeLines(path: string, lines: Iterable<string>): void {
  writeAtomically(path, (append) => {
    for (const block of blocksOf(lines)) append(block);
  });
}

/** The values of the rows, dense whatever the matrix is. */
export function* denseValues(matrix: Matrix): Generator<ArrayBufferView> {
  if (matrix.format === "dense") return yield matrix.data;
  const step = Math.ceil(BLOCK_VALUES / Math.max(1, matrix.columns));
  for (let first = 0; first < matrix.rows; first += step)
    yield gatherRows(matrix, consecutive(Math.min(step, matrix.rows - first), first)).data;
}

function* piecesOf(matrix: Matrix, format: OutputFormat): Generator<string | ArrayBufferView> {
  if (format !== "npy")
    return yield* blocksOf(format === "mtx" ? matrixMarketLines(matrix) : tableLines(matrix, format));
  yield npyHeader(npyTypeOf(matrix.data), [matrix.rows, matrix.columns]);
  yield* denseValues(matrix);
}

export function writeAs(
  path: string,
  matrix: Matrix,
  format: OutputFormat = formatOfPath(path, OUTPUT_FORMATS),
): void {
  writeAtomically(path, (append) => {
    for (const piece of piecesOf(matrix, format)) append(piece);
  });
}

/** The same, without holding up the event loop. */
export function writeAsAsync(
  path: string,
  matrix: Matrix,
  format: OutputFormat = formatOfPath(path, OUTPUT_FORMATS),
): Promise<void> {
  return writeAtomicallyAsync(path, piecesOf(matrix, format));
}
