import type { BlockReading } from "../io/blocks/convert.js";
import type { ReadOptions } from "../io/options.js";
import { toMatrix } from "../matrix/create.js";
import type { Method } from "../methods/method.js";
import type { Model } from "../run/model.js";
import { parseRequest } from "../run/request.js";
import { requireSplittable } from "../run/split-plan.js";
import { asDocuments, withWordsCounted } from "../run/texts.js";
import { readMatrixOptions, withBatchesRead } from "./input.js";
import { withoutTransposeStep, withTransposeStep } from "./orientation.js";
import { checkOutputs, type Output, writeOutputs } from "./results.js";
import { withTextDetected } from "./texts.js";
import { readTraining, type Training } from "./training.js";

export interface FitJob {
  /** A path, or the rows themselves. */
  source: unknown;
  /** Further paths. Each file is then a batch. */
  others?: string[];
  method: Method;
  /** Those of `fit`, with files in the place of matrices. */
  options: Record<string, unknown>;
  reading: ReadOptions;
  /** Given if the matrix is to stay in its file. */
  inBlocks?: BlockReading;
  outputs: Output<Model>[];
  /** Other files that no output may replace. */
  inputs?: string[];
}

export interface ReadyJob extends Training {
  /** Writes the outputs, and returns the model as it was saved. */
  save(model: Model): Promise<Model>;
}

function inlineData(source: unknown, given: Record<string, unknown>): Training {
  const { X, options } = withWordsCounted(source, given);
  return { X: toMatrix(X, "`data`"), options, paths: [], texts: asDocuments(source)?.texts, close() {} };
}

/** Reading can take long, so faults in the options and the outputs are looked for first. */
export async function readJob({
  source,
  others = [],
  method,
  inBlocks,
  outputs,
  ...job
}: FitJob): Promise<ReadyJob> {
  const isFile = typeof source === "string";
  const files = isFile ? [source, ...others] : [];
  const own = [...files];
  const [given, reading] = withBatchesRead(
    await readMatrixOptions(method.options, await withTextDetected(source, job.options), own),
    job.reading,
  );
  const options = { ...given, method: method.name };
  const { request } = parseRequest(isFile ? withoutTransposeStep(options) : options);
  if (inBlocks) requireSplittable(request);
  const { checkpoint } = request.checkpoints;
  const targets = checkpoint === undefined ? outputs : [...outputs, { path: checkpoint }];
  checkOutputs(targets, [...(job.inputs ?? []), ...own]);
  const filesAreBatches = "batches" in method.options.shape && job.options.batches === undefined;
  const data = isFile
    ? await readTraining({ files, method, options, reading, inBlocks, filesAreBatches, targets })
    : inlineData(source, options);
  return {
    ...data,
    paths: [...own, ...data.paths],
    async save(fitted) {
      const model = data.transposed ? withTransposeStep(fitted, true) : fitted;
      await writeOutputs(outputs, model);
      return model;
    },
  };
}
