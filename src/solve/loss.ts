/** The losses between X and W H, and the penalties on each entry of a factor. */
import type { FloatArray } from "../../lib/addon.js";
import { columnTotals, type Operand, scaleRows, vectorOf } from "../matrix/algebra.js";
import { innerOf } from "../matrix/lists.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import type { Precision } from "../matrix/memory.js";
import type { Data, SplitMatrix } from "../matrix/split.js";
import { entryPassOver } from "./passes.js";
import type { Missing } from "./residual.js";
import type { Factors } from "./starts.js";

/** linear f + ridge f^2 / 2 on each entry f of a factor, with one weight per component. */
export interface Penalty {
  linear?: FloatArray;
  ridge?: FloatArray;
  /** What the two are multiplied by in each row of the factor. */
  linearScales?: FloatArray;
  ridgeScales?: FloatArray;
  /** This many leading components keep their values. */
  held?: number;
}

export interface Loss {
  beta: number;
  /** Only set if some entry is in fact missing. */
  missing?: Missing;
  /** One for each value of X, and laid out as it is. A sparse X then needs `missing` "zeros". */
  weights?: Matrix;
  /** The least value that the model is taken to have in a divergence. */
  floor: number;
}

export function penaltyOf(
  linear: ArrayLike<number>,
  ridge: ArrayLike<number>,
  precision: Precision,
): Penalty {
  const unlessZero = (weights: ArrayLike<number>): FloatArray | undefined =>
    Array.from(weights).some((weight) => weight > 0) ? vectorOf(weights, precision) : undefined;
  return { linear: unlessZero(linear), ridge: unlessZero(ridge) };
}

export function penaltyValue(
  { linear, ridge, linearScales, ridgeScales }: Penalty,
  factor: DenseMatrix,
): number {
  const scaled = (scales?: ArrayLike<number>): DenseMatrix => (scales ? scaleRows(factor, scales) : factor);
  const ofLinear = linear ? innerOf(linear, columnTotals(scaled(linearScales))) : 0;
  return (
    ofLinear + (ridge ? innerOf(ridge, columnTotals(scaled(ridgeScales?.map(Math.sqrt)), "squares")) / 2 : 0)
  );
}

export function modelFloor(mean: number, precision: Precision): number {
  return mean * (precision === "float32" ? 1e-10 : 1e-20);
}

export function usesGram({ beta, missing, weights }: Loss): boolean {
  return beta === 2 && !missing && !weights;
}

/** Whether the zeros of X enter the loss only through the sums of the factors. */
export function isPlainKl({ beta, missing, weights }: Loss): boolean {
  return beta === 1 && !missing && !weights;
}

/** D(X | W H), entry by entry. For beta 2 it is half the squared error. */
export function lossOf(
  X: Operand | SplitMatrix,
  { left, right }: Factors,
  { beta, missing, weights, floor }: Loss,
): number {
  return entryPassOver(X, {
    factor: left,
    other: right,
    beta,
    missing,
    weights: weights?.data,
    floor,
    rule: "none",
  });
}

/** The power of two to divide X by: 1, unless powers of the data would leave the floating-point range. */
export function unitFor(X: Pick<Data, "precision">, largest: number, beta: number): number {
  const exponent = largest > 0 ? Math.round(Math.log2(largest)) : 0;
  const [room, widest] = X.precision === "float32" ? [48, 126] : [400, 1022];
  const fits = Math.abs(exponent) * Math.max(2, Math.abs(beta), 2 - beta) <= room;
  return fits ? 1 : 2 ** Math.max(-widest, Math.min(widest, exponent));
}
