import { Command } from "commander";
import { z } from "zod";
import { memoryLimitOption } from "../io/blocks/file-matrix.js";
import { labelLines, writeLines } from "../io/write.js";
import { parseOptions } from "../solve/options.js";
import { addFlags, describeOptions, type Flags, optionsFrom } from "./flags.js";
import { addReadFlags, readOptionsFrom } from "./input.js";
import { note, print, usageError } from "./output.js";
import { checkOutputs } from "./results.js";

const convertOptions = z.strictObject({
  memoryLimit: memoryLimitOption.describe("The most memory to use. Default: 1GB."),
});
const CONVERT_OPTIONS = describeOptions(convertOptions);

async function run(file: string, target: string, flags: Flags): Promise<void> {
  if (!/\.np[yz]$/i.test(target))
    throw usageError(`The name ${target} does not tell a format. End it with .npy (dense) or .npz (sparse).`);
  const { memoryLimit = 1e9 } = parseOptions(convertOptions, optionsFrom(flags, CONVERT_OPTIONS), "convert");
  const lists = {
    rowNames: flags.outRowNames as string | undefined,
    columnNames: flags.outColumnNames as string | undefined,
  };
  const outputs = [target, ...Object.values(lists)].flatMap((path) => (path ? [{ path }] : []));
  const checkInputs = (paths: string[]): void => checkOutputs(outputs, paths);
  checkInputs([file]);
  const { convert } = await import("../io/blocks/convert.js");
  const written = await convert(file, readOptionsFrom(flags), {
    target,
    dense: /y$/i.test(target),
    memoryLimit,
    checkInputs,
  });
  for (const side of ["rowNames", "columnNames"] as const) {
    const [path, names, option] = [
      lists[side],
      written[side],
      side === "rowNames" ? "outRowNames" : "outColumnNames",
    ];
    if (path && !names)
      throw usageError(`${target} is written, but the file has no names for \`${option}\`.`);
    if (path && names) writeLines(path, labelLines(names, undefined, "csv"));
    else if (names && !flags.quiet) note(`${target} cannot hold names. \`${option}\` writes them to a file.`);
  }
  print(`Wrote ${target}: ${written.rows} x ${written.columns}, ${written.precision}`);
}

export function convertCommand(): Command {
  const command = new Command("convert")
    .description("Make a file that can be read by rows, for --memory-limit and --mpi")
    .argument("<file>", "The data")
    .argument("<target>", "A dense .npy or a sparse .npz")
    .option("--out-row-names <file>", "Write the names of the target's rows")
    .option("--out-column-names <file>", "Write the names of the target's columns");
  return addReadFlags(addFlags(command, CONVERT_OPTIONS)).action(run);
}
