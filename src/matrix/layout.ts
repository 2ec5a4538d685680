/** Copies of a matrix in another layout, precision or selection. */

import { NmfError } from "../../lib/error.js";
import { layout } from "../../lib/layout.js";
import { consecutive } from "./lists.js";
import {
  type Annotations,
  annotate,
  DenseMatrix,
  type Matrix,
  SparseMatrix,
  withValues,
  zeros,
} from "./matrix.js";
import { allocate, type allocateShared, floatType, type Precision, requireMemory } from "./memory.js";

/** `allocate` for a solver's temporaries, `allocateShared` for data that may go to a worker. */
export type Allocator = typeof allocate | typeof allocateShared;

/** A copy of the values, in the given precision. A sparsity pattern is shared, since nothing writes to one. */
export function copy<M extends Matrix>(matrix: M, precision: Precision = matrix.precision): M {
  const data = allocate(floatType(precision), matrix.data.length);
  data.set(matrix.data);
  return withValues(matrix, data);
}

/** The matrix itself if it has this precision, otherwise a copy. */
export function inPrecision<M extends Matrix>(matrix: M, precision: Precision): M {
  return matrix.precision === precision ? matrix : copy(matrix, precision);
}

function blank<M extends Matrix>(
  like: M,
  rows: number,
  columns: number,
  entries: number,
  allocator: Allocator,
): M {
  const data = allocator(floatType(like.precision), entries);
  if (like.format === "dense") return new DenseMatrix(data, rows, columns) as M;
  const structure = { indptr: allocator(Int32Array, rows + 1), indices: allocator(Int32Array, entries) };
  return new SparseMatrix({ ...structure, data }, rows, columns) as M;
}

/** A transposed copy. Names and geometry change sides; labels and wavelengths no longer apply. */
export function transpose<M extends Matrix>(source: M, allocator: Allocator = allocate): M {
  const target = blank(source, source.columns, source.rows, source.data.length, allocator);
  layout.transpose({ source, target });
  return annotate(target, {
    rowNames: source.columnNames,
    columnNames: source.rowNames,
    sampleShape: source.sceneShape,
    sceneShape: source.sampleShape,
  });
}

/** Writes source' over an existing matrix. */
export function transposeInto<M extends Matrix>(source: M, target: M): M {
  layout.transpose({ source, target });
  return target;
}

/** The matrix itself if it is dense, otherwise a dense copy, refused beforehand if that cannot fit. */
export function toDense(source: Matrix, absent = 0): DenseMatrix {
  if (source.format === "dense") return source;
  const { rows, columns } = source;
  const bytes = rows * columns * source.data.BYTES_PER_ELEMENT;
  requireMemory(
    bytes,
    `A dense copy of the ${rows} x ${columns} sparse matrix`,
    "Use a method that takes sparse input.",
  );
  const target = zeros(rows, columns, source.precision);
  layout.gatherRows({ source, absent, target });
  return annotate(target, source);
}

/** The entries that are not within `threshold` of 0, NaN among them, as a sparse matrix. */
export function toSparse(source: Matrix, threshold = 0): SparseMatrix {
  const indptr = allocate(Int32Array, source.rows + 1);
  const entries = layout.countLargeEntries({ source, threshold, indptr });
  if (entries >= 2 ** 31) {
    const message = `A sparse copy would hold ${entries} entries, and the limit is 2^31 - 1. Use fewer rows.`;
    throw new NmfError("UNSUPPORTED_INPUT", message, { entries });
  }
  const [indices, data] = [allocate(Int32Array, entries), allocate(floatType(source.precision), entries)];
  const target = new SparseMatrix({ indptr, indices, data }, source.rows, source.columns, source);
  layout.copyLargeEntries({ source, threshold, target });
  return target;
}

/** The stored entries that pass `keep`, as a sparse matrix. */
export function entriesWhere(source: Matrix, keep: (value: number) => boolean): SparseMatrix {
  const { rows, columns, data: values } = source;
  let entries = 0;
  for (let at = 0; at < values.length; at++) if (keep(values[at])) entries++;
  const indptr = allocate(Int32Array, rows + 1);
  const indices = allocate(Int32Array, entries);
  const data = allocate(floatType(source.precision), entries);
  const stored = source.format === "csr" ? source : undefined;
  for (let row = 0, at = 0, filled = 0; row < rows; row++) {
    for (const end = stored ? stored.indptr[row + 1] : at + columns; at < end; at++) {
      if (!keep(values[at])) continue;
      indices[filled] = stored ? stored.indices[at] : at - row * columns;
      data[filled++] = values[at];
    }
    indptr[row + 1] = filled;
  }
  return new SparseMatrix({ indptr, indices, data }, rows, columns, source);
}

/** The given rows, dense whatever the source is, without annotations. */
export function gatherRows(
  source: Matrix,
  rows: ArrayLike<number>,
  target: DenseMatrix = zeros(rows.length, source.columns, source.precision),
): DenseMatrix {
  layout.gatherRows({ source, rows: rows instanceof Int32Array ? rows : Int32Array.from(rows), target });
  return target;
}

/** Writes the rows of `source` to the given rows of `target`. */
export function placeRows(source: DenseMatrix, rows: Int32Array, target: DenseMatrix): DenseMatrix {
  for (const [from, to] of rows.entries())
    target.data.set(rowRange(source, from, from + 1).data, to * target.columns);
  return target;
}

function gatherSparseRows(source: SparseMatrix, rows: ArrayLike<number>): SparseMatrix {
  const { indptr } = source;
  let entries = 0;
  for (let row = 0; row < rows.length; row++) entries += indptr[rows[row] + 1] - indptr[rows[row]];
  const target = blank(source, rows.length, source.columns, entries, allocate);
  for (let row = 0, filled = 0; row < rows.length; row++) {
    for (let at = indptr[rows[row]]; at < indptr[rows[row] + 1]; at++) {
      target.indices[filled] = source.indices[at];
      target.data[filled++] = source.data[at];
    }
    target.indptr[row + 1] = filled;
  }
  return target;
}

function pick<Value>(
  values: readonly Value[] | undefined,
  positions: ArrayLike<number>,
): Value[] | undefined {
  return values && Array.from(positions, (position) => values[position]);
}

/** The given rows, in the source's format and with their names and labels. */
export function selectRows<M extends Matrix>(source: M, rows: ArrayLike<number>): M {
  const selected = source.format === "dense" ? gatherRows(source, rows) : gatherSparseRows(source, rows);
  const annotations: Annotations = {
    ...source,
    rowNames: pick(source.rowNames, rows),
    labels: pick(source.labels, rows),
    sceneShape: undefined,
  };
  return annotate(selected, annotations) as M;
}

function sparseSubmatrix(source: SparseMatrix, rows: Int32Array, columns: Int32Array): SparseMatrix {
  const [places, indptr] = [new Int32Array(source.columns).fill(-1), allocate(Int32Array, rows.length + 1)];
  for (let at = 0; at < columns.length; at++) places[columns[at]] = at;
  const entries = layout.countSubmatrix({ source, rows, places, indptr });
  const [indices, data] = [allocate(Int32Array, entries), allocate(floatType(source.precision), entries)];
  const target = new SparseMatrix({ indptr, indices, data }, rows.length, columns.length);
  layout.copySubmatrix({ source, rows, places, target });
  return target;
}

/** The entries at these rows and columns, without annotations. The columns of a sparse source must rise. */
export function submatrix(source: Matrix, rows: Int32Array, columns: Int32Array): Matrix {
  if (source.format === "csr") return sparseSubmatrix(source, rows, columns);
  const target = zeros(rows.length, columns.length, source.precision);
  layout.gatherSubmatrix({ source, rows, columns, target });
  return target;
}

/** The given columns, in the source's format and with their names. */
export function selectColumns<M extends Matrix>(source: M, columns: ArrayLike<number>): M {
  const wanted = Int32Array.from(columns);
  const selected =
    source.format === "dense" || wanted.every((column, at) => at === 0 || column > wanted[at - 1])
      ? submatrix(source, consecutive(source.rows), wanted)
      : transpose(gatherSparseRows(transpose<SparseMatrix>(source), columns));
  const annotations: Annotations = {
    ...source,
    columnNames: pick(source.columnNames, columns),
    wavelengths: pick(source.wavelengths, columns),
    sampleShape: undefined,
  };
  return annotate(selected, annotations) as M;
}

/** Matrices of one format, width and precision, one below the other. */
export function stackRows<M extends Matrix>(parts: readonly M[]): M {
  if (parts.length === 1) return parts[0];
  const total = (size: (part: M) => number): number => parts.reduce((sum, part) => sum + size(part), 0);
  const stacked = blank(
    parts[0],
    total(({ rows }) => rows),
    parts[0].columns,
    total(({ data }) => data.length),
    allocate,
  );
  let [row, entry] = [0, 0];
  for (const part of parts) {
    stacked.data.set(part.data, entry);
    if (stacked.format === "csr" && part.format === "csr") {
      stacked.indices.set(part.indices, entry);
      stacked.indptr.set(
        part.indptr.map((start) => start + entry),
        row,
      );
    }
    row += part.rows;
    entry += part.data.length;
  }
  return stacked;
}

/** Matrices of one format, height and precision, side by side. */
export function joinColumns<M extends Matrix>(...parts: M[]): M {
  return transpose(stackRows(parts.map((part) => transpose(part))));
}

/** A view of consecutive rows that shares the source's memory. */
export function rowRange(source: DenseMatrix, begin: number, end: number): DenseMatrix {
  return new DenseMatrix(
    source.data.subarray(begin * source.columns, end * source.columns),
    end - begin,
    source.columns,
  );
}

/** The entries of a matrix of the same shape, at the places that `pattern` stores. */
export function valuesAt(source: Matrix, pattern: SparseMatrix): SparseMatrix {
  const data = pattern.data.slice().fill(0);
  for (let row = 0; row < pattern.rows; row++) {
    let cursor = source.format === "csr" ? source.indptr[row] : 0;
    for (let at = pattern.indptr[row]; at < pattern.indptr[row + 1]; at++) {
      const column = pattern.indices[at];
      if (source.format === "dense") {
        data[at] = source.data[row * source.columns + column];
        continue;
      }
      while (cursor < source.indptr[row + 1] && source.indices[cursor] < column) cursor++;
      if (cursor < source.indptr[row + 1] && source.indices[cursor] === column)
        data[at] = source.data[cursor];
    }
  }
  return withValues(pattern, data);
}
