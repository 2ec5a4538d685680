/** What a model fitted with `missing` remembers of its data, so that it can predict cells and recommend. */

import { entriesWhere, toSparse } from "../matrix/layout.js";
import type { Matrix } from "../matrix/matrix.js";
import type { ValueSummary } from "../matrix/values.js";
import type { Missing } from "../solve/residual.js";

export interface Observed {
  mean: number;
  minimum: number;
  maximum: number;
  /** Whether the CSR pattern lists the missing cells, as it does when they are fewer, or the observed ones. */
  listsMissing: boolean;
  indptr: Int32Array;
  indices: Int32Array;
}

/** Only NaN is not within any distance of 0. */
const holesOf = (X: Matrix) => toSparse(X, Infinity);

export function observedOf(
  X: Matrix,
  { nans, sum, minimum, maximum }: ValueSummary,
  missing: Missing,
): Observed {
  const storedOnly = X.format === "csr" && missing === "zeros";
  const count = (storedOnly ? X.data.length : X.rows * X.columns) - nans;
  const listsMissing = !storedOnly && (X.format === "csr" || nans < count);
  const { indptr, indices } =
    storedOnly && nans === 0
      ? { indptr: X.indptr.slice(), indices: X.indices.slice() }
      : listsMissing
        ? holesOf(X)
        : entriesWhere(X, (value) => !Number.isNaN(value));
  const hasAbsentZeros = count + nans > X.data.length;
  return {
    mean: sum / count,
    minimum: hasAbsentZeros ? Math.min(0, minimum) : minimum,
    maximum,
    listsMissing,
    indptr,
    indices,
  };
}
