/** Files of texts as the data of a command. */
import { z } from "zod";
import { statIfPresent } from "../io/atomic.js";
import type { LoadedTexts } from "../io/documents/read.js";
import type { ReadingOptions, ReadOptions } from "../io/options.js";
import { rowTotals } from "../matrix/algebra.js";
import { inPrecision } from "../matrix/layout.js";
import type { Matrix } from "../matrix/matrix.js";
import { type Model, recordOf } from "../run/model.js";
import { asDocuments, inVocabulary, withWordsCounted } from "../run/texts.js";
import { textOptions } from "../terms/selection.js";
import { describeOptions, type Flags } from "./flags.js";
import { type Input, readInput } from "./input.js";

/** The options with `text` set, if the path can only be meant as texts. */
export async function withTextDetected(source: unknown, options: Flags): Promise<Flags> {
  if (options.text !== undefined) return options;
  if (typeof source !== "string") return asDocuments(source) ? { ...options, text: true } : options;
  const mayHoldTexts = statIfPresent(source)?.isDirectory() || /json/i.test(source);
  return mayHoldTexts && (await import("../io/documents/read.js")).holdsTexts(source)
    ? { ...options, text: true }
    : options;
}

type JoinedTexts = LoadedTexts & Pick<Input, "origins">;

/** Several files are read one after the other. */
async function readDocuments(
  files: readonly string[],
  reading: ReadOptions,
  text: unknown,
): Promise<JoinedTexts> {
  const { loadTexts } = await import("../io/documents/read.js");
  const parts: LoadedTexts[] = [];
  for (const file of files) parts.push(await loadTexts(file, reading, text));
  if (parts.length === 1) return parts[0];
  const origins = parts.flatMap(({ texts }, part) => texts.map(() => files[part]));
  return {
    texts: parts.flatMap(({ texts }) => texts),
    names: parts.flatMap(({ texts, names }, part) =>
      texts.map((_, at) => `${files[part]}:${names?.[at] ?? at + 1}`),
    ),
    labels: reading.labels ? parts.flatMap(({ labels = [] }) => labels) : origins,
    origins,
    field: parts[0].field,
    paths: parts.flatMap(({ paths }) => paths),
  };
}

function countsInput(X: Matrix, { texts, paths, origins }: JoinedTexts, reading: ReadOptions): Input {
  const empty = rowTotals(X).filter((total) => total === 0).length;
  if (empty > 0)
    reading.onNote?.(`${empty} of ${X.rows} texts hold no word of the vocabulary, so their codes are 0.`);
  return { X: inPrecision(X, reading.precision ?? "float64"), paths, texts, origins };
}

/** The counts, and the options with the defaults for text. */
export async function readTrainingTexts(
  files: readonly string[],
  reading: ReadOptions,
  given: Flags,
): Promise<Input & { options: Flags }> {
  const documents = await readDocuments(files, reading, given.text);
  const { X, options } = withWordsCounted(documents, { ...given, text: documents.field ?? true } as Flags);
  if (given.language === undefined)
    reading.onNote?.(`Stop words: ${String(options.language) || "none"}. \`language\` chooses others.`);
  return { ...countsInput(X as Matrix, documents, reading), options };
}

/** New samples for a model: texts if it was fitted to texts, in the column that they had then. */
export async function readSamples(
  file: string,
  model: Model,
  { modelColumns, ...reading }: ReadingOptions,
  text: unknown,
): Promise<Input> {
  const own = model.options.text;
  if (text === false || !(text || own)) return readInput(file, { ...reading, modelColumns });
  const hasColumns = !/\.(txt|text|md)(\.gz)?$/i.test(file);
  const documents = await readDocuments([file], reading, text ?? (hasColumns ? own : true));
  return countsInput(inVocabulary(recordOf(model), documents) as Matrix, documents, reading);
}

export const TEXT_FLAGS = describeOptions(
  z.strictObject({
    text: textOptions.text.describe("The column or JSON field of the texts. Default: that of the fit."),
  }),
);
