/**
 * The start of a large fit under a divergence. Square roots even out the noise of counts and powers, so least squares on
 * them finds nearly the same components, and an iteration of it costs a fraction of one on the divergence.
 */

import {
  addToRows,
  columnTotals,
  reciprocals,
  scaleColumns,
  scaleRows,
  vectorOf,
} from "../../matrix/algebra.js";
import { inArena, withArena } from "../../matrix/arena.js";
import type { Communicator } from "../../matrix/communicator.js";
import { hadamard, power } from "../../matrix/elementwise.js";
import { innerOf, sumOf } from "../../matrix/lists.js";
import { asRow, type DenseMatrix, type Matrix } from "../../matrix/matrix.js";
import {
  columnTotalsOf,
  type Data,
  isSplit,
  mapBlocks,
  type Place,
  placeOf,
  rowTotalsOf,
} from "../../matrix/split.js";
import { isWide } from "../../solve/passes.js";
import type { Random } from "../../solve/random.js";
import { type Factors, swapped } from "../../solve/starts.js";
import { fitRoughly, type RoughStart } from "./rough-fit.js";
import { isLarge, isMostlyZeros, type NmfSetting } from "./setting.js";
import { fitSketch } from "./sketch.js";

/**
 * Multiplicative steps need every entry above 0, so each is raised by a multiple of its component's mean. The lower beta
 * is, the more the faint entries count, which least squares leaves undecided.
 */
const liftFor = (beta: number): number => 0.05 + 3 * Math.max(0, 1 - beta);

/** A random start has plateaus to cross, which is cheaper here than under the divergence. */
const ROUGHLY = {
  svd: { tolerance: 1e-3, maxIterations: 15 },
  random: { tolerance: 1e-4, maxIterations: 40 },
};

export function startsFromRoots({ summary, objective, options }: NmfSetting): boolean {
  const { beta, missing, weights } = objective;
  const isChosen =
    options.solver === "accelerated" && !(options.init || options.initialW || options.initialH);
  return isChosen && beta >= 0 && beta < 2 && !missing && !weights && isLarge(summary);
}

/** What the rows and the columns of X are divided by. */
type Levels = [ofRows: Float64Array, ofColumns: Float64Array];

/**
 * Near a fit, the divergence is the squared error of the roots over the model to the power 1 - beta, and the margins of
 * X stand in for the model. From KL up the roots alone serve, so a matrix in a file has no levels.
 */
function levelsFor({ X, summary, objective: { beta } }: NmfSetting): Levels | undefined {
  const levels = (totals: Float64Array) =>
    totals.map((total) => ((total * totals.length) / summary.sum) ** (1 - beta));
  return beta < 1 ? [levels(rowTotalsOf(X)), levels(columnTotalsOf(X))] : undefined;
}

function rootsOf(X: Data, levels?: Levels): Data {
  if (!levels) return mapBlocks(X, (block) => power(block, 0.5));
  const levelled = scaleRows(X as Matrix, reciprocals(levels[0]));
  return power(scaleColumns(levelled, reciprocals(levels[1]), levelled), 0.5, levelled);
}

function fromRoots(
  factor: DenseMatrix,
  { allRows, comm }: Place,
  beta: number,
  levels?: Float64Array,
): DenseMatrix {
  const means = comm
    .allReduceSum(columnTotals(hadamard(factor, factor, factor)))
    .map((total) => total / allRows);
  const lift = vectorOf(
    means.map((mean) => mean || sumOf(means) / means.length),
    factor.precision,
  );
  addToRows(factor, asRow(lift), liftFor(beta));
  return levels ? scaleRows(factor, levels, factor) : factor;
}

/** Gives W and H the same sum in each component, and W H the sum of X. */
function balance({ left, right }: Factors, sum: number, comm: Communicator): Factors {
  const [ofLeft, ofRight] = [comm.allReduceSum(columnTotals(left)), columnTotals(right)];
  const growth = sum / innerOf(ofLeft, ofRight);
  const scales = (own: Float64Array, other: Float64Array) =>
    own.map((total, at) => Math.sqrt((growth * other[at]) / total));
  return {
    left: scaleColumns(left, scales(ofLeft, ofRight), left),
    right: scaleColumns(right, scales(ofRight, ofLeft), right),
  };
}

/** Products gain from a sparse copy only if X is mostly zeros. */
const sourceOf = ({ X, summary, walked }: NmfSetting): Data =>
  isMostlyZeros(X, summary) ? walked.rows() : X;

/** The matrix that the start is fitted to. */
export function levelledRoots(setting: NmfSetting, levels = levelsFor(setting)): Data {
  return rootsOf(sourceOf(setting), levels);
}

function fitRoots(
  setting: NmfSetting,
  levels: Levels | undefined,
  random: Random,
  init: RoughStart,
): Factors {
  const { summary, options, walked } = setting;
  const [X, { allRows }] = [sourceOf(setting), placeOf(setting.X)];
  const isFlipped = isWide(allRows, X.columns);
  // The steps of H need the transpose of sparse data anyway.
  const flipped = isFlipped && X.format === "csr" ? walked.columns() : undefined;
  const draw = () =>
    flipped ? rootsOf(flipped, levels && [levels[1], levels[0]]) : levelledRoots(setting, levels);
  const settings = {
    ...ROUGHLY[init],
    init,
    isFlipped: isFlipped && !flipped,
    rotated: 2 * summary.nonZeros <= allRows * X.columns,
  };
  const fit = withArena(() =>
    fitRoughly(isSplit(X) ? draw() : inArena(draw), options.rank, random.key(), settings),
  );
  return flipped ? swapped(fit) : fit;
}

export function rootStart(setting: NmfSetting, random: Random, init: RoughStart): Factors {
  const {
    X,
    summary,
    objective: { beta },
    options: { sketch },
  } = setting;
  const [levels, place] = [levelsFor(setting), placeOf(X)];
  const { left, right } = sketch
    ? fitSketch(sketch, setting, random)
    : fitRoots(setting, levels, random, init);
  const factors = {
    left: fromRoots(left, place, beta, levels?.[0]),
    right: fromRoots(right, placeOf(right), beta, levels?.[1]),
  };
  return balance(factors, summary.sum, place.comm);
}
