/** Walks the rows of a text table, and reads its cells. */
import { describe } from "../../matrix/describe.js";
import type { Label } from "../../matrix/matrix.js";
import type { Reading } from "../reading.js";
import { type Batch, countLines, forEachRecord } from "../text/cells.js";
import { missingTest, parseMachineNumber, parseWrittenNumber, unguardFormula } from "../text/spelling.js";
import { ambiguousNumber, type NumberStyle } from "./dialect.js";
import { numberStyleOf, type Plan } from "./plan.js";
import { columnTitle } from "./roles.js";
import { commentTest } from "./sample.js";

export class Body {
  /** At least the number of rows. */
  readonly room: number;
  private readonly style: NumberStyle;
  private readonly isMissing: (text: string) => boolean;
  /** Numbers such as -999 that stand for a missing value. */
  readonly sentinels: number[];
  private readonly blanks: number[];
  private readonly needed: number;

  constructor(
    private readonly plan: Plan,
    private readonly numeric: readonly number[],
    private readonly reading: Reading,
  ) {
    const { columns, file, dataOffset } = plan;
    const { missingValues } = reading.options;
    this.style = numberStyleOf(plan, numeric, reading);
    this.isMissing = missingTest(missingValues);
    this.sentinels = (missingValues ?? []).flatMap((text) => parseMachineNumber(text) ?? []);
    this.blanks = [...columns.keys()].filter((at) => columns[at].kind === "blank");
    this.needed = columns.findLastIndex(({ kind }) => kind !== "blank") + 1;
    const fitting = Math.ceil((file.source.size - dataOffset + 1) / this.needed);
    this.room = Math.min(countLines(file.source, dataOffset), fitting);
  }

  number(batch: Batch, first: number, column: number): number {
    const plain = batch.values[first + column];
    const value = Number.isNaN(plain) ? this.spelled(batch, first, column) : plain;
    return this.sentinels.includes(value) ? Number.NaN : value;
  }

  /** The value of a cell that the scanner did not read. */
  private spelled(batch: Batch, first: number, column: number): number {
    const cell = first + column;
    const text = batch.text(cell);
    if (this.isMissing(text)) return Number.NaN;
    const { decimal, certain } = this.style;
    const value = parseWrittenNumber(text, decimal);
    const other = parseWrittenNumber(text, decimal === "." ? "," : ".");
    if (value !== undefined && !certain && other !== undefined && !Object.is(value, other))
      throw ambiguousNumber(batch.file, text, batch.line(cell));
    if (value !== undefined) return value;
    const remedy =
      other !== undefined
        ? `The decimal mark was taken to be "${decimal}"; correct the cell, or set \`decimal\`.`
        : "Correct it, list it in `missingValues`, or set `header`, `rowNames` or `dropColumns` if it is not data.";
    const message = `, column ${columnTitle(this.plan.columns, column)}, has ${describe(text)} where a number belongs. ${remedy}`;
    throw batch.fault(cell, message, { column: column + 1, value: text });
  }

  name(batch: Batch, cell: number): string {
    return unguardFormula(batch.text(cell));
  }

  label(batch: Batch, first: number, column: number): Label | null {
    const text = this.name(batch, first + column);
    if (this.isMissing(text)) return null;
    const value = batch.values[first + column];
    return this.plan.columns[column].kind === "number" && !Number.isNaN(value) ? value : text;
  }

  /** Visits the rows of data, each of which has the table's width. */
  async forEachRow(visit: (batch: Batch, first: number) => void): Promise<void> {
    const { file, syntax, dataOffset } = this.plan;
    const isMarked = commentTest(this.reading.options);
    const skipped = { comment: 0, empty: 0 };
    await forEachRecord(file, { ...syntax, decimal: this.style.decimal }, dataOffset, (batch, first, end) => {
      if (isMarked(batch, first) && !this.isNamedWithMark(batch, first, end)) skipped.comment++;
      else if (isEmpty(batch, first, end)) skipped.empty++;
      else {
        if (end - first !== this.needed || this.blanks.length > 0) this.requireWidth(batch, first, end);
        visit(batch, first);
      }
    });
    for (const [kind, count] of Object.entries(skipped))
      if (count > 0) this.reading.note(`Passed over ${count} ${kind} row${count > 1 ? "s" : ""}.`);
  }

  private isNamedWithMark(batch: Batch, first: number, end: number): boolean {
    const { comment } = this.reading.options;
    if (comment !== undefined || this.numeric[0] === 0 || end - first < this.needed) return false;
    const isValue = (column: number) =>
      !Number.isNaN(batch.values[first + column]) || this.isMissing(batch.text(first + column));
    return /^.\S/.test(batch.text(first)) && !isEmpty(batch, first + 1, end) && this.numeric.every(isValue);
  }

  private requireWidth(batch: Batch, first: number, end: number): void {
    if (end - first < this.needed || !isEmpty(batch, first + this.plan.columns.length, end)) {
      const remedy = "Correct the line, or check `delimiter`, `skipRows` and `comment`.";
      throw batch.fault(
        first,
        ` has ${end - first} cell${end - first > 1 ? "s" : ""}, but the table has ${this.needed} columns. ${remedy}`,
      );
    }
    for (const column of this.blanks) {
      if (first + column >= end || batch.text(first + column).trim() === "") continue;
      throw batch.fault(
        first,
        ` has a value in column ${column + 1}, which is empty above. Remove it, or give the column a name in a header.`,
      );
    }
  }
}

function isEmpty(batch: Batch, first: number, end: number): boolean {
  for (let cell = first; cell < end; cell++) {
    const length = batch.ends[cell] - batch.begins[cell];
    if (length > 0 && !(length === 2 && batch.isQuoted(cell))) return false;
  }
  return true;
}
