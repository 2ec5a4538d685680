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
import { isLarge, type NmfSetting } from "./setting.js";
import { fitSketch } from "./sketch.js";

/** Multiplicative steps need every entry above 0: at least this share of its component's mean. */
const LIFT = 0.05;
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

/** What the entries of each row or column are divided by, so that its loss counts about as it does in the divergence. */
function levelsOf(totals: Float64Array, mean: number, beta: number): Float64Array {
  return totals.map((total) => (total / mean) ** (1 - beta / 2));
}

/** A file is changed block by block as it is read, but those blocks do not know their rows. So each finds its own levels. */
function rootsOf(X: Data, rowLevels: (block: Matrix) => Float64Array, columnLevels: Float64Array): Data {
  const ofColumns = reciprocals(columnLevels);
  return mapBlocks(X, (block) => {
    const levelled = scaleRows(block, reciprocals(rowLevels(block)));
    return power(scaleColumns(levelled, ofColumns, levelled), 0.5, levelled);
  });
}

function fromRoots(factor: DenseMatrix, levels: Float64Array, { allRows, comm }: Place): DenseMatrix {
  const means = comm
    .allReduceSum(columnTotals(hadamard(factor, factor, factor)))
    .map((total) => total / allRows);
  const lift = vectorOf(
    means.map((mean) => mean || sumOf(means) / means.length),
    factor.precision,
  );
  return scaleRows(addToRows(factor, asRow(lift), LIFT), levels, factor);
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

function levelsFor({ X, summary, objective, walked }: NmfSetting) {
  const ofBlock = (rows: Data) =>
    levelsOf(rowTotalsOf(rows), summary.sum / placeOf(X).allRows, objective.beta);
  const ofColumns = levelsOf(columnTotalsOf(walked.rows()), summary.sum / X.columns, objective.beta);
  return { ofBlock, ofRows: ofBlock(walked.rows()), ofColumns };
}

type Levels = ReturnType<typeof levelsFor>;

/** The matrix that the start is fitted to. */
export function levelledRoots(
  setting: NmfSetting,
  { ofBlock, ofRows, ofColumns } = levelsFor(setting),
): Data {
  return rootsOf(setting.walked.rows(), isSplit(setting.X) ? ofBlock : () => ofRows, ofColumns);
}

function fitRoots(setting: NmfSetting, levels: Levels, random: Random, init: RoughStart): Factors {
  const { summary, options, walked } = setting;
  const [X, { allRows }] = [walked.rows(), placeOf(setting.X)];
  const isFlipped = isWide(allRows, X.columns);
  // The steps of H need the transpose of sparse data anyway.
  const flipped = isFlipped && X.format === "csr" ? walked.columns() : undefined;
  const draw = () =>
    flipped ? rootsOf(flipped, () => levels.ofColumns, levels.ofRows) : levelledRoots(setting, levels);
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
    options: { sketch },
  } = setting;
  const [levels, place] = [levelsFor(setting), placeOf(X)];
  const { left, right } = sketch
    ? fitSketch(sketch, setting, random)
    : fitRoots(setting, levels, random, init);
  const factors = {
    left: fromRoots(left, levels.ofRows, place),
    right: fromRoots(right, levels.ofColumns, placeOf(right)),
  };
  return balance(factors, summary.sum, place.comm);
}
