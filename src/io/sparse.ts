/** Sparse matrices from the arrays that files hold. */
import type { FloatArray } from "../../lib/addon.js";
import { NmfError } from "../../lib/error.js";
import { layout } from "../../lib/layout.js";
import { sparse, sumDuplicates } from "../matrix/create.js";
import { type CompressedRows, SparseMatrix } from "../matrix/matrix.js";
import { allocate, allocateShared, floatType, type Precision } from "../matrix/memory.js";
import { damaged, type Named } from "./errors.js";
import { requireSparseShape } from "./limits.js";

function requireShape(file: Named, rows: number, columns: number, entries: number): void {
  if (![rows, columns].every((side) => Number.isInteger(side) && side >= 0))
    throw damaged(file, `${rows} x ${columns} is not the shape of a matrix`);
  requireSparseShape(file, rows, columns, entries);
}

/** CSR arrays, which may be unsorted, repeat entries, or have spare room at their end. */
export function fromCompressed(
  file: Named,
  arrays: CompressedRows,
  rows: number,
  columns: number,
): SparseMatrix {
  requireShape(file, rows, columns, arrays.data.length);
  const used = (arrays.indptr[rows] ?? 0) >>> 0;
  const { indptr, indices, data } = arrays;
  try {
    return sparse(
      { indptr, indices: indices.subarray(0, used), data: data.subarray(0, used) },
      rows,
      columns,
    );
  } catch (error) {
    if (!(error instanceof NmfError) || error.code !== "INVALID_MATRIX") throw error;
    throw damaged(file, `its sparse arrays disagree (${error.message})`, error);
  }
}

/** Moves entry i to `places[i]`, one 32-bit lane at a time, so that `spare` is all the extra memory it takes. */
function scatter(values: Int32Array | FloatArray, places: Int32Array, spare: Int32Array): void {
  const lanes = values.BYTES_PER_ELEMENT / 4;
  const words = new Int32Array(values.buffer, values.byteOffset, lanes * values.length);
  for (let lane = 0; lane < lanes; lane++) {
    for (let at = 0; at < places.length; at++) spare[places[at]] = words[at * lanes + lane];
    for (let at = 0; at < places.length; at++) words[at * lanes + lane] = spare[at];
  }
}

/** Sorts each row by column, in place. */
function sortRows({ indptr, indices, data, rows }: SparseMatrix): void {
  let longest = 0;
  for (let row = 0; row < rows; row++) longest = Math.max(longest, indptr[row + 1] - indptr[row]);
  const keys = allocate(BigUint64Array, longest);
  const halves = new Uint32Array(keys.buffer);
  const values = allocate(Float64Array, longest);
  for (let row = 0; row < rows; row++) {
    const [first, count] = [indptr[row], indptr[row + 1] - indptr[row]];
    if (count < 2) continue;
    for (let at = 0; at < count; at++) {
      halves[2 * at] = at;
      halves[2 * at + 1] = indices[first + at];
      values[at] = data[first + at];
    }
    keys.subarray(0, count).sort();
    for (let at = 0; at < count; at++) {
      indices[first + at] = halves[2 * at + 1];
      data[first + at] = values[halves[2 * at]];
    }
  }
}

/** Entries in any order, by position from 0. */
export class Triplets {
  constructor(
    readonly rows: Int32Array,
    readonly columns: Int32Array,
    readonly data: FloatArray,
    public count = data.length,
  ) {}

  /** Room that is never filled is never touched, and so takes no memory. */
  static withRoom(file: Named, room: number, precision: Precision = "float64"): Triplets {
    requireSparseShape(file, 0, 0, room);
    const data = allocateShared(floatType(precision), room);
    return new Triplets(allocate(Int32Array, room), allocateShared(Int32Array, room), data, 0);
  }

  add(row: number, column: number, value: number): void {
    this.rows[this.count] = row;
    this.columns[this.count] = column;
    this.data[this.count++] = value;
  }

  /** Rearranges the entries in their own arrays, and adds up those that repeat a position. */
  toMatrix(file: Named, rows: number, columns: number): SparseMatrix {
    const { count } = this;
    if (this.rows.length < count || this.columns.length < count)
      throw damaged(file, "some entries have no position");
    requireShape(file, rows, columns, count);
    const [places, indices, data] = [
      this.rows.subarray(0, count),
      this.columns.subarray(0, count),
      this.data.subarray(0, count),
    ];
    const indptr = allocateShared(Int32Array, rows + 1);
    let inOrder = true;
    for (let at = 0; at < count; at++) {
      const row = places[at];
      if (row < 0 || row >= rows || indices[at] < 0 || indices[at] >= columns)
        throw damaged(file, `entry ${at + 1} lies outside the ${rows} x ${columns} matrix`);
      indptr[row]++;
      if (at > 0 && row < places[at - 1]) inOrder = false;
    }
    for (let row = 0; row < rows; row++) indptr[row + 1] += indptr[row];
    for (let at = count - 1; at >= 0; at--) places[at] = --indptr[places[at]];
    if (!inOrder) {
      const spare = allocate(Int32Array, count);
      for (const values of [indices, data]) scatter(values, places, spare);
    }
    const matrix = new SparseMatrix({ indptr, indices, data }, rows, columns);
    if (layout.isCanonical({ matrix })) return matrix;
    sortRows(matrix);
    return new SparseMatrix(sumDuplicates(matrix), rows, columns);
  }
}
