/** From the solver's last iterate to the model of `nmf`. */

import { columnNorms, columnTotals, reciprocals } from "../../matrix/algebra.js";
import { isInArena } from "../../matrix/arena.js";
import { type Communicator, sumOver } from "../../matrix/communicator.js";
import { scale } from "../../matrix/elementwise.js";
import { placeRows, selectRows, transpose } from "../../matrix/layout.js";
import { positionsWhere } from "../../matrix/lists.js";
import { type DenseMatrix, type Matrix, zerosLike } from "../../matrix/matrix.js";
import { placeOf } from "../../matrix/split.js";
import { solveDivergenceCodes, solveFrobeniusCodes } from "../../solve/codes.js";
import { fallingOrder, permuteColumns } from "../../solve/components.js";
import { type Loss, lossOf, type Penalty, penaltyValue, usesGram } from "../../solve/loss.js";
import { relativeError } from "../../solve/residual.js";
import { type Factors, swapped } from "../../solve/starts.js";
import { pruneCodes } from "../../solve/support.js";
import type { Solution } from "../../terms/problem.js";
import { censusOf, fromWeighted, type Weights } from "../../terms/weights.js";
import { weightedCodes } from "./encode.js";
import { knownFactors, writeKnown } from "./known.js";
import { heldCounts } from "./objective.js";
import type { NmfOptions } from "./options.js";
import { type NmfSetting, objectiveUnit, type Weighting } from "./setting.js";

export interface NmfDetails {
  /** With `uncertainties`: the sum of the squared residuals, each in units of its standard deviation. */
  Q?: number;
  /** What Q should be near if the rank and the uncertainties are right: the observed entries less the fitted values. */
  expectedQ?: number;
}

/** The problem that codes solve, for the components in their final scale and order, and X divided by `unit`. */
export interface NmfLearned {
  unit: number;
  floor: number;
  linear: Float64Array;
  ridge: Float64Array;
  /** With the read-out "k-means", the centres among the directions of the codes. */
  centers?: DenseMatrix;
  /** How many leading columns of W and rows of H were fixed, if any were. */
  held?: { ofW: number; ofH: number };
}

export type NmfSolution = Solution<NmfDetails, NmfLearned>;

/** Solves for W if asked, and measures the loss and the error of the problem as the solver sees it. */
function settle(
  { X, summary, objective, options, walked }: NmfSetting,
  factors: Factors,
  refit: boolean,
): { loss: number; error: number } {
  const { missing, onW } = objective;
  let solved: number | undefined;
  if (refit)
    solved = usesGram(objective)
      ? summary.squaredSum + solveFrobeniusCodes(X, factors, onW)
      : solveDivergenceCodes(walked.rows(), factors, objective, onW);
  if (options.sparseRefit) {
    pruneCodes(X as Matrix, factors, objective, onW);
    solved = undefined;
  }
  const facts = { missing, squaredNorm: summary.squaredSum };
  const error = relativeError(X, factors, usesGram(objective) ? { ...facts, estimate: solved } : facts);
  const loss = usesGram(objective)
    ? (error ** 2 * summary.squaredSum) / 2
    : (solved ?? lossOf(X, factors, objective));
  return { loss: Math.max(0, loss), error };
}

/** A row of weight 0 has no say in the fit, but still has a best code. */
function solveUnweighed(
  X: Matrix,
  { left, right }: Factors,
  loss: Loss,
  { linear, ridge }: Penalty,
  weights: Weights,
): void {
  const rows = positionsWhere(X.rows, (row) => weights.samples?.[row] === 0);
  const entries = weights.entries && selectRows(weights.entries, rows);
  const codes = weightedCodes(selectRows(X, rows), right, loss, { linear, ridge }, { ...weights, entries });
  placeRows(codes, rows, left);
}

/** Turns the factors into those of the unweighted X, in place, and returns their relative error on it. */
function removeWeights(
  setting: NmfSetting,
  { plain, weights, samples, features }: Weighting,
  factors: Factors,
): number {
  const { objective } = setting;
  const [loss, known] = [{ ...objective, missing: plain.missing }, knownFactors(setting)];
  fromWeighted(factors.left, samples);
  fromWeighted(factors.right, features);
  if (weights.features?.includes(0)) {
    const flipped = {
      samples: weights.features,
      features: weights.samples,
      entries: weights.entries && transpose(weights.entries),
    };
    solveUnweighed(transpose(plain.X), swapped(factors), loss, objective.onH, flipped);
  }
  if (known.right) writeKnown(factors.right, known.right);
  if (weights.samples?.includes(0)) solveUnweighed(plain.X, factors, loss, objective.onW, weights);
  if (known.left) writeKnown(factors.left, known.left);
  return relativeError(plain.X, factors, { missing: plain.missing });
}

/** Paatero and Tapper's Q, and its degrees of freedom. */
function goodnessOfFit(setting: NmfSetting, { plain, weights }: Weighting, loss: number): NmfDetails {
  const { rank } = setting.options;
  const { observed, rows, columns } = censusOf(plain.X, plain.missing, { ...weights, entries: undefined });
  const { ofW, ofH } = heldCounts(setting.options);
  return {
    Q: 2 * loss * objectiveUnit(setting),
    expectedQ: Math.max(0, observed - rows * (rank - ofW) - columns * (rank - ofH)),
  };
}

/** The size of each component, 0 if no sample uses it, and their order by weight. The first `held` stay as they are. */
function arrangement(
  { left, right }: Factors,
  norm: NmfOptions["componentScale"],
  held: number,
  comm: Communicator,
): { sizes: Float64Array; order: number[] } {
  if (norm === "none" || held === left.columns)
    return { sizes: new Float64Array(left.columns).fill(1), order: [...new Array(left.columns).keys()] };
  const lengths = comm.allReduceSum(columnTotals(left, "squares")).map(Math.sqrt);
  const sizes = (norm === "l2" ? columnNorms(right) : columnTotals(right)).map((size, at) =>
    lengths[at] > 0 ? size : 0,
  );
  const weights = sizes.map((size, at) => size * lengths[at]).fill(Number.MAX_VALUE, 0, held);
  return { sizes: sizes.fill(1, 0, held), order: fallingOrder(weights) };
}

export function finishNmf(setting: NmfSetting, factors: Factors, refit: boolean): NmfSolution {
  const { X, options, unit, objective, weighting } = setting;
  const { left, right } = factors;
  const [{ comm }, held] = [placeOf(X), heldCounts(options)];
  const { loss, error } = settle(setting, factors, refit);
  const penalties = sumOver(comm, penaltyValue(objective.onW, left)) + penaltyValue(objective.onH, right);
  const plainError = weighting ? removeWeights(setting, weighting, factors) : error;
  const mostHeld = Math.max(held.ofW, held.ofH);
  const { sizes, order } = arrangement(factors, options.componentScale, mostHeld, comm);
  const shrink = reciprocals(sizes);
  const W = permuteColumns(left, order, sizes, isInArena(left.data) ? zerosLike(left) : left);
  const { linear, ridge } = objective.onW;
  return {
    W: unit === 1 ? W : scale(W, unit, W),
    H: transpose(permuteColumns(right, order, shrink)),
    details: weighting && options.uncertainties ? goodnessOfFit(setting, weighting, loss) : {},
    learned: {
      unit,
      floor: objective.floor,
      linear: Float64Array.from(order, (at) => (linear?.[at] ?? 0) * shrink[at]),
      ridge: Float64Array.from(order, (at) => (ridge?.[at] ?? 0) * shrink[at] ** 2),
      ...(mostHeld > 0 && { held }),
    },
    objective: (loss + penalties) * objectiveUnit(setting),
    relativeError: plainError,
  };
}
