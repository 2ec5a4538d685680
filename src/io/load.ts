/** Reads a file's matrix with the names and labels that the options ask for. */
import { transpose } from "../matrix/layout.js";
import { annotate, type Matrix } from "../matrix/matrix.js";
import { allocateShared } from "../matrix/memory.js";
import {
  chooseVariable,
  type Dataset,
  type List,
  namesOf,
  type Stored,
  shapeOf,
  withNames,
} from "./dataset.js";
import { openDataset } from "./detect.js";
import { type Named, unsuitable } from "./errors.js";
import { readList } from "./lists.js";
import { GENERAL_OPTIONS, type ReadOptionName, type ReadOptions } from "./options.js";
import { Reading, STANDARD_INPUT } from "./reading.js";

export interface Loaded {
  /** As the file has it, whatever `transpose` says. */
  stored: Stored;
  /** One per sample, if the options ask for labels. */
  labels?: List;
  dataset: Dataset;
  /** Every file that was read. */
  paths: string[];
}

export function requireSuitable(
  file: Named,
  { format, options = [], columns }: Dataset,
  given: ReadOptions,
): void {
  for (const [name, value] of Object.entries(given) as [ReadOptionName, unknown][]) {
    const applies =
      options.includes(name) ||
      (GENERAL_OPTIONS.includes(name) && !(name === "rowNames" && value === true && !columns));
    if (value !== undefined && !applies)
      throw unsuitable(file, name, `\`${name}\` does not apply to this file (${format}). Leave it out.`);
  }
}

async function applyNames(file: Named, dataset: Dataset, stored: Stored, reading: Reading): Promise<Stored> {
  const names = namesOf(stored);
  for (const [side, option] of (["rowNames", "columnNames"] as const).entries()) {
    const reference = reading.options[option];
    const need = {
      option,
      count: shapeOf(stored)[side],
      items: ["rows", "columns"][side],
      keys: names[option],
    };
    if (reference === false) names[option] = undefined;
    if (typeof reference === "string")
      names[option] = (await readList(file, dataset, reference, need, reading)).map((name) =>
        String(name ?? ""),
      );
  }
  return withNames(file, stored, names);
}

function readLabels(
  file: Named,
  dataset: Dataset,
  stored: Stored,
  reading: Reading,
): Promise<List> | undefined {
  const { labels, transpose } = reading.options;
  if (labels === undefined) return undefined;
  const keys = namesOf(stored)[transpose ? "columnNames" : "rowNames"];
  const need = {
    option: "labels",
    count: shapeOf(stored)[transpose ? 1 : 0],
    items: "samples",
    keys,
  } as const;
  return readList(file, dataset, labels, need, reading);
}

function noteOddities(dataset: Dataset, stored: Stored, reading: Reading): void {
  if (dataset.samplesAreColumns && reading.options.transpose === undefined)
    reading.note(
      "The rows of this file are features, such as genes. `transpose` takes its columns as the samples.",
    );
  for (const [option, names] of Object.entries(dataset.columns ? namesOf(stored) : {})) {
    if (/^((grand )?totals?|sum)$/i.test(names?.at(-1) ?? ""))
      reading.note(
        `The last ${option === "rowNames" ? "row" : "column"} is named "${names?.at(-1)}", and was read as data.`,
      );
  }
}

/** Runs `action` on the open file, and closes it. */
export async function withDataset<Result>(
  path: string,
  options: ReadOptions,
  action: (dataset: Dataset, reading: Reading) => Result | Promise<Result>,
): Promise<Result> {
  const reading = new Reading(options);
  try {
    return await action(await openDataset(path, reading), reading);
  } finally {
    reading.close();
  }
}

export async function readDataset(path: string, dataset: Dataset, reading: Reading): Promise<Loaded> {
  const file = { name: path === STANDARD_INPUT ? "standard input" : path };
  requireSuitable(file, dataset, reading.options);
  const stored = await applyNames(
    file,
    dataset,
    await chooseVariable(file, dataset, reading).read(),
    reading,
  );
  noteOddities(dataset, stored, reading);
  return { stored, labels: await readLabels(file, dataset, stored, reading), dataset, paths: reading.paths };
}

export function load(path: string, options: ReadOptions): Promise<Loaded> {
  return withDataset(path, options, (dataset, reading) => readDataset(path, dataset, reading));
}

/** The matrix as its file has it or transposed, copied only if it is stored the other way round. */
export function orient(stored: Stored, transposed = false): Matrix {
  const [matrix, isFlipped] = "transposeOf" in stored ? [stored.transposeOf, true] : [stored, false];
  return isFlipped === transposed ? matrix : transpose(matrix, allocateShared);
}

export function matrixOf({ stored, labels }: Loaded, transposed?: boolean): Matrix {
  const matrix = orient(stored, transposed);
  return labels ? annotate(matrix, { ...matrix, labels }) : matrix;
}
