/** Streams a text file through the native scanner, as batches of records and cells. */
import { setImmediate } from "node:timers/promises";
import type { NmfError } from "../../../lib/error.js";
import { text as native } from "../../../lib/text.js";
import { describe } from "../../matrix/describe.js";
import { allocate } from "../../matrix/memory.js";
import { invalid } from "../errors.js";
import { LIMITS, overLimit } from "../limits.js";
import type { Source } from "../source.js";
import type { TextFile } from "./decode.js";
import { parseMachineNumber } from "./spelling.js";

export interface Syntax {
  delimiter: string;
  /** Whether any run of blanks and delimiters is one separator. */
  merge: boolean;
  decimal: string;
}

export const WHITESPACE: Syntax = { delimiter: " ", merge: true, decimal: "." };

/** Small enough for the text and its cells to stay in the cache. */
const BATCH_BYTES = 2 ** 17;
const QUOTE = 0x22;

/** At least the number of records from `begin` to `end`; from the start, the number of the line at `end`. */
export function countLines(source: Source, begin = 0, end = source.size): number {
  const buffer = new Uint8Array(BATCH_BYTES + 1);
  let lines = 1;
  for (let at = begin; at < end; at += BATCH_BYTES) {
    const text = buffer.subarray(0, Math.min(BATCH_BYTES, end - at) + 1).fill(0, -1);
    source.readInto(text.subarray(0, Math.min(text.length, source.size - at)), at);
    lines += native.countLineEnds({ text });
  }
  return lines;
}

/** Consecutive whole records. The next scan reuses the arrays. */
export class Batch {
  records = 0;
  /** Where the batch starts in the file, and where the next one does. */
  offset = 0;
  next = 0;
  readonly bytes: Buffer;
  /** NaN for a cell that is not a plain number. */
  readonly values: Float64Array;
  readonly begins: Int32Array;
  readonly ends: Int32Array;
  readonly recordEnds: Int32Array;

  constructor(
    readonly file: TextFile,
    capacity: number,
  ) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.values = allocate(Float64Array, capacity + 1);
    this.begins = allocate(Int32Array, capacity + 1);
    this.ends = allocate(Int32Array, capacity + 1);
    this.recordEnds = allocate(Int32Array, capacity + 1);
  }

  /** Scans from `offset`, in this batch or, if no record fits, in a larger one. */
  scan(offset: number, syntax: Syntax): Batch {
    const { source } = this.file;
    const { values, begins, ends, recordEnds } = this;
    const text = this.bytes.subarray(0, Math.min(this.bytes.length, source.size - offset));
    source.readInto(text, offset);
    const [delimiter, decimal] = [syntax.delimiter.charCodeAt(0), syntax.decimal.charCodeAt(0)];
    const final = offset + text.length === source.size;
    const found = native.scanCells({
      text,
      delimiter,
      decimal,
      merge: syntax.merge,
      final,
      values,
      begins,
      ends,
      recordEnds,
    });
    if (found.consumed > 0 || final)
      return Object.assign(this, { records: found.records, offset, next: offset + found.consumed });
    if (text.length < LIMITS.lineBytes)
      return new Batch(this.file, Math.min(LIMITS.lineBytes, 4 * text.length)).scan(offset, syntax);
    const line = countLines(source, 0, offset);
    throw overLimit(
      source,
      `line ${line} is longer than ${LIMITS.lineBytes} bytes. Check it for an unclosed quote.`,
    );
  }

  firstCell(record: number): number {
    return record === 0 ? 0 : this.recordEnds[record - 1];
  }

  /** The cell's first byte, or 0 if it is empty. */
  initial(cell: number): number {
    return this.begins[cell] < this.ends[cell] ? this.bytes[this.begins[cell]] : 0;
  }

  isQuoted(cell: number): boolean {
    return (
      this.initial(cell) === QUOTE &&
      this.ends[cell] - this.begins[cell] > 1 &&
      this.bytes[this.ends[cell] - 1] === QUOTE
    );
  }

  text(cell: number): string {
    const [begin, end] = [this.begins[cell], this.ends[cell]];
    if (begin === end) return "";
    if (!this.isQuoted(cell)) return this.file.decode(this.bytes, begin, end);
    return this.file.decode(this.bytes, begin + 1, end - 1).replaceAll('""', '"');
  }

  /** The value of a cell that a program wrote as a number. */
  number(cell: number): number {
    const value = Number.isNaN(this.values[cell]) ? parseMachineNumber(this.text(cell)) : this.values[cell];
    if (value !== undefined) return value;
    throw this.fault(cell, ` has ${describe(this.text(cell))} where a number belongs. Correct it.`);
  }

  /** Reads the file up to the cell, so it is for messages only. */
  line(cell: number): number {
    return countLines(this.file.source, 0, this.offset + this.begins[cell]);
  }

  /** An error that goes on from "line N". */
  fault(cell: number, message: string, details: Record<string, unknown> = {}): NmfError {
    const line = this.line(cell);
    return invalid(this.file, `line ${line}${message}`, { line, ...details });
  }
}

export function* batchesOf(file: TextFile, syntax: Syntax, offset = 0): Generator<Batch> {
  let batch = new Batch(file, Math.min(BATCH_BYTES, file.source.size));
  for (let at = offset; at < file.source.size; at = batch.next) {
    batch = batch.scan(at, syntax);
    yield batch;
  }
}

/** Visits the records from `offset` on, and lets the event loop turn between batches. */
export async function forEachRecord(
  file: TextFile,
  syntax: Syntax,
  offset: number,
  visit: (batch: Batch, first: number, end: number) => void,
): Promise<void> {
  for (const batch of batchesOf(file, syntax, offset)) {
    visitRecords(batch, visit);
    await setImmediate();
  }
}

function visitRecords(batch: Batch, visit: (batch: Batch, first: number, end: number) => void): void {
  for (let record = 0, first = 0; record < batch.records; first = batch.recordEnds[record++])
    visit(batch, first, batch.recordEnds[record]);
}
