import { Command } from "commander";
import { NmfError } from "../../lib/error.js";
import { runtime } from "../../lib/runtime.js";
import { type Dataset, describeVariable } from "../io/dataset.js";
import { listSome } from "../io/errors.js";
import { matrixOf, readDataset, withDataset } from "../io/load.js";
import type { Matrix } from "../matrix/matrix.js";
import { summarize } from "../matrix/values.js";
import { loadModel } from "../run/store.js";
import { defaultThreads } from "../solve/threads.js";
import type { Flags } from "./flags.js";
import { addReadFlags, readOptionsFrom } from "./input.js";
import { aligned, print, printJson } from "./output.js";
import { detailArrays } from "./results.js";
import { summaryLines, summaryOf, topFeatureLines } from "./summary.js";
import { VERSION } from "./version.js";

type Facts = Record<string, unknown>;

function show(facts: Facts, flags: Flags): void {
  const text = (value: unknown): string =>
    Array.isArray(value) ? listSome(value.map(String)) : String(value);
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  if (flags.json) printJson(facts);
  else print(...aligned(known.map(([name, value]) => [name, text(value)])));
}

function buildFacts(): Facts {
  const platform = `${process.platform}-${process.arch}`;
  return {
    version: VERSION,
    node: process.versions.node,
    platform,
    ...runtime.describeBuild(),
    threads: defaultThreads(),
  };
}

function matrixFacts(X: Matrix): Facts {
  const { rows, columns, precision, rowNames, columnNames, sampleShape, sceneShape, labels } = X;
  const { nonZeros, nans, minimum, maximum, sum } = summarize(X);
  const hasAbsent = X.data.length < rows * columns;
  const range = {
    minimum: hasAbsent ? Math.min(0, minimum) : minimum,
    maximum: hasAbsent ? Math.max(0, maximum) : maximum,
  };
  const classes = labels && [...new Set(labels)].filter((label) => label !== null);
  return {
    rows,
    columns,
    sparse: X.format === "csr",
    precision,
    nonZeros,
    missing: nans,
    ...range,
    sum,
    sampleShape,
    sceneShape,
    rowNames,
    columnNames,
    classes,
  };
}

function isModel({ variables }: Dataset): boolean {
  return ["metadata", "W", "H"].every((name) => variables.some((variable) => variable.name === name));
}

async function showModel(file: string, flags: Flags): Promise<void> {
  const model = await loadModel(file);
  const details = [...detailArrays(model).keys()];
  if (flags.json) return printJson({ kind: "model", ...summaryOf(model), details });
  const extras = [
    `Options: ${JSON.stringify(model.options)}`,
    ...(details.length > 0 ? [`Details: ${listSome(details, 30)}`] : []),
  ];
  print(
    ...summaryLines(model),
    ...model.warnings.map((warning) => `Warning: ${warning}`),
    ...extras,
    ...topFeatureLines(model.H),
  );
}

function run(file: string | undefined, flags: Flags): Promise<void> | void {
  if (file === undefined) return show(buildFacts(), flags);
  const options = readOptionsFrom(flags);
  return withDataset(file, options, async (dataset, reading) => {
    if (options.variable === undefined && isModel(dataset)) return showModel(file, flags);
    const variables = dataset.variables.length > 1 ? dataset.variables.map(describeVariable) : undefined;
    const facts = { kind: "data", format: dataset.format, variables };
    try {
      show(
        { ...facts, ...matrixFacts(matrixOf(await readDataset(file, dataset, reading), options.transpose)) },
        flags,
      );
    } catch (error) {
      // With several matrices to choose from, their list is the answer.
      if (!(error instanceof NmfError && error.details.variables)) throw error;
      show(facts, flags);
    }
  });
}

export function infoCommand(): Command {
  const command = new Command("info")
    .description("Describe a data file, a model file or this build")
    .argument("[file]")
    .option("--json", "Print JSON");
  return addReadFlags(command).action(run);
}
