/**
 * The objective of `nmf`, for X of n x d with mean observed entry s:
 *
 *     D(X | W H) + d s^beta (l1W |W~|_1 + l2W |W~|^2 / 2) + n s^beta (l1H |H~|_1 + l2H |H~|^2 / 2)
 *
 * where W~ = W / sqrt(s) and H~ = H / sqrt(s). The powers of s free the penalties of the data's units, and the
 * factors d and n of its shape. With missing entries, d and n are the mean counts observed per row and column, and
 * `missingRidge` is added to l2W and l2H. With weights, all counts and means are weighted, and so are the penalties
 * of each row and column. What is fixed is not penalised.
 */

import { NmfError } from "../../../lib/error.js";
import { epsilonOf, type Precision } from "../../matrix/memory.js";
import { type Data, isSplit, placeOf } from "../../matrix/split.js";
import { findEntry, type ValueSummary } from "../../matrix/values.js";
import { type Loss, modelFloor, type Penalty, penaltyOf } from "../../solve/loss.js";
import { type Missing, missingIn } from "../../solve/residual.js";
import { betaOf } from "../../terms/options.js";
import { type Lines, weightedPenalty } from "../../terms/weights.js";
import type { NmfOptions } from "./options.js";
import type { NmfSetting } from "./setting.js";

export interface Objective extends Loss {
  onW: Penalty;
  onH: Penalty;
  mean: number;
  /** The loss of a model that is off by its own size. */
  scale: number;
  /** Rounding hides differences in the objective below this. */
  noise: number;
}

export function isPenalised({ onW, onH }: Objective): boolean {
  return [onW, onH].some(({ linear, ridge }) => linear || ridge);
}

export function observedCount(X: Data, summary: ValueSummary, missing: Missing | undefined): number {
  return (
    (missing === "zeros" && X.format === "csr" ? X.data.length : placeOf(X).allRows * X.columns) -
    summary.nans
  );
}

/** For beta <= 0 the divergence of a zero entry is infinite whatever the model. */
export function checkPositive(X: Data, summary: ValueSummary, { beta, missing }: Loss): void {
  if (beta > 0 || isSplit(X) || summary.nonZeros === observedCount(X, summary, missing)) return;
  const smallest = X.precision === "float32" ? 2 ** -126 : 2 ** -1022;
  const zero =
    summary.nonZeros + summary.nans < X.data.length ? findEntry(X, (value) => value < smallest) : undefined;
  throw new NmfError(
    "UNSUPPORTED_INPUT",
    `A \`loss\` with beta ${beta} needs positive data, but ${zero ? `${zero.place} is 0` : "the sparse matrix has absent entries"}. ` +
      'Add a small constant, set `missing` to "zeros", or use a beta above 0.',
    zero?.details,
  );
}

/** For beta <= 0 the smallest entries count as much as any, so the model must be free to go below them. */
export function floorBelow(
  { minimum }: ValueSummary,
  beta: number,
  usual: number,
  precision: Precision,
): number {
  if (beta > 0 || !(minimum > 0) || usual <= minimum / 1000) return usual;
  if ((minimum / 1000) ** (beta - 2) < (precision === "float32" ? 1e36 : 1e300)) return minimum / 1000;
  const remedy = precision === "float32" ? 'Use `precision` "float64", or add' : "Add";
  throw new NmfError(
    "UNSUPPORTED_INPUT",
    `The smallest entries of X are too far below the others for a \`loss\` with beta ${beta} in ${precision}. ${remedy} a small constant.`,
    { minimum },
  );
}

/** How many leading columns of W and rows of H the caller fixed. */
export function heldCounts({ fixedW, fixedH }: Pick<NmfOptions, "fixedW" | "fixedH">): {
  ofW: number;
  ofH: number;
} {
  return { ofW: fixedW?.columns ?? 0, ofH: fixedH?.rows ?? 0 };
}

export function objectiveOf(
  { X, summary, options, weighting }: Pick<NmfSetting, "X" | "summary" | "options" | "weighting">,
  missingRidge = options.missingRidge ?? 0,
): Objective {
  const beta = betaOf(options.loss);
  const missing = weighting ? weighting.loss.missing : missingIn(X, summary, options.missing);
  const entries = observedCount(X, summary, missing);
  const { observed, sum, squaredSum, rows, columns } = weighting?.census ?? {
    ...summary,
    observed: entries,
    rows: placeOf(X).allRows,
    columns: X.columns,
  };
  const typical = sum / observed;
  const penalty = (l1: number, l2: number, count: number, held: number, lines?: Lines): Penalty => {
    const weights = (weight: number): Float64Array =>
      new Float64Array(options.rank).fill(count * weight, held);
    const plain = penaltyOf(
      weights(l1 * typical ** (beta - 0.5)),
      weights(l2 * typical ** (beta - 1)),
      X.precision,
    );
    return { ...weightedPenalty(plain, lines, X.precision), held };
  };
  const [ridge, held, mean] = [missing ? missingRidge : 0, heldCounts(options), summary.sum / entries];
  return {
    beta,
    missing,
    weights: weighting?.loss.weights,
    floor: floorBelow(summary, beta, modelFloor(mean, X.precision), X.precision),
    onW: penalty(options.l1W, options.l2W + ridge, observed / rows, held.ofW, weighting?.samples),
    onH: penalty(options.l1H, options.l2H + ridge, observed / columns, held.ofH, weighting?.features),
    mean,
    scale: (observed * typical ** beta) / 2,
    noise: epsilonOf(X.precision) * (beta === 2 ? squaredSum : observed * typical ** beta),
  };
}
