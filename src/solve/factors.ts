/** Small steps on X ~ left right' that many methods share. */

import {
  columnNorms,
  dot,
  gram,
  mapValues,
  multiply,
  reciprocals,
  scale,
  scaleColumns,
} from "../matrix/algebra.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { summarize } from "../matrix/values.js";
import type { Random } from "./random.js";
import type { Factors } from "./starts.js";

/** Gives the components unit length in place, and moves the lengths, which it returns, into the codes. */
export function moveLengthsToCodes({ left, right }: Factors): Float64Array {
  // The codes of a vanished component stay, so that it can come back.
  const lengths = columnNorms(right).map((length) => length || 1);
  scaleColumns(right, reciprocals(lengths), right);
  scaleColumns(left, lengths, left);
  return lengths;
}

export function uniformFactors({ rows, columns, precision }: Matrix, rank: number, random: Random): Factors {
  return { left: random.matrix(rows, rank, precision), right: random.matrix(columns, rank, precision) };
}

/** The multiple of left right' that is nearest to X. */
export function bestScale(X: Matrix, { left, right }: Factors): number {
  return dot(left, multiply(X, right)) / dot(gram(left), gram(right)) || 0;
}

/** Scales one factor in place, so that the product is as near to X as a multiple of it can be. */
export function fitScale(X: Matrix, factors: Factors, side: keyof Factors): Factors {
  scale(factors[side], bestScale(X, factors), factors[side]);
  return factors;
}

/** |X - left right'|^2 - |X|^2, from cross = X' left and leftGram = left' left. */
export function fitGain(cross: DenseMatrix, leftGram: DenseMatrix, right: DenseMatrix): number {
  return dot(leftGram, gram(right)) - 2 * dot(cross, right);
}

/** Raises every entry to 1% of its factor's mean, in place, for solvers that cannot leave 0. */
export function lifted(factors: Factors): Factors {
  for (const factor of [factors.left, factors.right])
    mapValues("clamp", factor, { p: summarize(factor).sum / factor.data.length / 100, q: Infinity }, factor);
  return factors;
}
