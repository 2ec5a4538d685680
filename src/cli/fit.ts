import { Command } from "commander";
import type { Method } from "../methods/method.js";
import type { FitOptions } from "../methods/registry.js";
import { parseRequest } from "../methods/request.js";
import { fitSync } from "../run/fit.js";
import type { Model } from "../run/model.js";
import { findingLines, findingsOf } from "./findings.js";
import type { Flags } from "./flags.js";
import { addMethodFlags, addReadFlags, methodOptionsFrom, readInput, readOptionsFrom } from "./input.js";
import { addMapFlags, mapOutputs, sceneOf } from "./maps.js";
import { startsWithTranspose, withoutTransposeStep, withTransposeStep } from "./orientation.js";
import { note, print, printJson } from "./output.js";
import { withProgressBar } from "./progress.js";
import { addResultFlags, checkOutputs, modelOutputs, writeOutputs } from "./results.js";
import { summaryLines, summaryOf, topFeatureLines } from "./summary.js";

function report(model: Model, seconds: number, written: string[], flags: Flags): void {
  for (const warning of model.warnings) note(`Warning: ${warning}`);
  if (flags.json) {
    printJson({ ...summaryOf(model), ...findingsOf(model), seconds, written });
    return;
  }
  const saved = written.length > 0 ? `wrote ${written.join(", ")}` : "nothing was saved (--out)";
  print(
    ...summaryLines(model),
    ...findingLines(model),
    ...(process.stdout.isTTY ? topFeatureLines(model.H) : []),
    `Took ${seconds.toFixed(2)} s; ${saved}`,
  );
}

async function run(file: string, flags: Flags, method: Method): Promise<void> {
  const inputs = [file];
  const given = await methodOptionsFrom(flags, method, inputs);
  const options = { ...withoutTransposeStep(given), method: method.name };
  const reading = readOptionsFrom(startsWithTranspose(given.prepare) ? { ...flags, transpose: true } : flags);
  const outputs = [...modelOutputs(flags), ...mapOutputs(flags)];
  // Reading can take long, so faults in the options and the outputs are looked for first.
  parseRequest(options);
  checkOutputs(outputs, inputs);
  const { X, paths } = await readInput(file, reading);
  checkOutputs(outputs, paths);
  sceneOf(X, flags);

  const start = performance.now();
  const fitted = await withProgressBar(flags.quiet, (onProgress) =>
    fitSync(X, { ...options, onProgress } as FitOptions<"nmf">),
  );
  const seconds = (performance.now() - start) / 1000;
  const model = withTransposeStep(fitted, reading.transpose === true);
  await writeOutputs(outputs, model);
  report(
    model,
    seconds,
    outputs.map(({ path }) => path),
    flags,
  );
}

export function fitCommand(method: Method): Command {
  const command = new Command("fit")
    .description("Factorize the matrix in a file")
    .argument("<file>", "The data, samples x features; - is standard input")
    .option("-o, --out <model.npz>", "Save the model")
    .option("--json", "Print the summary as JSON");
  addReadFlags(addMapFlags(addResultFlags(addMethodFlags(command, method))));
  return command.action((file, flags) => run(file, flags, method));
}
