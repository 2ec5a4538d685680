import { Command } from "commander";
import { blocksOf, labelLines, tableLines } from "../io/write.js";
import type { Label, Matrix } from "../matrix/matrix.js";
import type { FitInput } from "../run/input.js";
import { type Model, recordOf } from "../run/model.js";
import { checkSampleOptions, sampleOptions } from "../run/new-samples.js";
import { loadModel } from "../run/store.js";
import { parseOptions } from "../solve/options.js";
import { addFlags, describeOptions, type Flags, optionsFrom } from "./flags.js";
import {
  addReadFlags,
  MEMORY_OPTIONS,
  memoryLimitFrom,
  openInput,
  readMatrixOptions,
  readOptionsFor,
  THREAD_OPTIONS,
  withBatchesRead,
} from "./input.js";
import { suitingData, withTransposeStep } from "./orientation.js";
import { noteWarnings, printBlocks, usageError } from "./output.js";
import { checkOutputs, labelsOutput, matrixOutput, writeOutputs } from "./results.js";
import { readSamples, TEXT_FLAGS } from "./texts.js";

const SAMPLE_FLAGS = describeOptions(sampleOptions);

/** Each result is computed once, and only if it is asked for. */
function resultsFor(model: Model, Y: FitInput, flags: Flags, given: Flags) {
  const threads = optionsFrom(flags, THREAD_OPTIONS);
  const options = { ...threads, ...given };
  noteWarnings(checkSampleOptions(recordOf(model), parseOptions(sampleOptions, given, "transform")));
  let found: Matrix | undefined;
  const codes = (): Matrix => (found ??= model.transform(Y, options));
  return {
    codes,
    rebuilt: () => model.inverseTransform(codes(), threads),
    labels: () => model.predict(Y, options),
    labelled: (): [Label[], readonly string[] | undefined, Model] => [
      model.predict(Y, options),
      Y.rowNames,
      model,
    ],
  };
}

type Results = ReturnType<typeof resultsFor>;

async function run(modelFile: string, file: string, flags: Flags): Promise<void> {
  const outputs = [
    ...matrixOutput<Results>(flags.predict ? undefined : flags.out, ({ codes }) => codes()),
    ...labelsOutput<Results>(flags.predict ? flags.out : undefined, ({ labelled }) => labelled()),
    ...labelsOutput<Results>(flags.outLabels, ({ labelled }) => labelled()),
    ...matrixOutput<Results>(flags.outReconstruction, ({ rebuilt }) => rebuilt()),
  ];
  checkOutputs(outputs, [modelFile, file]);
  const model = await loadModel(modelFile);
  const memoryLimit = memoryLimitFrom(flags);
  if (memoryLimit !== undefined && model.options.text && flags.text !== false)
    throw usageError("Texts are counted in memory. Leave out `memoryLimit`.");
  const others: string[] = [];
  const asked = await readMatrixOptions(sampleOptions, optionsFrom(flags, SAMPLE_FLAGS), others);
  const [given, reading] = withBatchesRead(asked, readOptionsFor(model, flags));
  const { X, paths } = await (memoryLimit === undefined
    ? readSamples(file, model, reading, optionsFrom(flags, TEXT_FLAGS).text)
    : openInput(file, reading, { memoryLimit }));
  checkOutputs(outputs, [...paths, ...others]);
  const batches = flags.batches && X.format !== "file" ? X.labels : undefined;
  const results = resultsFor(withTransposeStep(model, false), X, flags, {
    ...suitingData(given, X, model.method, reading.transpose),
    batches,
  });
  await writeOutputs(outputs, results);
  if (outputs.length > 0) return;
  await printBlocks(
    blocksOf(
      flags.predict ? labelLines(results.labels(), X.rowNames, "csv") : tableLines(results.codes(), "csv"),
    ),
  );
}

export function transformCommand(): Command {
  const command = new Command("transform")
    .description("Find the coefficients or classes of new samples with a saved model")
    .argument("<model>", "A model file")
    .argument("<file>", "The new data, laid out as the training file was")
    .option("-o, --out <file>", "Write the result to a .csv, .tsv, .npy or .mtx file, not to standard output")
    .option("--predict", "Give each sample's cluster or class instead of its coefficients")
    .option("--out-labels <file>", "Write the clusters or classes (.csv or .tsv)")
    .option("--out-reconstruction <file>", "Write the samples as the model rebuilds them");
  return addReadFlags(
    addFlags(command, [...SAMPLE_FLAGS, ...TEXT_FLAGS, ...THREAD_OPTIONS, ...MEMORY_OPTIONS]),
  ).action(run);
}
