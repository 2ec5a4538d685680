/** The data file of a command, and the options of its method. */
import type { Command } from "commander";
import { load, matrixOf } from "../io/load.js";
import { type ReadOptions, readOptions } from "../io/options.js";
import type { Matrix } from "../matrix/matrix.js";
import type { Method } from "../methods/method.js";
import { findMethod } from "../methods/registry.js";
import { type Description, parseOptions } from "../solve/options.js";
import { addFlags, describeOptions, type Flags, optionsFrom, takesMatrix } from "./flags.js";
import { note } from "./output.js";

const READ_OPTIONS = describeOptions(readOptions, ["onNote"]);

export function addReadFlags(command: Command): Command {
  return addFlags(command, READ_OPTIONS, "Reading:").option(
    "-q, --quiet",
    "Say nothing on standard error but warnings and errors",
  );
}

export function readOptionsFrom(flags: Flags): ReadOptions {
  return parseOptions(
    readOptions,
    { ...optionsFrom(flags, READ_OPTIONS), onNote: flags.quiet ? undefined : note },
    "the reader",
  );
}

export interface Input {
  X: Matrix;
  /** Every file that was read, which no output may replace. */
  paths: string[];
}

export async function readInput(path: string, options: ReadOptions): Promise<Input> {
  const loaded = await load(path, options);
  return { X: matrixOf(loaded, options.transpose), paths: loaded.paths };
}

/** The method decides which flags exist, so it is looked up before the rest is parsed. */
export function methodIn(words: readonly string[]): Method {
  const at = words.findLastIndex((word) => /^(--method(=|$)|-m$)/.test(word));
  return findMethod(at < 0 ? undefined : (words[at].split("=")[1] ?? words[at + 1]));
}

/** Labels and the precision come with the data. */
export function flaggedOptions(method: Method, except: readonly string[] = []): [string, Description][] {
  return describeOptions(method.options, ["labels", "precision", ...except]);
}

export function addMethodFlags(command: Command, method: Method, except?: readonly string[]): Command {
  command.option("-m, --method <name>", "The method (default: nmf). With --help, shows its flags");
  return addFlags(command, flaggedOptions(method, except), `Method ${method.name}:`);
}

/** Replaces each FILE or FILE#VARIABLE that is given for a matrix by that matrix, and adds to `paths`. */
export async function readMatrixOptions(
  method: Method,
  options: Record<string, unknown>,
  paths: string[],
): Promise<Record<string, unknown>> {
  const read = { ...options };
  for (const [name, description] of flaggedOptions(method)) {
    const value = options[name];
    if (
      typeof value !== "string" ||
      !takesMatrix(description) ||
      method.options.shape[name].safeParse(value).success
    )
      continue;
    const [, path = value, variable] = /^(.+)#([^#]+)$/.exec(value) ?? [];
    const input = await readInput(path, { variable });
    read[name] = input.X;
    paths.push(...input.paths);
  }
  return read;
}

export function methodOptionsFrom(
  flags: Flags,
  method: Method,
  paths: string[],
  except?: readonly string[],
): Promise<Record<string, unknown>> {
  return readMatrixOptions(method, optionsFrom(flags, flaggedOptions(method, except)), paths);
}
