/** The scale and order of components, which the product W H does not determine. */
import {
  columnNorms,
  mixColumns,
  reciprocals,
  rowNorms,
  rowTotals,
  scaleColumns,
  scaleRows,
} from "../matrix/algebra.js";
import { gatherRows } from "../matrix/layout.js";
import { type DenseMatrix, zeros } from "../matrix/matrix.js";

/**
 * Scales each row of H to unit length ("l2") or unit sum ("l1") and moves the scale into W, in place.
 * Returns the sizes that the rows had.
 */
export function normalizeComponents(W: DenseMatrix, H: DenseMatrix, norm: "l2" | "l1" = "l2"): Float64Array {
  const sizes = norm === "l2" ? rowNorms(H) : rowTotals(H);
  scaleRows(H, reciprocals(sizes), H);
  scaleColumns(W, sizes, W);
  return sizes;
}

/** Positions in falling order of their values; ties keep their order. */
export function fallingOrder(values: ArrayLike<number>): number[] {
  return Array.from(values, (_, at) => at).sort((first, second) => values[second] - values[first]);
}

/** Column `order[i]`, times its scale, becomes column i. */
export function permuteColumns(
  factor: DenseMatrix,
  order: readonly number[],
  scales?: Float64Array,
  output: DenseMatrix = factor,
): DenseMatrix {
  const permutation = zeros(order.length, order.length, factor.precision);
  for (const [to, from] of order.entries()) permutation.data[from * order.length + to] = scales?.[from] ?? 1;
  return mixColumns(factor, permutation, output);
}

/** Puts the components in falling order of their columns' lengths in W, in place. Returns their old positions. */
export function sortComponents(
  W: DenseMatrix,
  H: DenseMatrix,
  lengths: Float64Array = columnNorms(W),
): number[] {
  const order = fallingOrder(lengths);
  permuteColumns(W, order);
  H.data.set(gatherRows(H, order).data);
  return order;
}
