/** The rows of a table: those that options name, and the two ways of keeping them while it is read. */

import type { FloatArray } from "../../../lib/addon.js";
import { describe } from "../../matrix/describe.js";
import type { EntrySink, List } from "../dataset.js";
import { type Named, unsuitable } from "../errors.js";
import type { Reading } from "../reading.js";
import type { Roles } from "./roles.js";
import { Moments, type NamedRows, type Rows, TAIL_ROWS } from "./summaries.js";

/** `dropped` counts the rows of the file, and the rest those that remain. */
export interface RowChoice extends Pick<NamedRows, "kept" | "numberOf"> {
  dropped: ReadonlySet<number>;
}

export const ALL_ROWS: RowChoice = { dropped: new Set(), kept: new Set(), numberOf: (row) => row + 1 };

export function choosesRows({ options }: Reading): boolean {
  return options.dropRows !== undefined || options.keepRows !== undefined;
}

/** `names` has one item per row of the file, empty where the row has no name. */
export function chooseRows(file: Named, names: readonly string[], reading: Reading): RowChoice {
  const rows = [...names.keys()];
  const chosen = (option: "dropRows" | "keepRows") =>
    (reading.options[option] ?? []).flatMap((reference) => {
      const named = rows.filter((row) => names[row] === reference);
      if (named.length > 0) return named;
      if (/^[1-9]\d*$/.test(reference) && Number(reference) <= names.length) return [Number(reference) - 1];
      const message = `there is no row ${describe(reference)}. Give a row's name, or a number from 1 to ${names.length}.`;
      throw unsuitable(file, option, message);
    });
  const dropped = new Set(chosen("dropRows"));
  const remaining = rows.filter((row) => !dropped.has(row));
  const kept = new Set(chosen("keepRows").map((row) => remaining.indexOf(row)));
  return { dropped, kept, numberOf: (row) => remaining[row] + 1 };
}

/** The columns that name the rows are listed under this key of the roles. */
export function nameKeyOf({ lists }: Roles, { options }: Reading): string {
  return lists.has("") || typeof options.rowNames !== "string" ? "" : options.rowNames;
}

/** A list as names. It may hold numbers and nulls, if the same column gives the labels. */
export function asNames(list?: List): string[] | undefined {
  return list?.map((name) => String(name ?? ""));
}

const sampledRows = (width: number) => Math.max(4, Math.min(1000, Math.floor(300_000 / width)));

/** Where the rows of a table go: `place` gives the position in `values` at which to write a row. */
export interface RowBuffer {
  values: FloatArray;
  place(row: number): number;
  written?(row: number): void;
  rows(count: number): Rows;
  /** Of the rows that were written, the first `count` are data. */
  finish?(count: number): void;
}

export function heldRows(values: FloatArray, width: number): RowBuffer {
  const row = (at: number) => values.subarray(at * width, (at + 1) * width);
  const rows = (count: number): Rows => {
    const headRows = Math.min(count, sampledRows(width));
    const moments = () => {
      const earlier = new Moments(width);
      for (let at = 0; at < count - TAIL_ROWS; at++) earlier.add(row(at));
      return earlier;
    };
    const spread = () =>
      Array.from({ length: headRows }, (_, at) => row(Math.floor((at * count) / headRows)));
    return { count, width, row, headRows, spread, moments };
  };
  return { values, place: (at) => at * width, rows };
}

/** Passes rows on to a sink, but holds back the last ones, which may turn out to be summaries. */
export function passedRows(sink: EntrySink, width: number): RowBuffer {
  const values = new Float64Array((TAIL_ROWS + 1) * width);
  const place = (at: number) => (at % (TAIL_ROWS + 1)) * width;
  const recent = (at: number) => values.subarray(place(at), place(at) + width);
  const [head, earlier] = [[] as FloatArray[], new Moments(width)];
  let passed = 0;
  const passUpTo = (end: number): void => {
    for (; passed < end; passed++) {
      const row = recent(passed);
      earlier.add(row);
      for (let column = 0; column < width; column++)
        if (row[column] !== 0) sink.add(passed, column, row[column]);
    }
  };
  return {
    values,
    place,
    written(at) {
      if (at < sampledRows(width)) head.push(recent(at).slice());
      passUpTo(at + 1 - TAIL_ROWS);
    },
    rows: (count) => ({
      count,
      width,
      row: (at) => head[at] ?? recent(at),
      headRows: head.length,
      spread: () => head,
      moments: () => earlier,
    }),
    finish: passUpTo,
  };
}
