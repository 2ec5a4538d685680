/**
 * A low-rank approximation of a matrix that many restarts share (Erichson et al., "Randomized nonnegative matrix
 * factorization"). An iteration on it costs a fraction of one on the matrix, and a fit of it ends close to a minimum of
 * the true loss. So a restart does its long search there.
 */

import type { ValueSummary } from "../../../lib/layout.js";
import { dot, squaredNorm } from "../../matrix/algebra.js";
import { inPrecision } from "../../matrix/layout.js";
import { type Data, isSplit, summarizeAll } from "../../matrix/split.js";
import { type Iterate, startIterate, stepOf } from "../../solve/extrapolation.js";
import { hasStalled, type Solver, solve } from "../../solve/loop.js";
import { unitFor } from "../../solve/loss.js";
import { isWide, productOver, transposeForPass } from "../../solve/passes.js";
import type { Random } from "../../solve/random.js";
import { type Factors, randomStart, swapped } from "../../solve/starts.js";
import { leadingSubspace } from "../../solve/svd.js";
import { blankSums, codeSums, HALS, updateCodes } from "../../solve/updates.js";
import type { NmfSetting } from "./setting.js";

/** The matrix is about left right', or if `flipped` its transpose is. The summary is that of the matrix itself. */
export interface Sketch extends Factors {
  flipped: boolean;
  summary: ValueSummary;
}

/** A width serves a range of ranks, so that a run does not depend on which other ranks are tried. */
export function sketchWidth(rank: number): number {
  return Math.max(32, 2 ** Math.ceil(Math.log2(2.5 * rank)));
}

/** A smaller fit is over in milliseconds. */
export const FEWEST_SKETCHED = 2 ** 19;
/** Of the non-zeros of the matrix. */
const LARGEST_SHARE = 1 / 3;
/** The sketch of a file counts against its memory limit. */
const MOST_VALUES_OF_FILE = 2 ** 21;
/** A sketch that misses this share of the squared norm is far coarser than float32. */
const LEAST_MISSED = 0.02;

export function paysToSketch(X: Data, { nonZeros }: ValueSummary, width: number): boolean {
  const values = (X.rows + X.columns) * width;
  const most = Math.min(LARGEST_SHARE * nonZeros, isSplit(X) ? MOST_VALUES_OF_FILE : Infinity);
  return nonZeros >= FEWEST_SKETCHED && values <= most;
}

export function sketchOf(X: Data, width: number, random: Random): Sketch {
  const [summary, flipped] = [summarizeAll(X), isWide(X.rows, X.columns)];
  const rows = flipped ? transposeForPass(X) : X;
  const right = leadingSubspace(rows, width, random, { passes: 4, extraColumns: 0 });
  const left = productOver(rows, right);
  const isCoarse = squaredNorm(left) < (1 - LEAST_MISSED) * summary.squaredSum;
  const isInRange = unitFor({ precision: "float32" }, summary.maximum, 2) === 1;
  const precision = isCoarse && isInRange ? "float32" : X.precision;
  return { left: inPrecision(left, precision), right: inPrecision(right, precision), flipped, summary };
}

/** Plateaus are cheap to cross here, so the search goes on beyond the tolerance of the fit. */
const TIGHTER = 0.3;
const RULE = { ...HALS, sweeps: 4 };

/** The least-squares fit of the sketch from a random start, in the precision of the setting. */
export function fitSketch(
  { left: A, right: B, flipped, summary }: Sketch,
  { X, options }: NmfSetting,
  random: Random,
): Factors {
  const { rank, tolerance, maxIterations } = options;
  const [ofW, ofH] = [blankSums(A, rank), blankSums(B, rank)];
  const step = stepOf((move, Ht) => {
    // W: min |A B' - W H|^2 from B' H', and then H likewise from A' W
    const { XtW: BtHt, WtW: HHt } = codeSums(B, Ht, ofH);
    updateCodes(A, move, BtHt, RULE, { HHt, ...ofW });
    const { inner } = updateCodes(B, Ht, ofW.XtW, RULE, { HHt: ofW.WtW, WtW: HHt });
    return summary.squaredSum - 2 * inner + dot(ofW.WtW, HHt);
  });
  const shape = { rows: A.rows, columns: B.rows, precision: A.precision };
  const typical = Math.sqrt(summary.sum / (A.rows * B.rows * rank));
  const solver: Solver<Iterate, Factors & { objective?: number }> = {
    start: (run) => startIterate(randomStart(shape, rank, typical, run.random), true),
    step: (iterate, { history }) => step(iterate, history),
    converged: (_, { history }, least) => hasStalled(history, least),
    finish: ({ factors }) => (flipped ? swapped(factors) : factors),
  };
  const { left, right } = solve(solver, {
    seed: random.key(),
    maxIterations,
    tolerance: TIGHTER * tolerance,
  }).result;
  return { left: inPrecision(left, X.precision), right: inPrecision(right, X.precision) };
}
