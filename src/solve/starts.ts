/** Starting points for X ~ left right'. Each scales with the square root of X, so units do not matter. */
import {
  clamp,
  columnTotals,
  mapValues,
  multiply,
  type Operand,
  scale,
  scaleColumns,
} from "../matrix/algebra.js";
import type { DenseMatrix } from "../matrix/matrix.js";
import type { Random } from "./random.js";
import { flip, leadingSubspace } from "./svd.js";

export const START_NAMES = ["random", "nndsvd", "nndsvda", "nndsvdar"] as const;
export type StartName = (typeof START_NAMES)[number];

/** Both factors with one row per row or column of X: `left` is W and `right` is H'. */
export interface Factors {
  left: DenseMatrix;
  right: DenseMatrix;
}

export function swapped({ left, right }: Factors): Factors {
  return { left: right, right: left };
}

/** A start needs the leading directions only roughly. */
const ROUGH_SVD = { passes: 2, extraColumns: 4 };

function randomStart(X: Operand, rank: number, typical: number, random: Random): Factors {
  const draw = (rows: number): DenseMatrix => {
    const factor = random.matrix(rows, rank, X.precision);
    return scale(factor, 2 * typical, factor);
  };
  return { left: draw(X.rows), right: draw(X.columns) };
}

function partNorms(factor: DenseMatrix): { positive: Float64Array; negative: Float64Array } {
  const positive = columnTotals(factor, "positiveSquares");
  const negative = columnTotals(factor, "squares").map((total, at) => Math.max(0, total - positive[at]));
  return { positive: positive.map(Math.sqrt), negative: negative.map(Math.sqrt) };
}

/** Keeps the heavier of the two non-negative parts of each signed rank-one term, in place and balanced. */
export function keepHeavierParts({ left, right }: Factors): Factors {
  const [leftNorms, rightNorms] = [partNorms(left), partNorms(right)];
  const [leftScales, rightScales] = [new Float64Array(left.columns), new Float64Array(left.columns)];
  for (let at = 0; at < left.columns; at++) {
    const weight = (part: "positive" | "negative"): number => leftNorms[part][at] * rightNorms[part][at];
    const part = weight("positive") >= weight("negative") ? "positive" : "negative";
    if (weight(part) === 0) continue;
    const length = (part === "positive" ? 1 : -1) * Math.sqrt(weight(part));
    leftScales[at] = length / leftNorms[part][at];
    rightScales[at] = length / rightNorms[part][at];
  }
  return {
    left: clamp(scaleColumns(left, leftScales, left), 0, Infinity, left),
    right: clamp(scaleColumns(right, rightScales, right), 0, Infinity, right),
  };
}

/** Boutsidis and Gallopoulos, "SVD based initialization: a head start for nonnegative matrix factorization". */
function svdStart(X: Operand, rank: number, random: Random): Factors {
  if (X.columns > X.rows) return swapped(svdStart(flip(X), rank, random));
  const right = leadingSubspace(X, rank, random, ROUGH_SVD);
  return keepHeavierParts({ left: multiply(X, right), right });
}

/**
 * `mean` is the mean entry of X. The paper fills the zeros of an SVD start with that mean, which has the wrong
 * unit; here they get the factor's own mean entry ("nndsvda"), or up to a hundredth of it at random ("nndsvdar").
 */
export function startFactors(
  X: Operand,
  rank: number,
  name: StartName,
  mean: number,
  random: Random,
): Factors {
  if (name === "random") return randomStart(X, rank, Math.sqrt(mean / rank), random);
  const factors = svdStart(X, rank, random);
  if (name === "nndsvd") return factors;
  for (const factor of [factors.left, factors.right]) {
    const typical = columnTotals(factor).reduce((sum, total) => sum + total) / factor.data.length;
    const fill =
      name === "nndsvda"
        ? { q: typical }
        : { second: random.matrix(factor.rows, rank, X.precision), p: typical / 100 };
    mapValues("replaceZeros", factor, fill, factor);
  }
  return factors;
}
