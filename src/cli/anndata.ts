/** The flag `--out-anndata`. */
import type { Command } from "commander";
import { WARNING } from "../io/reading.js";
import type { FitInput } from "../run/input.js";
import type { Model } from "../run/model.js";
import { saveAnnData } from "../tasks/anndata.js";
import type { Consensus } from "../tasks/survey/survey.js";
import type { Flags } from "./flags.js";
import { withTransposeStep } from "./orientation.js";
import { note, usageError } from "./output.js";
import type { Output } from "./results.js";

export function addAnnDataFlag(command: Command): Command {
  return command.option(
    "--out-anndata <out.h5ad>",
    "The data with the coefficients, basis and settings, for scanpy",
  );
}

/** The file that is copied, if it is AnnData. Several files, and one that is transposed, make a new one. */
function fileToCopy(files: readonly string[], flags: Flags): string | undefined {
  const transposes = flags.transpose || String(flags.prepare).includes("transpose");
  return files.length === 1 && !transposes ? files[0] : undefined;
}

/** Refuses before the fit what would fail after it. */
export async function checkAnnData(files: readonly string[], flags: Flags): Promise<void> {
  if (flags.outAnndata === undefined) return;
  if (!/\.h5ad$/i.test(String(flags.outAnndata)))
    throw usageError(`\`outAnndata\` must end in .h5ad, but is ${flags.outAnndata}.`);
  const [file, { withAnnData }] = [fileToCopy(files, flags), await import("../io/hdf5/write-anndata.js")];
  const isCopied = file && (await withAnnData(file, () => true));
  if (!isCopied && flags.memoryLimit !== undefined)
    throw usageError(
      "`outAnndata` needs the data in memory, unless that is an .h5ad file. Leave out `memoryLimit`.",
    );
}

/** `data` is the matrix as it was read, and the settings of the runs behind a consensus. */
export function annDataOutput<Source>(
  files: readonly string[],
  flags: Flags,
  data: () => { X: FitInput; settings?: object },
  pick: (source: Source) => Model | Consensus | Promise<Model | Consensus>,
): Output<Source>[] {
  const path = flags.outAnndata;
  if (typeof path !== "string") return [];
  const write = async (source: Source): Promise<void> => {
    const [result, { X, settings }] = [await pick(source), data()];
    const upright =
      "model" in result
        ? { ...result, model: withTransposeStep(result.model, false) as Model<"nmf"> }
        : withTransposeStep(result, false);
    const options = { ...settings, variable: flags.variable };
    const key = await saveAnnData(path, upright, {
      file: fileToCopy(files, flags),
      data: X.format === "file" ? undefined : X,
      options,
    });
    if (key !== "nmf")
      note(
        `${WARNING}The input has the results of an earlier fit, which stay. The new codes are obsm["X_${key}"].`,
      );
  };
  return [{ path, write }];
}
