import { Command, Option } from "commander";
import type { Matrix } from "../matrix/matrix.js";
import { type Model, recordOf } from "../run/model.js";
import { loadModel } from "../run/store.js";
import { nodesOf } from "../tasks/tree/editor.js";
import { growTree, mergeLeaves, splitLeaf, suggestSplit } from "../tasks/tree/tree.js";
import { findingLines, findingsOf } from "./findings.js";
import type { Flags } from "./flags.js";
import { addReadFlags, readInput, readOptionsFor } from "./input.js";
import { addMapFlags, mapOutputs, sceneOf } from "./maps.js";
import { startsWithTranspose, withTransposeStep } from "./orientation.js";
import { noteWarnings, print, printJson, usageError } from "./output.js";
import { addReportFlags, reportOutputs } from "./report.js";
import { addResultFlags, checkOutputs, modelOutputs, writeOutputs } from "./results.js";

type TreeModel = Model<"hierarchical">;
type Edit = (model: TreeModel, X: Matrix) => TreeModel;

function numbersOf(flags: Flags, name: string, count: number): number[] {
  const words = String(flags[name]).split(",");
  if (words.length === count && words.every((word) => /^\d+$/.test(word))) return words.map(Number);
  throw usageError(
    `\`${name}\` takes ${count === 1 ? "a whole number" : "two leaves, as in 0,3"}, but is ${JSON.stringify(flags[name])}.`,
  );
}

function editOf(flags: Flags): Edit | undefined {
  if (flags.merge !== undefined) {
    const [first, second] = numbersOf(flags, "merge", 2);
    return (model, X) => mergeLeaves(model, X, first, second);
  }
  const name = ["rank", "split"].find((flag) => flags[flag] !== undefined);
  if (!name) return undefined;
  const [value] = numbersOf(flags, name, 1);
  return (model, X) => (name === "rank" ? growTree : splitLeaf)(model, X, value);
}

async function run(modelFile: string, file: string | undefined, flags: Flags): Promise<void> {
  const edit = editOf(flags);
  if (edit && !file)
    throw usageError("Changing a tree needs the data that it was fitted to. Give that file after the model.");
  const outputs = [...modelOutputs(flags), ...mapOutputs(flags), ...reportOutputs(flags)];
  checkOutputs(outputs, file ? [modelFile, file] : [modelFile]);
  let model = (await loadModel(modelFile)) as Model;
  nodesOf(recordOf(model));
  sceneOf(model.W, flags);
  let next: number | null | undefined;
  if (file) {
    const transposed = startsWithTranspose(model.options.prepare);
    const { X, paths } = await readInput(file, readOptionsFor(model, flags));
    checkOutputs(outputs, paths);
    const loaded = withTransposeStep(model, false) as TreeModel;
    const edited = edit?.(loaded, X) ?? loaded;
    next = suggestSplit(edited, X).leaf;
    model = withTransposeStep(edited, transposed);
  }
  await writeOutputs(outputs, model);
  if (edit) noteWarnings(model);
  const written = outputs.map(({ path }) => path);
  if (flags.json) return printJson({ ...findingsOf(model), nextSplit: next, written });
  print(...findingLines(model));
  if (next !== undefined)
    print(next === null ? "No leaf can be split." : `Splitting leaf ${next} would gain most.`);
  if (written.length > 0 || edit)
    print(written.length > 0 ? `Wrote ${written.join(", ")}` : "Nothing was saved (--out)");
}

export function treeCommand(): Command {
  const command = new Command("tree")
    .description("Show, grow or edit the tree of a hierarchical model")
    .argument("<model>", "A model file")
    .argument("[file]", "The training data, which a change needs")
    .addOption(
      new Option("--rank <leaves>", "Grow the tree to this many leaves").conflicts(["split", "merge"]),
    )
    .addOption(new Option("--split <leaf>", "Split this leaf").conflicts("merge"))
    .option("--merge <leaf,leaf>", "Merge these two leaves")
    .option("-o, --out <model.npz>", "Save the changed model")
    .option("--json", "Print the tree as JSON");
  return addReadFlags(addReportFlags(addMapFlags(addResultFlags(command)))).action(run);
}
