/** The data that a command fits: numbers or texts, from one file or several, in memory or on disk. */

import { NmfError } from "../../lib/error.js";
import { statIfPresent } from "../io/atomic.js";
import type { BlockReading } from "../io/blocks/convert.js";
import { load, matrixOf, withDataset } from "../io/load.js";
import type { ReadOptions } from "../io/options.js";
import { checkValues } from "../matrix/values.js";
import type { Method } from "../methods/method.js";
import type { FitInput } from "../run/input.js";
import { joinBatches } from "./batch-files.js";
import type { Flags } from "./flags.js";
import { type Input, openInput } from "./input.js";
import { startsWithTranspose, suitingData, withoutTransposeStep } from "./orientation.js";
import { usageError } from "./output.js";
import { checkOutputs } from "./results.js";
import { readTrainingTexts } from "./texts.js";

export interface Training {
  X: FitInput;
  /** Those of the fit, made to suit X. */
  options: Flags;
  /** Every file and folder that was read. */
  paths: string[];
  /** If X counts their words. */
  texts?: readonly string[];
  /** Whether the columns of the file are the samples. */
  transposed?: boolean;
  /** Frees the temporary files of a matrix that was converted. */
  close(): void;
}

interface TrainingRequest {
  files: readonly string[];
  method: Method;
  options: Flags;
  reading: ReadOptions;
  /** Given if the matrix is to stay in its file. */
  inBlocks?: BlockReading;
  /** Whether the option `batches` is to name the file of each row, whatever labels the rows have. */
  filesAreBatches?: boolean;
  /** Files to be written, which may not be among those that are read. */
  targets: readonly { path: string }[];
}

/** The single-cell preset says that the samples are cells, which a 10x file has as its columns. */
async function withCellsAsRows(path: string, reading: ReadOptions, options: Flags): Promise<ReadOptions> {
  const isThere = statIfPresent(path);
  if (
    options.preset !== "single-cell" ||
    reading.transpose !== undefined ||
    !(isThere?.isFile() || isThere?.isDirectory()) ||
    /\.h5ad$/i.test(path)
  )
    return reading;
  const transpose = await withDataset(
    path,
    { ...reading, onNote: undefined },
    (dataset) => dataset.samplesAreColumns,
  );
  if (transpose) reading.onNote?.("The columns of this file are cells, so they are taken as the samples.");
  return transpose ? { ...reading, transpose } : reading;
}

/** Refuses a fit where the file tells a better remedy than its numbers can. */
async function readNumbers(
  path: string,
  options: ReadOptions,
  method: Method,
  prepare: unknown,
): Promise<Input> {
  const loaded = await load(path, options);
  const X = matrixOf(loaded, options.transpose);
  const steps = [prepare].flat();
  const [text] = loaded.dataset.prose ?? [];
  if (text !== undefined && steps.includes("tfidf")) {
    const message =
      `${path}: column ${text} holds text, but "tfidf" weighs counts of words, and would be given the other columns. ` +
      "Name this one in `text` to count its words, or in `dropColumns` to fit the others.";
    throw new NmfError("UNSUPPORTED_INPUT", message, { path });
  }
  if (loaded.remedyForNegatives && !method.accepts.negative && !steps.includes("clip"))
    checkValues(X, "X", { nan: true, negative: loaded.remedyForNegatives });
  return { X, paths: loaded.paths };
}

async function readData({
  files,
  method,
  options,
  reading,
  inBlocks,
}: TrainingRequest): Promise<Pick<Training, "X" | "paths"> & Partial<Training> & Pick<Input, "origins">> {
  if (inBlocks && files.length > 1)
    throw usageError(
      "Several files are joined in memory. Leave out `memoryLimit`, and with `mpi` set `mpiSplit` to restarts.",
    );
  if (inBlocks) return openInput(files[0], reading, inBlocks);
  if (options.text) return readTrainingTexts(files, reading, options);
  const inputs: Input[] = [];
  for (const file of files) inputs.push(await readNumbers(file, reading, method, options.prepare));
  if (inputs.length === 1) return inputs[0];
  const joined = joinBatches(
    inputs.map(({ X }) => X),
    files,
    reading.onNote,
  );
  return { ...joined, paths: inputs.flatMap(({ paths }) => paths) };
}

export async function readTraining(request: TrainingRequest): Promise<Training> {
  const { files, method, options: given, reading: asked, filesAreBatches, targets } = request;
  const turned = startsWithTranspose(given.prepare) ? { ...asked, transpose: true } : asked;
  const [reading, upright] = [await withCellsAsRows(files[0], turned, given), withoutTransposeStep(given)];
  const found = await readData({ ...request, options: upright, reading });
  const { X, paths, texts, origins, close = () => {} } = found;
  const options = { ...(found.options ?? upright), ...(filesAreBatches && origins && { batches: origins }) };
  const transposed = reading.transpose;
  try {
    if (paths.length > 1) checkOutputs(targets, paths);
    return { X, options: suitingData(options, X, method.name, transposed), paths, texts, transposed, close };
  } catch (error) {
    close();
    throw error;
  }
}
