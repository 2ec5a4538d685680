/** Truncated SVD by subspace iteration (Halko, Martinsson and Tropp, "Finding structure with randomness"). */
import {
  columnNorms,
  gram,
  mixColumns,
  multiply,
  type Operand,
  reciprocals,
  scaleColumns,
} from "../matrix/algebra.js";
import { transpose } from "../matrix/layout.js";
import { type DenseMatrix, zeros } from "../matrix/matrix.js";
import { placeOf } from "../matrix/split.js";
import { orthonormalize, orthonormalizeInPlace, symmetricEigen } from "./decompose.js";
import { flip, type Rows, rowPassOver } from "./passes.js";
import type { Random } from "./random.js";

/** X ~ left diag(values) right'. A column of `left` or `right` whose value is 0 may be 0. */
export interface TruncatedSvd {
  left: DenseMatrix;
  values: Float64Array;
  right: DenseMatrix;
}

export interface SvdSettings {
  /** Multiplications by X' X, each one pass over X. */
  passes?: number;
  extraColumns?: number;
}

/** The leading right singular vectors. The long side is never stored: each pass goes straight to X' X Q. */
export function leadingSubspace(
  X: Rows,
  rank: number,
  random: Random,
  { passes = 7, extraColumns = 10 }: SvdSettings = {},
): DenseMatrix {
  const width = Math.min(rank + extraColumns, placeOf(X).allRows, X.columns);
  let basis = random.signedMatrix(X.columns, width, X.precision);
  let cross = zeros(X.columns, width, X.precision);
  for (let pass = 1; ; pass++) {
    rowPassOver(X, { other: basis, rule: "copy", cross });
    if (pass >= passes) return orthonormalize(cross, rank);
    [basis, cross] = [orthonormalizeInPlace(cross), basis];
  }
}

/** X is dense, a transposed view of a dense matrix, or sparse. The rank is at most its shorter side. */
export function truncatedSvd(X: Operand, rank: number, random: Random, settings?: SvdSettings): TruncatedSvd {
  if (X.columns > X.rows) {
    const { left, values, right } = truncatedSvd(flip(X), rank, random, settings);
    return { left: right, values, right: left };
  }
  const right = orthonormalize(leadingSubspace(X, rank, random, settings));
  const left = multiply(X, right);
  const rotation = transpose(symmetricEigen(gram(left)).vectors);
  const values = columnNorms(mixColumns(left, rotation));
  return { left: scaleColumns(left, reciprocals(values), left), values, right: mixColumns(right, rotation) };
}
