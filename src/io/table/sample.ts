/** The first rows of a text table, from which its dialect and layout are guessed. */
import { getHeapStatistics } from "node:v8";
import { overLimit } from "../limits.js";
import type { ReadOptions } from "../options.js";
import { chunksOf } from "../reading.js";
import { type Batch, batchesOf, type Syntax } from "../text/cells.js";
import type { TextFile } from "../text/decode.js";
import { limitIn, missingTest, parseAnyNumber } from "../text/spelling.js";

export interface Cell {
  text: string;
  /** A "limit" is a value below a detection limit. */
  kind: "number" | "text" | "missing" | "limit" | "empty";
  quoted: boolean;
}

export interface Row {
  cells: Cell[];
  /** Where the row starts in the file. */
  offset: number;
  /** Whether it starts with a comment character. */
  marked: boolean;
}

export interface SampleSize {
  rows: number;
  cells: number;
  /** Cells past this many in a row are left out. */
  width: number;
}

const FEWEST_ROWS = 4;
export const WIDE_ROW = 50_000;
/** For a cell of the sample, and for all that is kept about its column. */
const HEAP_BYTES_PER_CELL = 400;
const MOST_COMMENTS = 100_000;
const [LINE_FEED, CARRIAGE_RETURN] = [10, 13];

export function filledCells(row: Row): Cell[] {
  return row.cells.filter(({ kind }) => kind !== "empty");
}

export function countKind(cells: readonly (Cell | undefined)[], kind: Cell["kind"]): number {
  return cells.reduce((count, cell) => count + (cell?.kind === kind ? 1 : 0), 0);
}

/** The number of cells up to the last that is not empty. */
export function filledWidth(row: Row): number {
  return row.cells.findLastIndex(({ kind }) => kind !== "empty") + 1;
}

/** Tells whether the record that starts at a cell is marked as a comment. */
export function commentTest({ comment = "#%" }: ReadOptions): (batch: Batch, first: number) => boolean {
  const marks = new Uint8Array(256);
  for (const byte of Buffer.from(comment)) marks[byte] = 1;
  const spreadsheetError = /^#(N\/?A|[A-Z/0]+[!?])$/;
  return (batch, first) => marks[batch.initial(first)] === 1 && !spreadsheetError.test(batch.text(first));
}

/** Where the text starts after `count` lines. */
export function skipLines(file: TextFile, count: number): number {
  let [offset, lines, previous] = [0, 0, 0];
  for (const chunk of count > 0 ? chunksOf(file.source) : []) {
    for (const byte of chunk) {
      offset++;
      if (byte === CARRIAGE_RETURN || (byte === LINE_FEED && previous !== CARRIAGE_RETURN)) lines++;
      if (lines === count) return offset;
      previous = byte;
    }
  }
  return offset;
}

function classify(batch: Batch, cell: number, isMissing: (text: string) => boolean): Cell {
  const text = batch.text(cell);
  const quoted = batch.isQuoted(cell);
  if (!Number.isNaN(batch.values[cell])) return { text, quoted, kind: "number" };
  if (isMissing(text)) return { text, quoted, kind: text.trim() === "" ? "empty" : "missing" };
  const isNumber = parseAnyNumber(text) !== undefined;
  return { text, quoted, kind: isNumber ? "number" : limitIn(text) === undefined ? "text" : "limit" };
}

/** Cells and columns are objects, and running out of heap ends the process. */
export function requireHeapFor(file: TextFile, cells: number, line: number): void {
  if (cells * HEAP_BYTES_PER_CELL <= getHeapStatistics().total_available_size) return;
  throw overLimit(
    file,
    `line ${line} has ${cells} cells, too many for Node.js's heap. Raise --max-old-space-size in NODE_OPTIONS, or save the data as .npy.`,
  );
}

/** Rows that are wholly empty are left out. */
export function takeSample(
  file: TextFile,
  syntax: Syntax,
  offset: number,
  options: ReadOptions,
  size: SampleSize,
): Row[] {
  const [isMarked, isMissing] = [commentTest(options), missingTest(options.missingValues)];
  const sample: Row[] = [];
  let [rows, cells] = [0, 0];
  for (const batch of batchesOf(file, syntax, offset)) {
    for (let record = 0; record < batch.records; record++) {
      const first = batch.firstCell(record);
      const length = Math.min(size.width, batch.recordEnds[record] - first);
      if (length > WIDE_ROW) requireHeapFor(file, length, batch.line(first));
      const row = {
        cells: Array.from({ length }, (_, at) => classify(batch, first + at, isMissing)),
        offset: batch.offset + batch.begins[first],
        marked: isMarked(batch, first),
      };
      if (filledWidth(row) > 0) sample.push(row);
      if (!row.marked && filledWidth(row) > 0) [rows, cells] = [rows + 1, cells + length];
      const enough = rows >= size.rows || (cells >= size.cells && rows >= FEWEST_ROWS);
      if (enough || sample.length > MOST_COMMENTS) return sample;
    }
  }
  return sample;
}
