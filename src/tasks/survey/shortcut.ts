/** What the runs of a large survey share, so that each has less to do. */

import { inPrecision } from "../../matrix/layout.js";
import type { Matrix } from "../../matrix/matrix.js";
import { isSplit } from "../../matrix/split.js";
import { inSharedMemory } from "../../matrix/tree.js";
import type { NmfSetting } from "../../methods/nmf/setting.js";
import { FEWEST_SKETCHED, type Sketch, sketchWidth } from "../../methods/nmf/sketch.js";
import { sketchForRestarts } from "../../methods/nmf/start.js";
import type { FitInput } from "../../run/input.js";
import { defineJob } from "../../run/jobs.js";
import { randomFor, withSetting } from "../../run/rank/masked-run.js";
import { type JobSettings, sharedWorkers } from "../../run/workers.js";
import { unitFor } from "../../solve/loss.js";
import type { Design } from "./options.js";

export interface Shortcut {
  /** Restarts do their search in it. */
  sketch?: Sketch;
  /** The prepared X in float32, which the runs take in its place. */
  rounded?: Matrix;
}

/** Float32 resolves gains of this share of the objective, on data whose sketch is coarse. */
const FINEST_TOLERANCE = 1e-6;

/**
 * X in float32, if the noise of X is far above that rounding, as a sketch in float32 shows. Passes then take half the
 * time. Below beta 1 the faintest entries count, and weights and known components must keep their range and digits.
 */
function roundedOf(setting: NmfSetting, sketch: Sketch | undefined): Matrix | undefined {
  const { X, summary, objective, options, unit, weighting } = setting;
  if (isSplit(X) || X.precision === "float32" || sketch?.left.precision !== "float32") return undefined;
  if (options.precision || options.tolerance < FINEST_TOLERANCE) return undefined;
  if (objective.beta < 1 || weighting || options.fixedH || options.fixedW) return undefined;
  const isInRange = unit === 1 && unitFor({ precision: "float32" }, summary.maximum, objective.beta) === 1;
  return isInRange ? inPrecision(X, "float32") : undefined;
}

function shortcutFor({ X, design, width }: { X: FitInput; design: Design; width: number }): Shortcut {
  const options = { ...design.request.options, rank: 1 };
  const random = randomFor(options.seed, "sketch", width);
  return withSetting(X, { options, random }, (setting) => {
    const sketch = sketchForRestarts(setting, width);
    return inSharedMemory({ sketch, rounded: roundedOf(setting, sketch) });
  });
}

const shortcutJob = defineJob(import.meta.url, "shortcut", shortcutFor);

/** The shortcut for a rank, made when it is first asked for. Ranks come in order, so only the last is kept. */
export function sharedShortcuts(X: FitInput, design: Design) {
  const isLarge = X.format === "file" || X.data.length >= FEWEST_SKETCHED;
  let last: { width: number; shortcut: Promise<Shortcut> } | undefined;
  return (rank: number, settings: JobSettings): Promise<Shortcut> | undefined => {
    const width = sketchWidth(rank);
    if (isLarge && last?.width !== width)
      last = { width, shortcut: sharedWorkers().run(shortcutJob, { X, design, width }, settings) };
    return last?.shortcut;
  };
}
