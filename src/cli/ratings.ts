/** The subcommands for ratings. Their files are laid out as the training file was. */
import { Command } from "commander";
import { readPairs } from "../io/pairs.js";
import { parseMachineNumber } from "../io/text/spelling.js";
import { blocksOf, cellLines, formatOfPath, writeLines } from "../io/write.js";
import type { Matrix } from "../matrix/matrix.js";
import { recordOf } from "../run/model.js";
import { loadModel } from "../run/store.js";
import { hasFit } from "../tasks/ratings/predict.js";
import type { Recommendation } from "../tasks/ratings/rank.js";
import { predictCells, recommend, scoreRatings } from "../tasks/ratings/ratings.js";
import { type Axis, type Id, tableOf } from "../tasks/ratings/table.js";
import type { Flags } from "./flags.js";
import { addReadFlags, readInput, readOptionsFor, readOptionsFrom } from "./input.js";
import { transposeFor, withTransposeStep } from "./orientation.js";
import { aligned, note, print, printBlocks, printJson } from "./output.js";
import { checkOutputs } from "./results.js";

/** A model, a reader of files for it, and the writer of one table of results. */
async function open(modelFile: string, flags: Flags, ...files: unknown[]) {
  const path = flags.out as string | undefined;
  const format = path ? formatOfPath(path, ["csv", "tsv"]) : "csv";
  checkOutputs(path ? [{ path }] : [], [modelFile, ...files.filter((file) => typeof file === "string")]);
  const stored = await loadModel(modelFile);
  const transpose = transposeFor(stored, flags);
  const readMatrix = async (file: string): Promise<Matrix> =>
    (await readInput(file, readOptionsFor(stored, flags))).X;
  return {
    model: withTransposeStep(stored, false),
    transpose,
    readMatrix,
    readIfGiven: (file: unknown) => (typeof file === "string" ? readMatrix(file) : undefined),
    async write(header: string[], rows: Iterable<readonly Id[]>): Promise<void> {
      const lines = cellLines(header, rows, format);
      if (path) writeLines(path, lines);
      else await printBlocks(blocksOf(lines));
    },
  };
}

/** The reader of triplets takes 007 and 7.0 for the number 7. */
function spelled(axis: Axis, id: string): string {
  const plain = String(parseMachineNumber(id) ?? id);
  return axis.positionOf(id) < 0 && axis.positionOf(plain) >= 0 ? plain : id;
}

const countIn = (flags: Flags): number | undefined =>
  flags.count === undefined ? undefined : Number(flags.count);

async function predict(modelFile: string, file: string, flags: Flags): Promise<void> {
  const { model, transpose, write } = await open(modelFile, flags, file);
  const table = tableOf(recordOf(model));
  const cellOf = (pair: string[]): [string, string] => {
    const [row, column] = transpose ? pair.toReversed() : pair;
    return [spelled(table.rows, row), spelled(table.columns, column)];
  };
  const positionsOf = ([row, column]: [Id, Id]): [number, number] => [
    table.rows.positionOf(row),
    table.columns.positionOf(column),
  ];
  const looksLikeHeader = (first: string[]): boolean =>
    Math.max(...positionsOf(cellOf(first))) < 0 && first.every((id) => parseMachineNumber(id) === undefined);
  const pairs = await readPairs(
    file,
    readOptionsFrom({ encoding: flags.encoding, quiet: flags.quiet }),
    looksLikeHeader,
  );
  const cells = pairs.map(cellOf);
  const values = predictCells(model, cells, {
    clip: flags.clip as boolean,
    unknown: flags.unknown as "mean",
  });
  const unseen = cells.filter((cell) => !hasFit(table, ...positionsOf(cell))).length;
  if (unseen > 0)
    note(
      `Warning: ${unseen} of ${cells.length} cells lie in a row or column that the fit never saw, and get the mean rating.`,
    );
  await write(
    ["row", "column", "prediction"],
    pairs.map((pair, at) => [...pair, values[at]]),
  );
}

function* recommendationRows(recommendations: readonly Recommendation[]): Generator<Id[]> {
  for (const { row, columns, scores } of recommendations) {
    for (const [at, column] of columns.entries()) yield [row, at + 1, column, scores[at]];
  }
}

async function recommendFor(modelFile: string, ids: string[], flags: Flags): Promise<void> {
  const { model, readIfGiven, write } = await open(modelFile, flags, flags.ratings, flags.exclude);
  const { rows } = tableOf(recordOf(model));
  const recommendations = recommend(model, {
    rows: ids.length > 0 ? ids.map((id) => spelled(rows, id)) : undefined,
    count: countIn(flags),
    ratings: await readIfGiven(flags.ratings),
    exclude: await readIfGiven(flags.exclude),
    minRatings: flags.minRatings === undefined ? undefined : Number(flags.minRatings),
    includeRated: flags.includeRated as boolean | undefined,
  });
  if (flags.json) printJson(recommendations);
  if (flags.out || !flags.json)
    await write(["row", "place", "column", "score"], recommendationRows(recommendations));
}

async function score(modelFile: string, file: string, flags: Flags): Promise<void> {
  const { model, readMatrix, readIfGiven } = await open(modelFile, flags);
  const scores = scoreRatings(model, await readMatrix(file), {
    count: countIn(flags),
    exclude: await readIfGiven(flags.exclude),
  });
  if (flags.json) printJson(scores);
  else
    print(
      ...aligned(Object.entries(scores).map(([name, value]) => [name, String(Number(value.toFixed(4)))])),
    );
}

export function ratingsCommand(): Command {
  const ratings = new Command("ratings").description(
    "Predict cells, recommend and score, with a model fitted with --missing",
  );
  const subcommand = (name: string, description: string): Command =>
    ratings.command(name).description(description).argument("<model>", "A model file").exitOverride();
  const out = ["-o, --out <file>", "Write to a .csv or .tsv file, not to standard output"] as const;
  const exclude = [
    "--exclude <file>",
    "Further rated cells; the training file, for a model fitted without --missing",
  ] as const;
  subcommand("predict", "Predict the cells that a file names")
    .argument("<file>", "A text table whose first two columns are ids; - is standard input")
    .option(...out)
    .option("--no-clip", "Let predictions leave the range of the ratings")
    .option("--unknown <mean|error>", "What an id that the model lacks gets (default: mean)")
    .option("--encoding <name>", "The encoding of the file")
    .option("-q, --quiet", "Say nothing on standard error but warnings and errors")
    .action(predict);
  addReadFlags(
    subcommand("recommend", "List the best columns that each row has not rated")
      .argument("[ids...]", "The rows (default: all)")
      .option("-n, --count <number>", "How many per row (default: 10)")
      .option(...out)
      .option("--json", "Print the lists as JSON")
      .option("--ratings <file>", "Recommend for the new rows whose ratings are in this file")
      .option(...exclude)
      .option("--min-ratings <number>", "Leave out the columns with fewer ratings than this")
      .option("--include-rated", "Also list what is already rated"),
  ).action(recommendFor);
  addReadFlags(
    subcommand("score", "Measure the errors and the recall on held-out ratings")
      .argument("<file>", "The held-out ratings")
      .option("-n, --count <number>", "The length of the list for recall (default: 20)")
      .option("--json", "Print the scores as JSON")
      .option(...exclude),
  ).action(score);
  return ratings;
}
