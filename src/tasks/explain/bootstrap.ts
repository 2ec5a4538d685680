/** Percentile intervals for the components, or for the codes under fixed components. */
import { z } from "zod";
import { NmfError } from "../../../lib/error.js";
import { vectorOf } from "../../matrix/algebra.js";
import { type MatrixInput, toMatrix } from "../../matrix/create.js";
import { consecutive } from "../../matrix/lists.js";
import { annotate, annotationsOf, type DenseMatrix, withValues, zeros } from "../../matrix/matrix.js";
import { requireMemory } from "../../matrix/memory.js";
import { positionsByName } from "../../matrix/names.js";
import { selectPerColumn } from "../../matrix/select.js";
import { inSharedMemory } from "../../matrix/tree.js";
import type { NmfLearned } from "../../methods/nmf/finish.js";
import type { NmfOptions } from "../../methods/nmf/options.js";
import { type AnyModel, type Model, recordOf } from "../../run/model.js";
import type { SampleOptions } from "../../run/new-samples.js";
import type { ModelRecord } from "../../run/record.js";
import { inOrderOfCompletion } from "../../run/settle.js";
import { inVocabulary, type TextInput } from "../../run/texts.js";
import { sharedWorkers } from "../../run/workers.js";
import { invalidOption, parseOptions, seedOption, threadsOption } from "../../solve/options.js";
import type { Weights } from "../../terms/weights.js";
import { type Refit, takeInAgain } from "./errors.js";
import { trainingWeightOptions } from "./explain.js";
import { type Resample, type Resampling, resampleJob } from "./resample.js";

export const bootstrapOptions = z.strictObject({
  of: z
    .enum(["H", "W"])
    .optional()
    .describe(
      "Intervals for the components, or for the codes under the model's components. Default: H, unless all of it was fixed.",
    ),
  resamples: z.int().min(10).default(100).describe("How many resamples are fitted."),
  level: z
    .number()
    .min(0.5)
    .max(0.999)
    .default(0.9)
    .describe("The share of the resamples that an interval holds."),
  seed: seedOption,
  threads: threadsOption,
  signal: z.instanceof(AbortSignal).meta({ allowed: "an AbortSignal" }).optional(),
  ...trainingWeightOptions.shape,
});

export type BootstrapOptions = z.input<typeof bootstrapOptions>;

export interface Intervals {
  of: "H" | "W";
  level: number;
  resamples: number;
  /** The model's H or W, and the ends of each entry's interval in the same shape. */
  estimate: DenseMatrix;
  lower: DenseMatrix;
  upper: DenseMatrix;
  /** For H: the share of the resamples in which each component was found again, with a cosine of 0.9 or more. */
  reproduced?: number[];
}

const SAME_COMPONENT = 0.9;

function checkModel({ method, intake }: ModelRecord, given: SampleOptions): void {
  if (method !== "nmf")
    throw new NmfError(
      "INVALID_MODEL",
      `A bootstrap needs a model of method "nmf", and this is of "${method}". Refit its H as \`fixedH\`, or fit "nmf".`,
    );
  if (intake.weights?.includes("sampleWeights") && !given.sampleWeights)
    throw invalidOption("sampleWeights", "given again, since the model was fitted with them", undefined);
}

/** Samples that the fit did not see are not drawn. */
function withoutDropped({ facts: { weights = {} }, record, W }: Refit): Weights {
  if (!record.intake.droppedRows) return weights;
  const samples = weights.samples?.slice() ?? new Float64Array(W.rows).fill(1);
  const positions = positionsByName(W.rowNames, record.W.rowNames, ["X", "the model", "rows"]);
  for (const row of record.intake.droppedRows) samples[positions?.[row] ?? row] = 0;
  return { ...weights, samples };
}

function noiseOf({ Y, loss }: Refit, given: SampleOptions): Resampling["noise"] {
  if (given.uncertainties) return "uncertainties";
  return loss.beta === 1 && Y.data.every((value) => Number.isInteger(value) || Number.isNaN(value))
    ? "counts"
    : "unknown";
}

/** A row of `draws` per resample, in the order in which they finish. */
async function drawResamples(
  task: Resampling,
  { data, precision }: DenseMatrix,
  { resamples, threads, signal }: Pick<z.output<typeof bootstrapOptions>, "resamples" | "threads" | "signal">,
): Promise<{ draws: DenseMatrix; reproduced: number[] }> {
  const work = (index: number, _: number, left: AbortSignal): Promise<Resample> =>
    sharedWorkers().run(resampleJob, { task, index }, { threads: 1, signal, left });
  const finished = inOrderOfCompletion(consecutive(resamples), work, threads ?? sharedWorkers().threads);
  const [draws, found] = [zeros(resamples, data.length, precision), new Array(task.H.rows).fill(0)];
  let done = 0;
  for await (const { values, cosines = [] } of finished) {
    draws.data.set(values.data, done++ * draws.columns);
    for (const [at, cosine] of cosines.entries()) found[at] += Number(cosine >= SAME_COMPONENT);
  }
  return { draws, reproduced: found.map((count) => count / resamples) };
}

function percentiles(
  draws: DenseMatrix,
  level: number,
  estimate: DenseMatrix,
): Pick<Intervals, "lower" | "upper"> {
  // The i-th smallest of n draws has a share i / (n + 1) of their distribution below it, on average.
  const tail = Math.max(0, (((1 - level) / 2) * (draws.rows + 1) - 1) / (draws.rows - 1));
  const [lower, upper] = [tail, 1 - tail].map((fraction) =>
    withValues(
      estimate,
      vectorOf(selectPerColumn(draws, { fraction }), estimate.precision),
      annotationsOf(estimate),
    ),
  );
  return { lower, upper };
}

/**
 * Bootstrap intervals for H, from fits to resampled rows whose components are matched to the model's; or for W, with
 * H fixed. The resamples run on all cores, and the result does not depend on their number.
 *
 * @example const { lower, upper } = await bootstrap(model, X, { resamples: 200, uncertainties });
 */
export async function bootstrap(
  model: Model | AnyModel,
  X: MatrixInput | TextInput,
  options: BootstrapOptions = {},
): Promise<Intervals> {
  const record = recordOf(model);
  const {
    of: asked,
    resamples,
    level,
    seed,
    threads,
    signal,
    ...given
  } = parseOptions(bootstrapOptions, options, "bootstrap");
  checkModel(record, given);
  const [refit, learned] = [
    takeInAgain(record, toMatrix(inVocabulary(record, X), "X"), given),
    record.learned as NmfLearned,
  ];
  const of = asked ?? (learned.held?.ofH === record.H.rows ? "W" : "H");
  if (of === "H" && learned.held?.ofH === record.H.rows)
    throw invalidOption("of", '"W", since all of H was fixed', of);
  const estimate = of === "H" ? record.H : refit.W;
  requireMemory(
    resamples * estimate.data.byteLength,
    `A bootstrap of ${resamples} resamples`,
    "Use fewer `resamples`, or fewer rows.",
  );
  const task: Resampling = inSharedMemory({
    of,
    X: annotate(refit.Y, {}),
    W: annotate(refit.W, {}),
    H: annotate(record.H, {}),
    options: record.options as unknown as NmfOptions,
    learned,
    weights: withoutDropped(refit),
    noise: noiseOf(refit, given),
    seed,
  });
  const { draws, reproduced } = await drawResamples(task, estimate, { resamples, threads, signal });
  return {
    of,
    level,
    resamples,
    estimate,
    ...percentiles(draws, level, estimate),
    ...(of === "H" && { reproduced }),
  };
}
