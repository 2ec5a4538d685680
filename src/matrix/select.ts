/** Medians, quantiles and k-th largest values, in linear time. NaN is skipped; too few values give NaN. */
import type { FloatArray } from "../../lib/addon.js";
import { type Among, type Statistic, selection } from "../../lib/selection.js";
import { transpose } from "./layout.js";
import { asRow, type DenseMatrix, type Matrix } from "./matrix.js";

export const MEDIAN: Statistic = { fraction: 0.5 };

/** One statistic of all the values: `select(X, { fraction: 0.9 })`, `select(X, { largest: 10 })`. */
export function select(values: Matrix | FloatArray, statistic: Statistic): number {
  const matrix = "format" in values ? values : asRow(values);
  const results = new Float64Array(1);
  selection.selectValues({ matrix, scope: "all", results, ...statistic });
  return results[0];
}

export function median(values: Matrix | FloatArray, among: Among = {}): number {
  return select(values, { ...MEDIAN, ...among });
}

export function selectPerRow(
  matrix: Matrix,
  statistic: Statistic,
  results: Float64Array = new Float64Array(matrix.rows),
): Float64Array {
  selection.selectValues({ matrix, scope: "rows", results, ...statistic });
  return results;
}

export function selectPerColumn(
  matrix: Matrix,
  statistic: Statistic,
  results: Float64Array = new Float64Array(matrix.columns),
): Float64Array {
  if (matrix.format === "csr") return selectPerRow(transpose(matrix), statistic, results);
  selection.selectValues({ matrix, scope: "columns", results, ...statistic });
  return results;
}

/**
 * The columns of each row's `count` largest values, best first, as rows x count; -1 once a row has no more.
 * NaN is passed over.
 */
export function rowLargest(matrix: DenseMatrix, count: number): Int32Array {
  const positions = new Int32Array(matrix.rows * count);
  if (count > 0) selection.rowLargest({ matrix, count, positions });
  return positions;
}
