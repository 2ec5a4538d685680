import { Command } from "commander";
import { blocksOf, tableLines } from "../io/write.js";
import { loadModel } from "../run/store.js";
import { type CleanedSamples, cleanSamples } from "../tasks/samples.js";
import type { Flags } from "./flags.js";
import { addReadFlags, readInput, readOptionsFor } from "./input.js";
import { withTransposeStep } from "./orientation.js";
import { note, printBlocks } from "./output.js";
import { checkOutputs, matrixOutput, writeOutputs } from "./results.js";

async function run(modelFile: string, file: string, flags: Flags): Promise<void> {
  const outputs = [
    ...matrixOutput<CleanedSamples>(flags.out, ({ cleaned }) => cleaned),
    ...matrixOutput<CleanedSamples>(flags.outOutliers, ({ outliers }) => outliers),
    ...matrixOutput<CleanedSamples>(flags.outReconstruction, ({ reconstruction }) => reconstruction),
  ];
  checkOutputs(outputs, [modelFile, file]);
  const model = await loadModel(modelFile);
  const { X, paths } = await readInput(file, readOptionsFor(model, flags));
  checkOutputs(outputs, paths);
  const result = cleanSamples(withTransposeStep(model, false), X);
  if (!flags.quiet) note(`Found ${result.outliers.data.length} outliers in ${X.rows} samples.`);
  await writeOutputs(outputs, result);
  if (outputs.length === 0) await printBlocks(blocksOf(tableLines(result.cleaned, "csv")));
}

export function cleanCommand(): Command {
  const command = new Command("clean")
    .description("Find and repair the outliers of samples with a truncated-cauchy model")
    .argument("<model>", "A model file")
    .argument("<file>", "The samples, laid out as the training file was")
    .option(
      "-o, --out <file>",
      "Write the repaired samples to a .csv, .tsv, .npy or .mtx file, not to standard output",
    )
    .option("--out-outliers <file>", "Write the mask: 1 at each outlier")
    .option("--out-reconstruction <file>", "Write the samples as the model rebuilds them");
  return addReadFlags(command).action(run);
}
