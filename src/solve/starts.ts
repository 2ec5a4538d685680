/** Starting points for X ~ left right'. Each scales with the square root of X, so units do not matter. */

import { columnTotals, mixColumns, multiply, scaleColumns, transposedView } from "../matrix/algebra.js";
import { type Communicator, SELF, sumOver } from "../matrix/communicator.js";
import { clamp, hadamard, replaceZeros, scale } from "../matrix/elementwise.js";
import { copy, rowRange } from "../matrix/layout.js";
import { sumOf } from "../matrix/lists.js";
import { type DenseMatrix, zerosLike } from "../matrix/matrix.js";
import { isSplit, placeOf } from "../matrix/split.js";
import { nearestOrthonormal } from "./decompose.js";
import { isWide, productOver, type Rows, transposeForPass } from "./passes.js";
import type { Random } from "./random.js";
import { leadingSubspace } from "./svd.js";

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

/** The factors of X from those of X'. */
export function fromTransposed(X: Rows, factors: Factors): Factors {
  const { left, right } = swapped(factors);
  return { left: isSplit(X) ? copy(rowRange(left, X.firstRow, X.firstRow + X.rows)) : left, right };
}

export function randomStart(
  X: Pick<Rows, "rows" | "columns" | "precision">,
  rank: number,
  typical: number,
  random: Random,
): Factors {
  const draw = (rows: number, firstRow: number): DenseMatrix => {
    const factor = random.matrix(rows, rank, X.precision, firstRow);
    return scale(factor, 2 * typical, factor);
  };
  return { left: draw(X.rows, placeOf(X).firstRow), right: draw(X.columns, 0) };
}

function partNorms(
  factor: DenseMatrix,
  comm: Communicator,
): { positive: Float64Array; negative: Float64Array } {
  const positive = comm.allReduceSum(columnTotals(factor, "positiveSquares"));
  const negative = comm
    .allReduceSum(columnTotals(factor, "squares"))
    .map((total, at) => Math.max(0, total - positive[at]));
  return { positive: positive.map(Math.sqrt), negative: negative.map(Math.sqrt) };
}

/** Keeps the heavier of the two non-negative parts of each signed rank-one term, in place and balanced. */
export function keepHeavierParts({ left, right }: Factors, comm: Communicator = SELF): Factors {
  const [leftNorms, rightNorms] = [partNorms(left, comm), partNorms(right, SELF)];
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

const ROTATION_STEPS = 4;

/** Turns orthonormal columns, in place, towards those of their span with the largest fourth powers (quartimax). */
function rotateToFewEntries(basis: DenseMatrix): void {
  const cubes = zerosLike(basis);
  for (let step = 0; step < ROTATION_STEPS; step++) {
    hadamard(hadamard(basis, basis, cubes), basis, cubes);
    mixColumns(basis, nearestOrthonormal(multiply(transposedView(basis), cubes)));
  }
}

/**
 * Boutsidis and Gallopoulos, "SVD based initialization: a head start for nonnegative matrix factorization". A singular
 * vector of sparse data mixes several components, with both signs. Once `rotated`, it is mostly one, and loses less.
 */
export function svdStart(X: Rows, rank: number, random: Random, { rotated = false } = {}): Factors {
  const { allRows, comm } = placeOf(X);
  if (isWide(allRows, X.columns))
    return fromTransposed(X, svdStart(transposeForPass(X), rank, random, { rotated }));
  // A start needs the leading directions only roughly. The spare columns fill up a vector of float64.
  const extraColumns = 8 * Math.ceil((rank + 2) / 8) - rank;
  const right = leadingSubspace(X, rank, random, { passes: 3, extraColumns });
  if (rotated) rotateToFewEntries(right);
  comm.broadcast(right.data);
  return keepHeavierParts({ left: productOver(X, right), right }, comm);
}

function fillZeros(
  factor: DenseMatrix,
  { firstRow, allRows, comm }: ReturnType<typeof placeOf>,
  random?: Random,
): void {
  const typical = sumOver(comm, sumOf(columnTotals(factor))) / (allRows * factor.columns);
  const draws = random?.matrix(factor.rows, factor.columns, factor.precision, firstRow);
  replaceZeros(factor, draws ? scale(draws, typical / 100, draws) : typical, factor);
}

/**
 * `mean` is the mean entry of X. The paper fills the zeros of an SVD start with that mean, which has the wrong
 * unit; here they get the factor's own mean entry ("nndsvda"), or up to a hundredth of it at random ("nndsvdar").
 */
export function startFactors(
  X: Rows,
  rank: number,
  name: StartName,
  mean: number,
  random: Random,
  rotated = false,
): Factors {
  if (name === "random") return randomStart(X, rank, Math.sqrt(mean / rank), random);
  const { left, right } = svdStart(X, rank, random, { rotated });
  if (name !== "nndsvd") {
    fillZeros(left, placeOf(X), name === "nndsvdar" ? random : undefined);
    fillZeros(right, placeOf(right), name === "nndsvdar" ? random : undefined);
  }
  return { left, right };
}
