/** A survey as a list of independent runs. The result of each depends on the data, the design and its place alone. */

import { columnNorms, dot, gram, rowArgmax } from "../../matrix/algebra.js";
import { scale } from "../../matrix/elementwise.js";
import { gatherRows, inPrecision, transpose } from "../../matrix/layout.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import { summarize } from "../../matrix/values.js";
import { mergeCurve } from "../../methods/merge/pairs.js";
import type { NmfDetails } from "../../methods/nmf/finish.js";
import type { Sketch } from "../../methods/nmf/sketch.js";
import { execute } from "../../run/execute.js";
import type { FitInput } from "../../run/input.js";
import { defineJob } from "../../run/jobs.js";
import { fitRecord } from "../../run/plan.js";
import { maskedError, randomFor } from "../../run/rank/masked-run.js";
import { contributions } from "../../run/record.js";
import { parseCheckpoints } from "../../run/request.js";
import type { Design } from "./options.js";
import type { Shortcut } from "./shortcut.js";

export interface SurveyRun {
  kind: "restart" | "mask";
  rank: number;
  /** Which restart or mask, counted from 0. */
  index: number;
}

export interface Restart extends SurveyRun {
  kind: "restart";
  /** Rows of unit length. */
  H: DenseMatrix;
  /** The length of each column of W, beside the longest. */
  weights: Float64Array;
  /** Of the samples of the consensus map. */
  labels: Int32Array;
  objective: number;
  relativeError: number;
  converged: boolean;
  /** With `uncertainties`. */
  goodness?: NmfDetails;
  /** At the largest rank k: the cost of each merge from k down to 1, as a share of |W H|^2. */
  mergePenalties?: number[];
}

export interface Masked extends SurveyRun {
  kind: "mask";
  error: number;
}

export type RunResult = Restart | Masked;

/** The longest first, so that the last to end are short. */
export function runsOf({ ranks, restarts, masks }: Design): SurveyRun[] {
  const repeated = (kind: SurveyRun["kind"], rank: number, length: number): SurveyRun[] =>
    Array.from({ length }, (_, index) => ({ kind, rank, index }));
  return ranks
    .toReversed()
    .flatMap((rank) => [...repeated("mask", rank, masks), ...repeated("restart", rank, restarts)]);
}

export function mappedSamples(rows: number, { mapSamples, request }: Design): Int32Array {
  return randomFor(request.options.seed, "map").permutation(rows).slice(0, mapSamples).sort();
}

function relativePenalties(W: DenseMatrix, H: DenseMatrix): number[] {
  const largest = summarize(W).maximum || 1;
  const [left, right] = [scale(inPrecision(W, "float64"), 1 / largest), inPrecision(transpose(H), "float64")];
  const whole = dot(gram(left), gram(right)) || 1;
  return mergeCurve({ left, right }).map(({ penalty }) => penalty / whole);
}

function restartRun(X: FitInput, design: Design, run: SurveyRun, sketch?: Sketch): Restart {
  const { request, ranks } = design;
  const { rank, index } = run;
  const seed = randomFor(request.options.seed, "restart", rank, index).key();
  const options = {
    ...request.options,
    rank,
    seed,
    asRestart: true,
    sketch,
    componentScale: "l2",
    strict: undefined,
  };
  const record =
    X.format === "file"
      ? execute(X, { ...request, options, checkpoints: parseCheckpoints({}) })
      : fitRecord(X, { ...request, options });
  const { W, H, objective, relativeError, stopReason } = record;
  const lengths = columnNorms(scale(W, 1 / (summarize(W).maximum || 1)));
  return {
    ...run,
    kind: "restart",
    H,
    weights: lengths.map((length) => length / (lengths[0] || 1)),
    labels: rowArgmax(contributions(record, gatherRows(W, mappedSamples(W.rows, design)))),
    objective,
    relativeError,
    converged: stopReason !== "maxIterations",
    ...(Boolean(request.options.uncertainties) && { goodness: record.details as NmfDetails }),
    ...(rank === ranks.at(-1) && { mergePenalties: relativePenalties(W, H) }),
  };
}

interface Task {
  X: FitInput;
  design: Design;
  run: SurveyRun;
  shortcut?: Shortcut;
}

function performRun({ X, design, run, shortcut }: Task): RunResult {
  const [data, options] = shortcut?.rounded
    ? [shortcut.rounded, { ...design.request.options, prepare: [] }]
    : [X, design.request.options];
  if (run.kind === "mask")
    return { ...run, kind: "mask", error: maskedError(data, options, design.holdOut, run.rank, run.index) };
  const found = restartRun(
    data,
    { ...design, request: { ...design.request, options } },
    run,
    shortcut?.sketch,
  );
  return { ...found, H: inPrecision(found.H, options.precision ?? X.precision) };
}

export const surveyRunJob = defineJob(import.meta.url, "surveyRun", performRun);
