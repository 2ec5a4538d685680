/** `nmf` on the entries that a mask leaves, and its error on those that it hides. */

import {
  columnNorms,
  columnTotals,
  dot,
  gram,
  multiply,
  reciprocals,
  rowTotals,
  scaleColumns,
} from "../../matrix/algebra.js";
import { inArena } from "../../matrix/arena.js";
import { affine, clamp, power, scale } from "../../matrix/elementwise.js";
import { gatherRows, inPrecision, rowRange, stackRows, transpose } from "../../matrix/layout.js";
import { sumOf } from "../../matrix/lists.js";
import { DenseMatrix, type Matrix, zeros } from "../../matrix/matrix.js";
import { asSplit, isSplit, transposeOwnRows } from "../../matrix/split.js";
import { mergeDown } from "../../methods/merge/pairs.js";
import { entryRules } from "../../methods/nmf/entry-steps.js";
import { type Objective, objectiveOf } from "../../methods/nmf/objective.js";
import type { NmfSetting } from "../../methods/nmf/setting.js";
import { transposedLoss } from "../../solve/codes.js";
import { type Alternation, type Iterate, startIterate, stepOf } from "../../solve/extrapolation.js";
import { lifted } from "../../solve/factors.js";
import { lossesByEntry } from "../../solve/line-losses.js";
import { type Outcome, type Solver, solve } from "../../solve/loop.js";
import { lossOf, penaltyValue, usesGram } from "../../solve/loss.js";
import { isWide } from "../../solve/passes.js";
import type { Random } from "../../solve/random.js";
import { type Factors, startFactors } from "../../solve/starts.js";
import { dealGroups, entriesAt, type Group, type Part } from "./mask.js";
import {
  entrySteps,
  frobeniusSteps,
  penaltyAt,
  placesIn,
  type Restrained,
  type Side,
  sideOf,
} from "./masked-steps.js";

/** By rows and by columns. */
function sidesOf({ X, objective }: NmfSetting, rows: Group[], columns: Group[]): [Side, Side] {
  const flipped = (): Part => ({
    x: isSplit(X) ? transposeOwnRows(X) : transpose(X),
    weights: transposedLoss(objective).weights,
  });
  return [
    sideOf(() => ({ x: X, weights: objective.weights }), rows, columns),
    sideOf(flipped, columns, rows),
  ];
}

function descend(setting: Restrained, [byRows, byColumns]: [Side, Side], start: Factors): Outcome<Factors> {
  const { X, objective, options } = setting;
  const flipped = usesGram(objective) && isWide(X.rows, X.columns);
  const inTurn = <Item>(ofW: Item, ofH: Item): [Item, Item] => (flipped ? [ofH, ofW] : [ofW, ofH]);
  const [sides, penalties] = [inTurn(byRows, byColumns), inTurn(objective.onW, objective.onH)];
  const plan = () => (usesGram(objective) ? frobeniusSteps : entrySteps)(setting, sides, penalties);
  const lossAfter = isSplit(X) ? plan() : inArena(plan);
  const [onLeft, onRight] = penalties.map((penalty, at) => penaltyAt(penalty, sides[at]));
  const alternation: Alternation = (move, right, iteration) =>
    Math.max(0, lossAfter(move, right, iteration)) +
    penaltyValue(onLeft, move.W) +
    penaltyValue(onRight, right);
  const step = stepOf(alternation, entryRules(X, objective, options.solver));
  const [left, right] = inTurn(start.left, start.right).map((factor, at) =>
    gatherRows(factor, sides[at].order),
  );
  const solver: Solver<Iterate, Factors & { objective?: number }> = {
    noise: objective.noise,
    start: () => startIterate({ left, right }, options.solver === "accelerated"),
    step: (iterate, { history }) => step(iterate, history),
    finish({ factors }) {
      const [W, Ht] = inTurn(factors.left, factors.right);
      return {
        left: gatherRows(W, placesIn(byRows.order)),
        right: gatherRows(Ht, placesIn(byColumns.order)),
      };
    },
  };
  return solve(solver, options);
}

/** Gives each column of W the length of its row of H, in place, as penalties prefer. */
function balanced({ left, right }: Factors): Factors {
  const lengths = columnNorms(left);
  const scales = columnNorms(right).map((length, at) =>
    lengths[at] > 0 ? Math.sqrt(length / lengths[at]) : 0,
  );
  return { left: scaleColumns(left, scales, left), right: scaleColumns(right, reciprocals(scales), right) };
}

/** Times the relative squared error so far, so that clean data is hardly restrained. */
const RESTRAINT = 0.15;
const ROUGH = { maxIterations: 20, tolerance: 1e-3 };

/**
 * A fit that misses a source makes its rank look too small. So, as in the method `merge`, the start is a rough fit
 * with extra components, merged down.
 */
function fitMasked(setting: NmfSetting, rows: Group[], columns: Group[]): Factors {
  const { X, summary, objective, options, random } = setting;
  const sides = sidesOf(setting, rows, columns);
  const rough = { ...options, ...ROUGH, rank: options.rank + Math.ceil(options.rank / 3) };
  const first = startFactors(X, rough.rank, "random", objective.mean, random);
  const flatError = 1 - (objective.mean * summary.sum) / summary.squaredSum;
  const roomy = { ...setting, options: rough, objective: objectiveOf({ ...setting, options: rough }) };
  const { result, history } = descend({ ...roomy, restraint: RESTRAINT * flatError }, sides, first);
  const error = Math.min(flatError, (2 * history[history.length - 1]) / summary.squaredSum);
  const start = lifted(balanced(mergeDown(result, options.rank).factors));
  return descend({ ...setting, restraint: RESTRAINT * error }, sides, start).result;
}

/** A divergence is infinite where the model is 0 and the data is not, so one such entry would decide the score. */
const SMOOTHING = 0.02;

/** The model, mixed with a little of the product of its own margins, each raised by the mean margin. */
function smoothed({ left, right }: Factors): Factors {
  const margin = (factor: DenseMatrix, other: DenseMatrix): DenseMatrix => {
    const totals = inPrecision(new DenseMatrix(columnTotals(other), 1, other.columns), other.precision);
    return multiply(totals, transpose(factor));
  };
  const [ofRows, ofColumns] = [margin(left, right), margin(right, left)];
  const total = rowTotals(ofRows)[0];
  const raised = (values: DenseMatrix, size: number): DenseMatrix =>
    affine(values, total > 0 ? size / 2 / total : 0, size / 2 / values.columns);
  const widened = (factor: DenseMatrix, extra: DenseMatrix): DenseMatrix =>
    transpose(stackRows([transpose(factor), extra]));
  return {
    left: widened(scale(left, 1 - SMOOTHING), raised(ofRows, SMOOTHING * total)),
    right: widened(right, raised(ofColumns, 1)),
  };
}

function lossOnBlock(x: Matrix, { left, right }: Factors, objective: Objective): number {
  if (x.format === "dense" || !usesGram(objective)) return lossOf(x, { left, right }, objective);
  const [data, codes, components] = [x, left, right].map((matrix) => inPrecision(matrix, "float64"));
  const fitted = dot(gram(codes), gram(components)) - 2 * dot(codes, multiply(data, components));
  return Math.max(0, dot(data, data) + fitted) / 2;
}

/** A few entries of very high weight would decide a sum of losses, so with entry weights their roots are added up. */
function lossOnPart({ x, weights }: Part, { left, right }: Factors, objective: Objective): number {
  if (weights)
    return sumOf(
      rowTotals(
        power(
          clamp(lossesByEntry(x as Matrix, { left, right }, { ...objective, weights }), 0, Infinity),
          0.5,
        ),
      ),
    );
  let loss = 0;
  asSplit(x).blocks.walk((block, first) => {
    loss += lossOnBlock(block, { left: rowRange(left, first, first + block.rows), right }, objective);
  });
  return loss;
}

/** What the error is relative to: a model of 0 for the Frobenius loss, and of the mean entry for a divergence. */
function baseline({ X, objective }: NmfSetting): Factors {
  const [left, right] = [X.rows, X.columns].map((size) => zeros(size, 1, X.precision));
  if (objective.beta !== 2) for (const factor of [left, right]) factor.data.fill(Math.sqrt(objective.mean));
  return { left, right };
}

/** `random` draws the mask, and the setting's own generator the start. */
export function heldOutError(setting: NmfSetting, share: number, random: Random): number {
  const { X, objective, summary } = setting;
  const count = Math.min(Math.round(1 / share), X.rows, X.columns);
  const [rows, columns] = [dealGroups(X.rows, count, random), dealGroups(X.columns, count, random)];
  const fitted = fitMasked(setting, rows, columns);
  const hidden = entriesAt({ x: X, weights: objective.weights }, rows, columns, "inside");
  const hiddenLoss = ({ left, right }: Factors): number =>
    hidden.reduce((sum, x, group) => {
      const part = {
        left: gatherRows(left, rows[group].inside),
        right: gatherRows(right, columns[group].inside),
      };
      return sum + lossOnPart(x, part, objective);
    }, 0);
  // The baseline is exact if the hidden entries are all 0, or all entries equal.
  const size = objective.weights
    ? Math.sqrt(objective.scale)
    : summary.nonZeros * (summary.sum / summary.nonZeros) ** objective.beta;
  const least = (1e-9 * size) / count;
  const loss = Math.max(0, hiddenLoss(objective.beta < 2 ? smoothed(fitted) : fitted));
  const ratio = loss / Math.max(least, hiddenLoss(baseline(setting)));
  return objective.beta === 2 && !objective.weights ? Math.sqrt(ratio) : ratio;
}
