/** The problem as the solver of `nmf` sees it. */

import { NmfError } from "../../../lib/error.js";
import type { ValueSummary } from "../../../lib/layout.js";
import { scale } from "../../matrix/elementwise.js";
import { toSparse, transpose } from "../../matrix/layout.js";
import type { Matrix } from "../../matrix/matrix.js";
import { type Data, isSplit, mapBlocks, placeOf, summarizeAll } from "../../matrix/split.js";
import { summarize } from "../../matrix/values.js";
import { isPlainKl, unitFor } from "../../solve/loss.js";
import { type Missing, missingIn } from "../../solve/residual.js";
import { betaOf } from "../../terms/options.js";
import type { Problem } from "../../terms/problem.js";
import {
  type Census,
  censusOf,
  type Weighted,
  type Weights,
  weighted,
  weightsGiven,
  weightsOf,
} from "../../terms/weights.js";
import { checkPositive, type Objective, objectiveOf } from "./objective.js";
import type { NmfOptions } from "./options.js";
import type { Sketch } from "./sketch.js";

/** Alone among the methods, `nmf` also takes a matrix that is split into blocks. */
export type NmfProblem = Omit<Problem<NmfOptions & SurveyHints>, "X"> & { readonly X: Data };

/** What a survey says of the start of each of its fits. */
interface SurveyHints {
  /** It is to be that of a second or later restart. */
  asRestart?: boolean;
  /** What `sketchForRestarts` gave. */
  sketch?: Sketch;
}

/** How weights changed the problem, and what it was before. */
export interface Weighting extends Weighted {
  census: Census;
  weights: Weights;
  plain: { X: Matrix; missing?: Missing };
}

export interface NmfSetting extends NmfProblem {
  readonly objective: Objective;
  /** X here is the data divided by this power of two: 1, unless powers of the data would leave the float range. */
  readonly unit: number;
  /** With weights, X here and the solver's factors are also rescaled by them. */
  readonly weighting?: Weighting;
  readonly walked: Walked;
}

/**
 * X and its transpose in the form that coordinate and Newton steps walk fastest, which under KL is sparse if much of X
 * is zero. Each is made when it is first asked for.
 */
export interface Walked {
  rows(): Data;
  /** Only for X in memory. */
  columns(): Matrix;
}

/** Up to this share of non-zeros, gathering the lines of those alone costs less than steps over all entries. */
const DENSEST_WALKED = 0.6;

function walkedOf(X: Data, summary: ValueSummary, objective: Objective): Walked {
  let [rows, columns]: [Data?, Matrix?] = [];
  const pays =
    X.format === "dense" && isPlainKl(objective) && summary.nonZeros <= DENSEST_WALKED * X.data.length;
  const walked = {
    rows: () => (rows ??= pays ? toSparse(X) : X),
    columns: () => (columns ??= transpose(walked.rows() as Matrix)),
  };
  return walked;
}

/** Below an eighth of non-zeros, visiting those alone is faster than products over all entries. */
export function isMostlyZeros(X: Data, { nonZeros }: ValueSummary): boolean {
  return 8 * nonZeros <= placeOf(X).allRows * X.columns;
}

function weightingOf(X: Data, summary: ValueSummary, options: NmfOptions): Weighting | undefined {
  if (isSplit(X) || weightsGiven(options).length === 0) return undefined;
  const [weights, missing] = [weightsOf(X, options), missingIn(X, summary, options.missing)];
  const census = censusOf(X, missing, weights);
  if (!(census.sum > 0 && census.squaredSum < (X.precision === "float32" ? 1e36 : Infinity))) {
    const fault = census.sum > 0 ? "overflow. Rescale them" : "leave no value above 0 to fit. Check them";
    throw new NmfError(
      "UNSUPPORTED_INPUT",
      `The weights in \`${weightsGiven(options).join("` and `")}\` ${fault}.`,
    );
  }
  return {
    ...weighted(X, { beta: betaOf(options.loss), missing }, weights),
    census,
    weights,
    plain: { X, missing },
  };
}

export function settingOf(problem: NmfProblem): NmfSetting {
  const unit = unitFor(problem.X, problem.summary.maximum, betaOf(problem.options.loss));
  const data = unit === 1 ? problem.X : mapBlocks(problem.X, (block) => scale(block, 1 / unit));
  const plain = unit === 1 ? problem.summary : summarizeAll(data);
  const weighting = weightingOf(data, plain, problem.options);
  const [X, summary] = weighting ? [weighting.X, summarize(weighting.X)] : [data, plain];
  const setting = { ...problem, X, summary, unit, weighting };
  const objective = objectiveOf(setting);
  checkPositive(X, summary, objective);
  return { ...setting, objective, walked: walkedOf(X, summary, objective) };
}

/** What brings the objective back to the data's units, unless it could not be represented in them. */
export function objectiveUnit({ unit, objective }: NmfSetting): number {
  const factor = unit ** objective.beta;
  return factor > 1e-250 && factor < 1e250 ? factor : 1;
}

/** A smaller fit under a divergence is over in milliseconds, whatever its start and its steps. */
export function isLarge({ nonZeros }: ValueSummary): boolean {
  return nonZeros >= 2 ** 15;
}
