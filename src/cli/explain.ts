/** The command `explain`. */
import { Command } from "commander";
import type { Model } from "../run/model.js";
import { loadModel } from "../run/store.js";
import { bootstrapOptions } from "../tasks/explain/bootstrap.js";
import { type Explanation, trainingWeightOptions } from "../tasks/explain/explain.js";
import type { Ranked } from "../tasks/explain/ranking.js";
import { matchLines } from "./explanation-tables.js";
import { addExplainFlags, Explainer, type TrainingData } from "./explanations.js";
import { addFlags, describeOptions, type Flags, optionsFrom } from "./flags.js";
import { addReadFlags, readMatrixOptions, readOptionsFor } from "./input.js";
import { suitingData } from "./orientation.js";
import { print, printJson } from "./output.js";
import { addReportFlags, reportOutputs } from "./report.js";
import { checkOutputs, writeOutputs } from "./results.js";
import { readSamples, TEXT_FLAGS } from "./texts.js";

const dataOptions = trainingWeightOptions.extend(bootstrapOptions.pick({ seed: true, threads: true }).shape);
const DATA_FLAGS = describeOptions(dataOptions);

async function readData(file: string, model: Model, flags: Flags, paths: string[]): Promise<TrainingData> {
  const reading = readOptionsFor(model, flags);
  const input = await readSamples(file, model, reading, optionsFrom(flags, TEXT_FLAGS).text);
  paths.push(...input.paths);
  const options = await readMatrixOptions(dataOptions, optionsFrom(flags, DATA_FLAGS), paths);
  return {
    X: input.X,
    texts: input.texts,
    options: suitingData(options, input.X, model.method, reading.transpose),
  };
}

function tableOf({ components }: Explanation): string[] {
  const listed = (features: Ranked[]): string => features.map(({ name }) => name).join(", ");
  return components.flatMap(({ name, share, topFeatures, distinctiveFeatures, markers, topSamples }) => [
    `Component ${name}: ${(100 * share).toFixed(1)}% of the fit`,
    `  Heaviest features:    ${listed(topFeatures)}`,
    `  Distinctive features: ${listed(distinctiveFeatures)}`,
    ...(markers ? [`  Markers:              ${listed(markers)}`] : []),
    `  Top samples:          ${listed(topSamples)}`,
  ]);
}

async function run(modelFile: string, file: string | undefined, flags: Flags): Promise<void> {
  const explainer = await Explainer.of(flags, () => data, file !== undefined);
  const [model, paths] = [await loadModel(modelFile), [modelFile, ...explainer.paths]];
  const data: TrainingData | undefined =
    file === undefined ? undefined : await readData(file, model, flags, paths);
  const outputs = [...explainer.outputs(), ...reportOutputs(flags, () => data?.X ?? {}, explainer.forReport)];
  checkOutputs(outputs, paths);
  explainer.check(model.method);
  await writeOutputs(outputs, model);
  if (flags.json) printJson({ ...(await explainer.json(model)), written: outputs.map(({ path }) => path) });
  else print(...tableOf(explainer.explanation(model)), ...matchLines(explainer.explanation(model)));
}

export function explainCommand(): Command {
  const command = new Command("explain")
    .description("List what each component of a saved model stands for, with errors and intervals")
    .argument("<model>", "A model file")
    .argument("[file]", "The data of the fit, for errors and intervals")
    .option("--json", "Print the explanation as JSON");
  return addReadFlags(
    addFlags(addReportFlags(addExplainFlags(command)), [...DATA_FLAGS, ...TEXT_FLAGS]),
  ).action(run);
}
