/**
 * The start of a tall Frobenius fit. H has few entries beside X, so a small sample of the rows settles most of it,
 * at a fraction of the cost per iteration.
 */

import { dot, gram, scaleRows } from "../../matrix/algebra.js";
import { inArena, withArena } from "../../matrix/arena.js";
import { agreed } from "../../matrix/communicator.js";
import { selectRows, stackRows } from "../../matrix/layout.js";
import { sumOf } from "../../matrix/lists.js";
import { type Matrix, zeros } from "../../matrix/matrix.js";
import { asSplit, isSplit, oneBlock, rowTotalsOf, type SplitMatrix } from "../../matrix/split.js";
import type { Random } from "../../solve/random.js";
import type { Factors } from "../../solve/starts.js";
import { HALS, updateCodes } from "../../solve/updates.js";
import { fitRoughly, type RoughStart } from "./rough-fit.js";
import type { NmfSetting } from "./setting.js";

export const NON_ZEROS_PER_UNKNOWN = 64;
/** A sample of this many non-zeros costs no more than the calls that fit it. */
const FEWEST_SAMPLED = 2 ** 14;
const LARGEST_SHARE = 1 / 8;
/** A smaller fit is over before a sample has been drawn and fitted. From an SVD it needs fewer iterations. */
const FEWEST_NON_ZEROS = { random: 2 ** 19, svd: 2 ** 21 };
/** A sample that fits this much better than the whole has missed something. */
const MOST_OPTIMISM = 1.15;
/** A random start has plateaus to cross, which is cheapest on the sample. */
const FROM_RANDOM = { init: "random", tolerance: 1e-5, maxIterations: 300 } as const;

/**
 * Rows drawn in proportion to their squared length, or for KL (`beta` 1) their sum, and scaled so that the loss on the
 * sample is that on X on average.
 */
export function sampleOf(X: SplitMatrix, rowsPerUnit: number, random: Random, beta = 2): SplitMatrix {
  const chances = rowTotalsOf(X, beta === 2 ? "squares" : "sum");
  for (let row = 0; row < X.rows; row++) chances[row] = Math.min(1, chances[row] * rowsPerUnit);
  const draws = random.matrix(X.rows, 1, "float64", X.firstRow).data;
  const parts: Matrix[] = [];
  X.blocks.walk((block, first) => {
    const rows: number[] = [];
    for (let row = 0; row < block.rows; row++) if (draws[first + row] < chances[first + row]) rows.push(row);
    const part = selectRows(block, rows);
    parts.push(
      scaleRows(
        part,
        rows.map((row) => chances[first + row] ** (-1 / beta)),
        part,
      ),
    );
  });
  const sample = parts.length > 0 ? stackRows(parts) : zeros(0, X.columns, X.precision);
  const { rank: own, size } = X.comm;
  const counts = X.comm.allReduceSum(new Float64Array(size).fill(sample.rows, own, own + 1));
  const rowsBefore = (end: number): number => sumOf(counts.subarray(0, end));
  return {
    ...X,
    rows: sample.rows,
    blocks: oneBlock(sample),
    firstRow: rowsBefore(own),
    allRows: rowsBefore(size),
  };
}

/** Undefined if the sample turns out not to represent X. */
function startFrom(
  sample: SplitMatrix,
  { X, summary, options: { rank } }: NmfSetting,
  random: Random,
  init: RoughStart,
): Factors | undefined {
  if (sample.allRows < rank) return undefined;
  const { right, objective: unexplained } = fitRoughly(
    sample,
    rank,
    random.key(),
    init === "svd" ? {} : FROM_RANDOM,
  );
  const [left, WtW, HHt] = [zeros(X.rows, rank, X.precision), zeros(rank, rank, X.precision), gram(right)];
  const { inner } = updateCodes(X, { W: left }, right, { ...HALS, sweeps: 20 }, { HHt, WtW });
  const residual = agreed(sample.comm, 1 - (2 * inner - dot(WtW, HHt)) / summary.squaredSum);
  return residual <= MOST_OPTIMISM * unexplained ? { left, right } : undefined;
}

/** Undefined if X is not tall enough for a sample to pay, or if the sample fails. */
export function sampleStart(setting: NmfSetting, random: Random, init: RoughStart): Factors | undefined {
  const { X, summary, options } = setting;
  const share = Math.max(FEWEST_SAMPLED, NON_ZEROS_PER_UNKNOWN * X.columns * options.rank) / summary.nonZeros;
  if (share > LARGEST_SHARE || summary.nonZeros < FEWEST_NON_ZEROS[init]) return undefined;
  const whole = asSplit(X);
  const draw = (): SplitMatrix => sampleOf(whole, (share * whole.allRows) / summary.squaredSum, random);
  // The sample has an arena of its own, whose memory the fit then reuses. The blocks of a file would pile up in it.
  return withArena(() => startFrom(isSplit(X) ? draw() : inArena(draw), setting, random, init));
}
