/** The start of each run of `nmf`. */

import { replaceNans, scale } from "../../matrix/elementwise.js";
import { transpose } from "../../matrix/layout.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import { columnTotalsOf, type Data, isSplit, placeOf, rowTotalsOf } from "../../matrix/split.js";
import { summarize } from "../../matrix/values.js";
import { allowsCoordinateSteps, flatCodes } from "../../solve/codes.js";
import { givenFactor } from "../../solve/factors.js";
import type { Run } from "../../solve/loop.js";
import { usesGram } from "../../solve/loss.js";
import { invalidOption } from "../../solve/options.js";
import type { Rows } from "../../solve/passes.js";
import { type Factors, fromTransposed, type StartName, startFactors, swapped } from "../../solve/starts.js";
import { toWeighted } from "../../terms/weights.js";
import { knownFactors, startFromKnown } from "./known.js";
import { isPenalised } from "./objective.js";
import { levelledRoots, rootStart, startsFromRoots } from "./root-start.js";
import { separableStart } from "./rough-fit.js";
import { sampleStart } from "./sample-start.js";
import type { NmfSetting } from "./setting.js";
import { fitSketch, paysToSketch, type Sketch, sketchOf } from "./sketch.js";
import { sparseStart } from "./sparse-start.js";
import { isUnmixingStart, type UnmixingStart, unmixingStart } from "./unmixing-start.js";

/** The factor that was not given starts flat. Under MPI, every process is given all rows of W. */
function givenStart(
  { X, options: { initialW, initialH, rank }, unit, weighting }: NmfSetting,
  transposed: boolean,
): Factors | undefined {
  const left =
    initialW &&
    toWeighted(givenFactor(initialW, "initialW", placeOf(X).allRows, rank, X), weighting?.samples);
  const right =
    initialH &&
    toWeighted(transpose(givenFactor(initialH, "initialH", rank, X.columns, X)), weighting?.features);
  if (left && unit !== 1) scale(left, 1 / unit, left);
  const factors = right
    ? { left: left ?? flatCodes(rowTotalsOfAll(X), right), right }
    : left && { left, right: flatCodes(columnTotalsOf(X), left) };
  return factors && (transposed ? swapped(factors) : fromTransposed(X, swapped(factors)));
}

function rowTotalsOfAll(X: Data): Float64Array {
  const { allRows, firstRow, comm } = placeOf(X);
  const totals = new Float64Array(allRows);
  totals.set(rowTotalsOf(X), firstRow);
  return comm.allReduceSum(totals);
}

function cannotLeaveZero({ X, objective, options }: NmfSetting): boolean {
  return options.solver === "multiplicative" || !(usesGram(objective) || allowsCoordinateSteps(X, objective));
}

/** With known parts, there can be more components than singular vectors. */
function exceedsSides({ X, options }: NmfSetting): boolean {
  return options.rank > Math.min(placeOf(X).allRows, X.columns);
}

function defaultStart(setting: NmfSetting): StartName {
  const { objective } = setting;
  // Singular vectors know nothing of holes and entry weights.
  if (objective.missing || objective.weights || exceedsSides(setting)) return "random";
  return objective.beta !== 2 || cannotLeaveZero(setting) ? "nndsvda" : "nndsvd";
}

function namedStart(
  { X, summary, objective, options }: NmfSetting,
  rows: Rows,
  name: StartName,
  run: Run,
): Factors {
  if (objective.missing && !isSplit(X) && name !== "random") {
    return startFactors(replaceNans(X, objective.mean), options.rank, name, objective.mean, run.random);
  }
  // Counts that are mostly zeros have nearly disjoint components, which their singular vectors mix.
  const rotated =
    !options.init &&
    options.solver === "accelerated" &&
    objective.beta !== 2 &&
    2 * summary.nonZeros <= placeOf(X).allRows * X.columns;
  return startFactors(rows, options.rank, name, objective.mean, run.random, rotated);
}

/** The fit of another method, with missing entries taken as the mean. */
function fittedStart(setting: NmfSetting, name: UnmixingStart, run: Run): Factors {
  const { X, objective, options } = setting;
  if (isSplit(X))
    throw invalidOption("init", "an SVD or random start when X is on disk or shared among processes", name);
  const filled = objective.missing ? replaceNans(X, objective.mean) : X;
  const positive = objective.beta !== 2 || cannotLeaveZero(setting);
  return unmixingStart(filled, options.rank, name, objective.mean, positive, run.random);
}

/** The starts that only the default solver takes, for X that is large, mostly zeros, or weighted. */
function tailoredStart(
  setting: NmfSetting,
  rows: Rows,
  transposed: boolean,
  { random }: Run,
): Factors | undefined {
  const { options, objective } = setting;
  if (options.init || options.solver !== "accelerated" || exceedsSides(setting)) return undefined;
  if (startsFromRoots(setting)) return rootStart(setting, random, "svd");
  if (!usesGram(objective)) return options.restarts > 1 ? separableStart(setting, random) : undefined;
  return (transposed ? undefined : sampleStart(setting, random, "svd")) ?? sparseStart(setting, rows, random);
}

/** The sketch of X, or of its roots, in which restarts can do their search. Undefined where that would not pay. */
export function sketchForRestarts(setting: NmfSetting, width: number): Sketch | undefined {
  const { X, summary, objective, options, random } = setting;
  if (!paysToSketch(X, summary, width)) return undefined;
  if (startsFromRoots(setting)) return sketchOf(levelledRoots(setting), width, random);
  const isPlain = usesGram(objective) && !isPenalised(objective) && options.solver === "accelerated";
  return isPlain ? sketchOf(X, width, random) : undefined;
}

/** At random. Where the first run begins with an easier problem, so does this one. */
function restartOf(setting: NmfSetting, rows: Rows, transposed: boolean, run: Run): Factors {
  const { options, objective } = setting;
  if (!options.init && options.solver === "accelerated" && !exceedsSides(setting)) {
    if (startsFromRoots(setting)) return rootStart(setting, run.random, "random");
    if (options.sketch) return fitSketch(options.sketch, setting, run.random);
    const sampled = usesGram(objective) && !transposed && sampleStart(setting, run.random, "random");
    if (sampled) return sampled;
  }
  return namedStart(setting, rows, "random", run);
}

function freeStart(setting: NmfSetting, rows: Rows, transposed: boolean, run: Run): Factors {
  if (run.restart > 0 || setting.options.asRestart) return restartOf(setting, rows, transposed, run);
  const { init } = setting.options;
  if (isUnmixingStart(init)) {
    const fitted = fittedStart(setting, init, run);
    return transposed ? swapped(fitted) : fitted;
  }
  const given = givenStart(setting, transposed);
  const factors =
    given ??
    tailoredStart(setting, rows, transposed, run) ??
    namedStart(setting, rows, init ?? defaultStart(setting), run);
  const hasZeros = (factor: DenseMatrix): boolean => summarize(factor).minimum === 0;
  if (
    (given || init === "nndsvd") &&
    cannotLeaveZero(setting) &&
    (hasZeros(factors.left) || hasZeros(factors.right))
  ) {
    setting.warn(
      "ZEROS_IN_START",
      'The start holds zeros, which multiplicative updates change slowly or never. Use a positive start, such as `init` "nndsvda".',
    );
  }
  return factors;
}

/** Factors of `rows`, which is X or, if `transposed`, its transpose. */
export function startOf(setting: NmfSetting, rows: Rows, transposed: boolean, run: Run): Factors {
  const { options, weighting } = setting;
  const [start, known] = [freeStart(setting, rows, transposed, run), knownFactors(setting)];
  const { left, right } = transposed ? swapped(start) : start;
  const isGiven = run.restart === 0 && Boolean(options.initialW || options.initialH);
  if (known.right) startFromKnown(right, left, toWeighted(known.right, weighting?.features), isGiven);
  if (known.left) startFromKnown(left, right, toWeighted(known.left, weighting?.samples), isGiven);
  return start;
}
