/** Signed data as [max(X, 0), max(-X, 0)], and back. */
import { clamp, combine, scale } from "../../../matrix/algebra.js";
import { rowRange, transpose } from "../../../matrix/layout.js";
import { annotate, DenseMatrix, type Matrix, SparseMatrix } from "../../../matrix/matrix.js";
import { allocate, floatType } from "../../../matrix/memory.js";

export function splitSigns(X: Matrix): Matrix {
  const flipped = transpose(X);
  const entries = flipped.data.length;
  const data = allocate(floatType(X.precision), 2 * entries);
  data.set(flipped.data);
  data.set(scale(flipped, -1, flipped).data, entries);
  let stacked: Matrix = new DenseMatrix(data, 2 * X.columns, X.rows);
  if (flipped.format === "csr") {
    const [indptr, indices] = [allocate(Int32Array, 2 * X.columns + 1), allocate(Int32Array, 2 * entries)];
    indptr.set(flipped.indptr);
    indptr.set(
      flipped.indptr.map((start) => start + entries),
      X.columns,
    );
    indices.set(flipped.indices);
    indices.set(flipped.indices, entries);
    stacked = new SparseMatrix({ indptr, indices, data }, 2 * X.columns, X.rows);
  }
  return annotate(transpose(clamp(stacked, 0, Infinity, stacked)), { rowNames: X.rowNames });
}

export function joinSigns(split: DenseMatrix): DenseMatrix {
  const [flipped, half] = [transpose(split), split.columns / 2];
  return transpose(combine(1, rowRange(flipped, 0, half), -1, rowRange(flipped, half, 2 * half)));
}
