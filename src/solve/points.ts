/** The rows of a matrix as points in space: their mean, their nearest centres and the means of groups. */
import { NmfError } from "../../lib/error.js";
import { kMeansSteps, type NativePoints } from "../../lib/k-means.js";
import { columnTotals, vectorOf } from "../matrix/algebra.js";
import { toMatrix } from "../matrix/create.js";
import { sumOf } from "../matrix/lists.js";
import { type DenseMatrix, filled, type Matrix, zeros } from "../matrix/matrix.js";
import { checkValues } from "../matrix/values.js";

export interface Points extends NativePoints {
  x: Matrix;
}

/** The door for a matrix of any signs whose squared distances must stay in range. */
export function checkedPoints(input: unknown, name: string): Matrix {
  const X = toMatrix(input, name);
  const { minimum, maximum } = checkValues(X, name, { negative: true });
  const largest = Math.max(maximum, -minimum, 0);
  const limit = X.precision === "float32" ? 1e15 : 1e140;
  if (largest === 0 || (largest <= limit && largest >= 1 / limit)) return X;
  const message = `The largest value of ${name} is ${largest}, and its square is out of range in ${X.precision}. Rescale the data.`;
  throw new NmfError("UNSUPPORTED_INPUT", message, { largest });
}

export function columnMeans(X: Matrix): Float64Array {
  return columnTotals(X).map((total) => total / X.rows);
}

/** The rows with their squared distances from `origin`, by default their mean. */
export function pointsOf(x: Matrix, origin: ArrayLike<number> = columnMeans(x)): Points {
  const points = { x, origin: vectorOf(origin, x.precision), norms: new Float64Array(x.rows) };
  kMeansSteps.measurePoints(points);
  return points;
}

/** The mean squared distance of the rows from their origin. Over all pairs of rows it is twice this. */
export function spreadOf({ norms }: Points): number {
  return sumOf(norms) / norms.length;
}

/** For each row, the position of the nearest row of `centres`. */
export function nearestCentres(X: Matrix, centres: DenseMatrix): Int32Array {
  const labels = new Int32Array(X.rows).fill(-1);
  const distances = new Float64Array(X.rows);
  kMeansSteps.assignToCentres({ ...pointsOf(X, columnMeans(centres)), centres, labels, distances });
  return labels;
}

/** The sums and sizes of groups, which `updateCentres` keeps up to date. */
export function emptyTally(
  x: Matrix,
  groups: number,
): { x: Matrix; counted: Int32Array; sums: DenseMatrix; sizes: Float64Array } {
  const counted = new Int32Array(x.rows).fill(-1);
  return { x, counted, sums: zeros(groups, x.columns, "float64"), sizes: new Float64Array(groups) };
}

/** The mean row of each group, zeros for an empty one. A label of -1 leaves a row out. */
export function groupMeans(
  X: Matrix,
  labels: Int32Array,
  groups: number,
): { means: DenseMatrix; sizes: Float64Array } {
  const [tally, means] = [emptyTally(X, groups), zeros(groups, X.columns, X.precision)];
  kMeansSteps.updateCentres({ ...tally, labels, centres: means });
  return { means, sizes: tally.sizes };
}

/** Renumbers groups in order of first appearance, in place, and returns their old numbers. */
export function numberByAppearance(labels: Int32Array, groups: number): number[] {
  const order: number[] = [];
  const places = new Int32Array(groups).fill(-1);
  for (let row = 0; row < labels.length; row++) {
    if (places[labels[row]] < 0) places[labels[row]] = order.push(labels[row]) - 1;
    labels[row] = places[labels[row]];
  }
  for (let group = 0; group < groups; group++) if (places[group] < 0) order.push(group);
  return order;
}

/** A row per label, with a 1 in that label's column and `background` added everywhere. */
export function oneHot(labels: Int32Array, groups: number, like: Matrix, background = 0): DenseMatrix {
  const indicator = filled(labels.length, groups, background, like.precision);
  for (let row = 0; row < labels.length; row++)
    if (labels[row] >= 0) indicator.data[row * groups + labels[row]] += 1;
  return indicator;
}
