/** Builds matrices from what users hand over, and checks their structure. */
import { types } from "node:util";
import type { FloatArray } from "../../lib/addon.js";
import { NmfError } from "../../lib/error.js";
import { layout } from "../../lib/layout.js";
import { describe } from "./describe.js";
import { type ForeignMatrix, foreignParts } from "./foreign.js";
import { inPrecision, toDense, transpose } from "./layout.js";
import { type Annotations, DenseMatrix, type Matrix, SparseMatrix } from "./matrix.js";
import type { Precision } from "./memory.js";
import { allocateShared, floatType } from "./memory.js";
import type { ValueRules } from "./values.js";
import { checkValues } from "./values.js";

/** A matrix, its rows as arrays, or a matrix of ml-matrix, ndarray or Arrow. Null is a missing entry, like NaN. */
export type MatrixInput = Matrix | readonly ArrayLike<number | null>[] | ForeignMatrix;

export interface SparseArrays {
  indptr: ArrayLike<number> | ArrayLike<bigint>;
  indices: ArrayLike<number> | ArrayLike<bigint>;
  data: ArrayLike<number>;
}

const LARGEST_INDEX = 2 ** 31 - 1;

function invalid(message: string, details?: Record<string, unknown>): NmfError {
  return new NmfError("INVALID_MATRIX", message, details);
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || types.isTypedArray(value);
}

function requireList(value: unknown, name: string): asserts value is ArrayLike<unknown> {
  if (!isList(value)) throw invalid(`${name} must be an array or a typed array, but is ${describe(value)}.`);
}

function checkShape(rows: number, columns: number, annotations: Annotations): void {
  for (const [name, size] of Object.entries({ rows, columns })) {
    if (Number.isInteger(size) && size >= 0 && size <= LARGEST_INDEX) continue;
    throw invalid(`${name} must be a whole number from 0 to ${LARGEST_INDEX}, but is ${describe(size)}.`);
  }
  const lengths = { rowNames: rows, labels: rows, columnNames: columns, wavelengths: columns };
  for (const [name, length] of Object.entries(lengths)) {
    const list = annotations[name as keyof typeof lengths];
    if (list === undefined || (isList(list) && list.length === length)) continue;
    throw invalid(
      `${name} must list ${length} values for a ${rows} x ${columns} matrix, but is ${describe(list)}.`,
    );
  }
  for (const [name, size] of Object.entries({ sampleShape: columns, sceneShape: rows })) {
    const shape = annotations[name as "sampleShape" | "sceneShape"];
    if (shape === undefined || (Array.isArray(shape) && shape.reduce((a, b) => a * b, 1) === size)) continue;
    throw invalid(`${name} must be sizes whose product is ${size}, but is ${describe(shape)}.`);
  }
}

function copyNumbers(source: ArrayLike<unknown>, target: FloatArray, offset: number, place: string): void {
  for (let at = 0; at < source.length; at++) {
    const value = source[at];
    if (typeof value === "number") target[offset + at] = value;
    else if (typeof value === "bigint") target[offset + at] = Number(value);
    else if (value === null) target[offset + at] = Number.NaN;
    else
      throw invalid(
        `Entry ${at} of ${place} is ${describe(value)}. Give a number, or NaN for a missing entry.`,
      );
  }
}

/** Float arrays are taken as they are; anything else is copied to float64. */
function toFloats(values: unknown, name: string): FloatArray {
  // Rewrapping keeps `instanceof` true for arrays from another realm, such as a test runner's sandbox.
  if (types.isFloat64Array(values))
    return values instanceof Float64Array ? values : rewrap(Float64Array, values);
  if (types.isFloat32Array(values))
    return values instanceof Float32Array ? values : rewrap(Float32Array, values);
  requireList(values, name);
  const floats = allocateShared(Float64Array, values.length);
  copyNumbers(values, floats, 0, name);
  return floats;
}

function rewrap(
  Type: new (buffer: ArrayBufferLike, offset: number, length: number) => FloatArray,
  values: FloatArray,
) {
  return new Type(values.buffer, values.byteOffset, values.length);
}

function toIndices(values: unknown, name: string): Int32Array {
  if (values instanceof Int32Array) return values;
  requireList(values, name);
  const indices = allocateShared(Int32Array, values.length);
  for (let at = 0; at < values.length; at++) {
    const value = typeof values[at] === "bigint" ? Number(values[at]) : values[at];
    indices[at] = value as number;
    if (indices[at] === value) continue;
    throw invalid(`${name}[${at}] is ${describe(value)}. Give whole numbers from 0 to ${LARGEST_INDEX}.`, {
      position: at,
    });
  }
  return indices;
}

/**
 * A dense matrix over row-major values. A Float64Array or Float32Array is not copied.
 *
 * @example dense(new Float64Array([1, 2, 3, 4, 5, 6]), 2, 3, { rowNames: ["a", "b"] })
 */
export function dense(
  values: ArrayLike<number>,
  rows: number,
  columns: number,
  annotations: Annotations = {},
): DenseMatrix {
  checkShape(rows, columns, annotations);
  const data = toFloats(values, "values");
  if (data.length !== rows * columns) {
    throw invalid(
      `A ${rows} x ${columns} matrix has ${rows * columns} values, but ${data.length} were given. Check the shape.`,
    );
  }
  return new DenseMatrix(data, rows, columns, annotations);
}

function requireBounds({ indptr, indices, columns, rows }: SparseMatrix): void {
  if (indptr[0] !== 0 || indptr[rows] !== indices.length) {
    throw invalid(
      `indptr must run from 0 to the number of stored entries, ${indices.length}, but runs from ${indptr[0]} to ${indptr[rows]}.`,
    );
  }
  for (let row = 0; row < rows; row++) {
    if (indptr[row] <= indptr[row + 1]) continue;
    throw invalid(
      `indptr falls from ${indptr[row]} to ${indptr[row + 1]} at row ${row}. It must never decrease.`,
      { row },
    );
  }
  for (let row = 0; row < rows; row++) {
    for (let at = indptr[row]; at < indptr[row + 1]; at++) {
      const column = indices[at];
      if (column >= 0 && column < columns) continue;
      const message = `indices[${at}], in row ${row}, is ${column}. Column indices run from 0 to ${columns - 1}.`;
      throw invalid(message, { row, column });
    }
  }
}

/** Adds up the neighbouring duplicates of a sorted matrix, in its own arrays. */
export function sumDuplicates({
  indptr,
  indices,
  data,
  rows,
}: SparseMatrix): Pick<SparseMatrix, "indptr" | "indices" | "data"> {
  let filled = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    for (const first = filled; at < indptr[row + 1]; at++) {
      if (filled > first && indices[filled - 1] === indices[at]) {
        data[filled - 1] += data[at];
      } else {
        indices[filled] = indices[at];
        data[filled++] = data[at];
      }
    }
    indptr[row + 1] = filled;
  }
  return { indptr, indices: indices.subarray(0, filled), data: data.subarray(0, filled) };
}

/**
 * A sparse matrix over CSR arrays, as SciPy lays them out. Int32Array indices and float data are not copied,
 * unless a row is unsorted or repeats a column; repeated entries are added up.
 *
 * @example sparse({ indptr: [0, 1, 2], indices: [2, 0], data: [5, 7] }, 2, 3)
 */
export function sparse(
  arrays: SparseArrays,
  rows: number,
  columns: number,
  annotations: Annotations = {},
): SparseMatrix {
  checkShape(rows, columns, annotations);
  const indptr = toIndices(arrays?.indptr, "indptr");
  const indices = toIndices(arrays.indices, "indices");
  const data = toFloats(arrays.data, "data");
  if (indptr.length !== rows + 1)
    throw invalid(`indptr must have rows + 1 = ${rows + 1} values, but has ${indptr.length}.`);
  if (indices.length !== data.length) {
    throw invalid(
      `indices has ${indices.length} values and data has ${data.length}. Give one column index per value.`,
    );
  }
  const matrix = new SparseMatrix({ indptr, indices, data }, rows, columns, annotations);
  if (layout.isCanonical({ matrix })) return matrix;
  requireBounds(matrix);
  const sorted = transpose(transpose(matrix), allocateShared);
  return new SparseMatrix(sumDuplicates(sorted), rows, columns, annotations);
}

function fromRows(rows: readonly unknown[], name: string): DenseMatrix {
  const columns = isList(rows[0]) ? rows[0].length : 0;
  const precision = rows.length > 0 && rows.every(types.isFloat32Array) ? "float32" : "float64";
  const data = allocateShared(floatType(precision), rows.length * columns);
  for (let row = 0; row < rows.length; row++) {
    const values = rows[row];
    if (!isList(values)) {
      throw invalid(
        `Row ${row} of ${name} is ${describe(values)}. Give an array of rows; a single sample is [[...]].`,
        { row },
      );
    }
    if (values.length !== columns) {
      throw invalid(
        `Row ${row} of ${name} has ${values.length} values, but row 0 has ${columns}. Make all rows the same length.`,
        { row },
      );
    }
    copyNumbers(values, data, row * columns, `row ${row} of ${name}`);
  }
  return new DenseMatrix(data, rows.length, columns);
}

/** The door for every matrix argument. A matrix is checked again, since its arrays may have been changed. */
export function toMatrix(input: unknown, name: string): Matrix {
  if (Array.isArray(input)) return fromRows(input, name);
  const matrix = input as Matrix | undefined;
  if (matrix?.format === "dense") return dense(matrix.data, matrix.rows, matrix.columns, matrix);
  if (matrix?.format === "csr") return sparse(matrix, matrix.rows, matrix.columns, matrix);
  const parts = foreignParts(input, name);
  if (parts) return dense(...parts);
  const remedy =
    input instanceof Promise
      ? "Await it first."
      : "Give an array of rows, or use dense(), sparse() or readMatrix().";
  throw invalid(`${name} must be a matrix, but is ${describe(input)}. ${remedy}`);
}

/** The door for a small matrix that is wanted dense. It may be the caller's own. */
export function checkedDense(
  input: unknown,
  name: string,
  rules?: ValueRules,
  precision: Precision = "float64",
): DenseMatrix {
  const matrix = inPrecision(toDense(toMatrix(input, name)), precision);
  checkValues(matrix, name, rules);
  return matrix;
}
