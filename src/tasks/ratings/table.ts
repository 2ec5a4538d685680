/** A model seen as a table of ratings: its ids, which cells were rated, and the scores. */
import { NmfError } from "../../../lib/error.js";
import { multiply, scaleColumns } from "../../matrix/algebra.js";
import { describe } from "../../matrix/describe.js";
import { affine } from "../../matrix/elementwise.js";
import { entriesWhere, transpose } from "../../matrix/layout.js";
import { consecutive, positionsWhere } from "../../matrix/lists.js";
import type { DenseMatrix, Matrix, SparseMatrix } from "../../matrix/matrix.js";
import { checkShape } from "../../matrix/values.js";
import { oriented } from "../../run/intake.js";
import { methodNamed } from "../../run/method-named.js";
import type { Observed } from "../../run/observed.js";
import { componentsAreFeatures, type ModelRecord } from "../../run/record.js";

/** A name from the data's file or, if the data had none, a position counted from 0. */
export type Id = string | number;

/** The rows or the columns. */
export class Axis {
  #positions?: Map<string, number>;

  constructor(
    readonly noun: string,
    readonly names: readonly string[] | undefined,
    /** 0 for each that the fit saw nothing of. */
    readonly seen: Float64Array,
  ) {}

  idAt(position: number): Id {
    return this.names?.[position] ?? position;
  }

  /** -1 for an id that the model lacks. */
  positionOf(id: Id): number {
    if (typeof id !== "string" && typeof id !== "number")
      throw new NmfError(
        "INVALID_OPTION",
        `A ${this.noun} id must be a string or a number, but one is ${describe(id)}.`,
      );
    if (!this.names) return /^\d+$/.test(String(id)) && Number(id) < this.seen.length ? Number(id) : -1;
    this.#positions ??= new Map(this.names.map((name, at) => [name, at]));
    if (this.#positions.size < this.names.length)
      throw new NmfError(
        "UNSUPPORTED_INPUT",
        `The model's ${this.noun} names repeat, so they cannot serve as ids. Fit data with distinct names, or none.`,
      );
    return this.#positions.get(String(id)) ?? -1;
  }

  unknown(id: Id): NmfError {
    const examples = Array.from(this.seen.subarray(0, 3), (_, at) => JSON.stringify(this.idAt(at))).join(
      ", ",
    );
    return new NmfError(
      "INVALID_OPTION",
      `The model has no ${this.noun} ${JSON.stringify(id)}. Use one of its ids, which begin ${examples}.`,
      { id },
    );
  }
}

export interface Table {
  record: ModelRecord;
  rows: Axis;
  columns: Axis;
  /** H' */
  right: DenseMatrix;
  /** Added to W H. */
  offset: number;
}

function seenCounts({ W, H, observed }: ModelRecord): [Float64Array, Float64Array] {
  if (!observed) return [new Float64Array(W.rows).fill(1), new Float64Array(H.columns).fill(1)];
  const { indptr, indices, listsMissing } = observed;
  const [perRow, perColumn] = [
    new Float64Array(W.rows).map((_, row) => indptr[row + 1] - indptr[row]),
    new Float64Array(H.columns),
  ];
  for (let at = 0; at < indices.length; at++) perColumn[indices[at]]++;
  return listsMissing
    ? [perRow.map((count) => H.columns - count), perColumn.map((count) => W.rows - count)]
    : [perRow, perColumn];
}

const tables = new WeakMap<ModelRecord, Table>();

export function tableOf(record: ModelRecord): Table {
  const { W, H, options, method } = record;
  const known = tables.get(record);
  if (known) return known;
  if (!componentsAreFeatures(record) || methodNamed(method).accepts.labels)
    throw new NmfError(
      "INVALID_MODEL",
      `A model of method "${method}" does not score cells. Use \`method\` "constrained" or "nmf".`,
    );
  const [rows, columns] = seenCounts(record);
  const table = {
    record,
    rows: new Axis("row", W.rowNames, rows),
    columns: new Axis("column", H.columnNames, columns),
    right: transpose(H),
    offset: (options.lowerBound as number | undefined) ?? 0,
  };
  tables.set(record, table);
  return table;
}

/** The unclipped scores of these codes for every column; NaN for a column that the fit saw nothing of. */
export function scoresOf({ record, columns, offset }: Table, codes: DenseMatrix): DenseMatrix {
  const scores = multiply(codes, record.H);
  if (offset !== 0) affine(scores, 1, offset, scores);
  return columns.seen.includes(0)
    ? scaleColumns(
        scores,
        columns.seen.map((count) => (count > 0 ? 1 : Number.NaN)),
        scores,
      )
    : scores;
}

/** The columns that the fit saw in one row. */
function ratedColumns({ indptr, indices, listsMissing }: Observed, row: number, columns: number): Int32Array {
  const listed = indices.subarray(indptr[row], indptr[row + 1]);
  if (!listsMissing) return listed;
  const missing = new Set(listed);
  return positionsWhere(columns, (column) => !missing.has(column));
}

/** The cells that a matrix gives, with the model's position, or -1, for each of its rows and columns. */
export interface Cells {
  matrix: SparseMatrix;
  rows: Int32Array;
  columns: Int32Array;
}

/** A zero of a dense matrix is a rating only if the model's `missing` is "nan". */
export function givenCells({ options }: ModelRecord, input: Matrix): SparseMatrix {
  const keepsZeros = input.format === "csr" || options.missing === "nan";
  return entriesWhere(oriented(input, options), (value) =>
    keepsZeros ? !Number.isNaN(value) : Math.abs(value) > 0,
  );
}

/** By name where both sides have names, otherwise by position. */
export function positionsOn(axis: Axis, names: readonly string[] | undefined): Int32Array {
  return axis.names && names
    ? Int32Array.from(names, (name) => axis.positionOf(name))
    : consecutive(axis.seen.length);
}

export function cellsOf(table: Table, input: Matrix, name: string): Cells {
  const matrix = givenCells(table.record, input);
  const [rows, columns] = [
    positionsOn(table.rows, matrix.rowNames),
    positionsOn(table.columns, matrix.columnNames),
  ];
  checkShape(
    matrix,
    name,
    rows.length,
    columns.length,
    "without names on both sides, cells are matched by position",
  );
  return { matrix, rows, columns };
}

/** For a row of the model, the model's columns that the cells hold. */
export function columnsByRow({ matrix, rows, columns }: Cells): (row: number) => Int32Array {
  const own = new Map(Array.from(rows, (position, at) => [position, at]));
  return (row) => {
    const at = own.get(row);
    if (at === undefined) return new Int32Array(0);
    return matrix.indices
      .slice(matrix.indptr[at], matrix.indptr[at + 1])
      .map((column) => columns[column])
      .filter((column) => column >= 0);
  };
}

/** For a row, the columns not to recommend: those that the fit saw, and those of `exclude`. */
export function exclusions(
  table: Table,
  exclude: Matrix | undefined,
  includeRated = false,
): (row: number) => number[] {
  const { observed, H } = table.record;
  if (!observed && !exclude && !includeRated) {
    const message =
      "This model was fitted without `missing`, so it does not know what is already rated. Give the training data as `exclude`.";
    throw new NmfError("INVALID_OPTION", message, { option: "exclude" });
  }
  const further = exclude && columnsByRow(cellsOf(table, exclude, "`exclude`"));
  return (row) => [
    ...(observed && !includeRated ? ratedColumns(observed, row, H.columns) : []),
    ...(further?.(row) ?? []),
  ];
}
