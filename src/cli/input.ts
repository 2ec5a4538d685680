/** The data file of a command, and the options of its method. */

import type { Command } from "commander";
import { z } from "zod";
import type { BlockReading, OpenInput } from "../io/blocks/convert.js";
import { canReadByRows, memoryLimitOption, openMatrix } from "../io/blocks/file-matrix.js";
import { readList } from "../io/lists.js";
import { load, matrixOf } from "../io/load.js";
import { type ReadingOptions, type ReadOptions, readOptions } from "../io/options.js";
import { Reading, WARNING } from "../io/reading.js";
import type { Matrix } from "../matrix/matrix.js";
import { alignColumns, alignRows } from "../matrix/names.js";
import type { Method } from "../methods/method.js";
import { methodNamed } from "../run/method-named.js";
import { type Model, recordOf } from "../run/model.js";
import { type Description, parseOptions, threadsOnly } from "../solve/options.js";
import { addFlags, describeOptions, type Flags, optionsFrom, takesMatrix } from "./flags.js";
import { transposeFor } from "./orientation.js";
import { note, usageError } from "./output.js";

const READ_OPTIONS = describeOptions(readOptions, ["onNote"]);

export function addReadFlags(command: Command): Command {
  return addFlags(command, READ_OPTIONS, "Reading:").option(
    "-q, --quiet",
    "Say nothing on standard error but warnings and errors",
  );
}

function warningsOnly(message: string): void {
  if (message.startsWith(WARNING)) note(message);
}

export function readOptionsFrom(flags: Flags): ReadOptions {
  return parseOptions(
    readOptions,
    { ...optionsFrom(flags, READ_OPTIONS), onNote: flags.quiet ? warningsOnly : note },
    "the reader",
  );
}

/** Data for a model is read as its training file was: turned alike, and with the model's features taken as data. */
export function readOptionsFor(model: Model, flags: Flags): ReadingOptions {
  const options = readOptionsFrom({ ...flags, transpose: transposeFor(model, flags) });
  return { ...options, modelColumns: recordOf(model).intake.columnNames };
}

export interface Input {
  X: Matrix;
  /** Every file that was read, which no output may replace. */
  paths: string[];
  /** If X counts their words. */
  texts?: readonly string[];
  /** If several files were joined: the file of each row. */
  origins?: string[];
}

export async function readInput(path: string, options: ReadingOptions): Promise<Input> {
  const loaded = await load(path, options);
  return { X: matrixOf(loaded, options.transpose), paths: loaded.paths };
}

export const THREAD_OPTIONS = describeOptions(threadsOnly);

const memoryOptions = z.strictObject({ memoryLimit: memoryLimitOption });
export const MEMORY_OPTIONS = describeOptions(memoryOptions);

export function memoryLimitFrom(flags: Flags): number | undefined {
  return parseOptions(memoryOptions, optionsFrom(flags, MEMORY_OPTIONS), "the command").memoryLimit;
}

/** A matrix that stays on disk: in its own file if that can be read by rows as it is, and otherwise in a converted copy. */
export async function openInput(
  path: string,
  options: ReadingOptions,
  blocks: BlockReading,
): Promise<OpenInput> {
  const { precision, rowNames, columnNames, onNote, encoding, modelColumns: _, ...others } = options;
  if (options.labels !== undefined)
    throw usageError("`labels` does not apply to a file that is read by rows. Leave it out.");
  if (Object.values(others).some(Boolean) || !canReadByRows(path))
    return (await import("../io/blocks/convert.js")).openConverted(path, options, blocks);
  const X = openMatrix(path, { memoryLimit: blocks.memoryLimit, precision });
  const reading = new Reading({ onNote, encoding }, [path]);
  const names = async (option: "rowNames" | "columnNames", count: number): Promise<string[] | undefined> => {
    const reference = options[option];
    if (typeof reference !== "string") return undefined;
    const need = { option, count, items: option === "rowNames" ? "rows" : "columns" };
    return (await readList({ name: path }, { format: "", variables: [] }, reference, need, reading)).map(
      (name) => String(name ?? ""),
    );
  };
  try {
    return {
      X: {
        ...X,
        rowNames: await names("rowNames", X.rows),
        columnNames: await names("columnNames", X.columns),
      },
      paths: reading.paths,
      close() {},
    };
  } finally {
    reading.close();
  }
}

/** The method decides which flags exist, so it is looked up before the rest is parsed. */
export function methodIn(words: readonly string[]): Method {
  const at = words.findLastIndex((word) => /^(--method(=|$)|-m$)/.test(word));
  return methodNamed(at < 0 ? undefined : (words[at].split("=")[1] ?? words[at + 1]));
}

/** Labels and the precision come with the data. */
export function flaggedOptions(method: Method, except: readonly string[] = []): [string, Description][] {
  return describeOptions(method.options, ["labels", "precision", ...except]);
}

export function addMethodFlags(command: Command, method: Method, except?: readonly string[]): Command {
  command.option("-m, --method <name>", "The method (default: nmf). With --help, shows its flags");
  return addFlags(command, flaggedOptions(method, except), `Method ${method.name}:`);
}

/** The columns or the rows with these names, such as some signatures of a catalogue. */
function namedLines(matrix: Matrix, path: string, names: string[]): Matrix {
  const areRows = matrix.rowNames?.includes(names[0]);
  if (!areRows && !matrix.columnNames)
    throw usageError(`${path} has no names, so "${names[0]}" cannot be picked from it.`);
  return (areRows ? alignRows : alignColumns)(matrix, names, path, "the list after #");
}

/** The matrix in FILE, FILE#VARIABLE or, of a table, FILE#NAME,NAME. Adds what it reads to `paths`. */
export async function readMatrixFlag(value: string, paths: string[]): Promise<Matrix> {
  const [, path = value, variable] = /^(.+)#([^#]+)$/.exec(value) ?? [];
  // The data decides which rows and columns count, so doubts about those of this file are idle.
  const onNote = (message: string) => message.includes("was read as data") || warningsOnly(message);
  const picks = variable !== undefined && /\.(csv|tsv|txt)(\.gz)?$/i.test(path);
  const input = await readInput(path, { variable: picks ? undefined : variable, onNote });
  paths.push(...input.paths);
  return picks ? namedLines(input.X, path, variable.split(",")) : input.X;
}

/** Replaces each FILE or FILE#VARIABLE that is given for a matrix by that matrix, and adds to `paths`. */
export async function readMatrixOptions(
  schema: z.ZodObject,
  options: Record<string, unknown>,
  paths: string[],
): Promise<Record<string, unknown>> {
  const read = { ...options };
  for (const [name, description] of describeOptions(schema)) {
    const value = options[name];
    if (typeof value !== "string" || !takesMatrix(description) || schema.shape[name].safeParse(value).success)
      continue;
    read[name] = await readMatrixFlag(value, paths);
  }
  return read;
}

/** A column or a file that is named for `batches` is read as the labels are. */
export function withBatchesRead<Options extends Flags>(
  options: Options,
  reading: ReadOptions,
): [Options, ReadOptions] {
  const { batches } = options;
  if (typeof batches !== "string") return [options, reading];
  if (reading.labels !== undefined)
    throw usageError(
      "`batches` and `labels` cannot both be read. Name the column of labels in `dropColumns`.",
    );
  return [
    { ...options, batches: undefined },
    { ...reading, labels: batches },
  ];
}
