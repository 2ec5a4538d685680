/** One fit with some entries hidden, as `rank: "auto"` and a survey both make them. */

import { isFileMatrix } from "../../io/blocks/file-matrix.js";
import { withArena } from "../../matrix/arena.js";
import type { Matrix } from "../../matrix/matrix.js";
import { asSplit } from "../../matrix/split.js";
import { summarize } from "../../matrix/values.js";
import { isPenalised } from "../../methods/nmf/objective.js";
import type { NmfOptions } from "../../methods/nmf/options.js";
import { sampleOf } from "../../methods/nmf/sample-start.js";
import { type NmfProblem, type NmfSetting, settingOf } from "../../methods/nmf/setting.js";
import { isPlainKl, usesGram } from "../../solve/loss.js";
import { Random } from "../../solve/random.js";
import type { FitInput } from "../input.js";
import { takeInTrainingData } from "../intake.js";
import { methodNamed } from "../method-named.js";
import { withSplit } from "../on-file.js";
import type { SharedOptions } from "../request.js";
import { takeInSplit } from "../split-plan.js";
import { heldOutError } from "./held-out.js";

export const HOLD_OUT_DEFAULTS = { holdOut: 0.1, masks: 3 };

export function ranksFrom(first: number, last: number, step = 1): number[] {
  return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, at) => first + at * step);
}

/** Well below this rank, the entries outnumber the unknowns enough for held-out error to mean something. */
export function largestUsefulRank(rows: number, columns: number): number {
  return Math.max(1, Math.floor(Math.min(rows, columns) * 0.75));
}

const STREAMS = { restart: 1, mask: 2, hidden: 3, map: 4, clusters: 5, rows: 6, sketch: 7 };

/** Each use of chance has a generator of its own, so that adding ranks or restarts changes no other run. */
export function randomFor(seed: number, use: keyof typeof STREAMS, rank = 0, index = 0): Random {
  return new Random(new Random(new Random(seed, STREAMS[use]).key(), rank).key(), index);
}

/** Non-zeros enough to settle H at any rank that is likely to be tried, and to tell close errors apart. */
const enoughFor = (columns: number): number => Math.max(2 ** 17, 256 * columns * Math.min(columns, 64));

/** Of a very tall X, a sample of the rows on which the plain Frobenius or KL loss is about the same. */
function thinned(setting: NmfSetting, random: Random): NmfSetting {
  const { X, summary, objective, weighting } = setting;
  const share = enoughFor(X.columns) / summary.nonZeros;
  if (share > 1 / 4 || weighting || isPenalised(objective) || !(usesGram(objective) || isPlainKl(objective)))
    return setting;
  const total = objective.beta === 2 ? summary.squaredSum : summary.sum;
  const rows: Matrix[] = [];
  sampleOf(asSplit(X), (share * X.rows) / total, random, objective.beta).blocks.walk(
    (block) => void rows.push(block),
  );
  // A few rows that outweigh all others leave too small a sample.
  const [sample] = rows;
  if (!sample || 4 * sample.rows < share * X.rows) return setting;
  return settingOf({ ...setting, X: sample, summary: summarize(sample) });
}

/** Work on the problem as `nmf` would see it. `masked` work on a file needs more memory. */
export function withSetting<Result>(
  input: FitInput,
  { options, random, masked }: { options: SharedOptions; random: Random; masked?: boolean },
  work: (setting: NmfSetting) => Result,
): Result {
  const workOn = ({ X, summary }: Pick<NmfProblem, "X" | "summary">): Result =>
    work(settingOf({ X, summary, options: options as NmfOptions, random, warn() {} }));
  if (isFileMatrix(input))
    return withSplit(input, { options, masked }, (X) => workOn(takeInSplit(X, options)));
  return withArena(() => workOn(takeInTrainingData(input, methodNamed("nmf"), options)));
}

/** Every rank gets the same masks, so that their errors can be compared mask by mask. */
export function maskedError(
  input: FitInput,
  given: SharedOptions,
  holdOut: number,
  rank: number,
  index: number,
): number {
  // A masked fit restrains itself, and a ridge that does not fade would favour high ranks.
  const options = { ...given, rank, missingRidge: 0 };
  const random = randomFor(given.seed, "mask", rank, index);
  return withSetting(input, { options, random, masked: true }, (setting) =>
    heldOutError(
      thinned(setting, randomFor(given.seed, "rows", 0, index)),
      holdOut,
      randomFor(given.seed, "hidden", 0, index),
    ),
  );
}
