/** The commands `survey` and `consensus`. */
import { SingleBar } from "cli-progress";
import { Command, Option } from "commander";
import type { z } from "zod";
import type { Communicator } from "../matrix/communicator.js";
import type { Label } from "../matrix/matrix.js";
import { fit } from "../run/fit.js";
import type { FitInput } from "../run/input.js";
import { methodNamed } from "../run/method-named.js";
import type { Model } from "../run/model.js";
import { requireSplittable } from "../run/split-plan.js";
import type { SurveyRow } from "../tasks/survey/conclude.js";
import { saveSurvey } from "../tasks/survey/file.js";
import {
  consensusOptions,
  fitOptions,
  parseDraft,
  type SurveyProgress,
  surveyOptions,
} from "../tasks/survey/options.js";
import { type Consensus, consensusAmong, type Survey, surveyAmong } from "../tasks/survey/survey.js";
import { addAnnDataFlag, annDataOutput, checkAnnData } from "./anndata.js";
import { withCommunicator, withInterruptions } from "./cluster.js";
import { matchLines } from "./explanation-tables.js";
import { addExplainFlags, Explainer } from "./explanations.js";
import { CHECKPOINT_OPTIONS } from "./fit.js";
import { addFlags, describeOptions, type Flags, optionsFrom } from "./flags.js";
import {
  addReadFlags,
  MEMORY_OPTIONS,
  memoryLimitFrom,
  readMatrixOptions,
  readOptionsFrom,
} from "./input.js";
import { withTransposeStep } from "./orientation.js";
import { aligned, noteWarnings, print, printJson } from "./output.js";
import { addReportFlags, checkReport, reportOutputs } from "./report.js";
import {
  addResultFlags,
  checkOutputs,
  modelOutputs,
  type Output,
  tableOutput,
  writeOutputs,
} from "./results.js";
import { closingLine, goodnessLines, selectionLines, summaryOf, topFeatureLines } from "./summary.js";
import { withTextDetected } from "./texts.js";
import { readTraining, type Training } from "./training.js";

/** What differs between the two commands. */
interface Study<Result> {
  name: "survey" | "consensus";
  schema: z.ZodObject;
  run(...args: Parameters<typeof surveyAmong>): Promise<Result | undefined>;
  outputs(flags: Flags, explainer: Explainer): Output<Result>[];
  /** Records that the data was transposed as it was read. */
  transposed(result: Result): Result;
  describe(result: Result): { json: object; lines: string[]; warned: Survey | Model };
}

const COLUMNS = [
  ["rank", "Rank"],
  ["relativeError", "Error"],
  ["heldOutError", "Held out"],
  ["stability", "Stability"],
  ["cophenetic", "Cophenetic"],
  ["dispersion", "Dispersion"],
  ["mergePenalty", "Merge penalty"],
] as const;

const WITH_UNCERTAINTIES = [
  ["Q", "Q"],
  ["expectedQ", "Expected Q"],
] as const;

function columnsOf([first]: SurveyRow[]) {
  return [...COLUMNS, ...(first.Q === undefined ? [] : WITH_UNCERTAINTIES)];
}

function rowsOf({ table }: Survey): Label[][] {
  const names = columnsOf(table).map(([name]) => name);
  return [names, ...table.map((row) => names.map((name) => row[name] ?? ""))];
}

const surveying: Study<Survey> = {
  name: "survey",
  schema: surveyOptions,
  run: surveyAmong,
  outputs: ({ out, outTable }) => [
    ...(typeof out === "string" ? [{ path: out, write: (result: Survey) => saveSurvey(result, out) }] : []),
    ...tableOutput(outTable, rowsOf),
  ],
  transposed: ({ options, ...result }) => ({
    ...result,
    options: { ...options, prepare: ["transpose", ...(options.prepare ?? [])] },
  }),
  describe(survey) {
    const { rank, reason, table, options, warnings, warningCodes } = survey;
    const cells = (row: SurveyRow): string[] => [
      `${row.rank}${row.rank === rank ? " *" : ""}`,
      ...columnsOf(table)
        .slice(1)
        .map(([name]) => row[name]?.toPrecision(/Q$/.test(name) ? 7 : 4) ?? ""),
    ];
    const lines = [...aligned([columnsOf(table).map(([, title]) => title), ...table.map(cells)]), reason];
    return { json: { rank, reason, table, options, warnings, warningCodes }, lines, warned: survey };
  },
};

const agreeing: Study<Consensus> = {
  name: "consensus",
  schema: consensusOptions,
  run: consensusAmong,
  outputs: (flags, explainer) =>
    [...modelOutputs(flags), ...explainer.outputs()].map(({ path, write }) => ({
      path,
      write: ({ model }) => write(model),
    })),
  transposed: (result) => ({ ...result, model: withTransposeStep(result.model, true) as Model<"nmf"> }),
  describe({ model, stability, support, outliers, cophenetic, dispersion }) {
    const rows = stability.map((score, at) => [
      model.componentNames[at],
      score.toFixed(3),
      support[at].toFixed(2),
    ]);
    const lines = [
      ...aligned([["Component", "Stability", "Support"], ...rows]),
      ...(process.stdout.isTTY ? topFeatureLines(model.H) : []),
      ...selectionLines(model),
      `Relative error ${model.relativeError.toPrecision(4)}, cophenetic ${cophenetic.toFixed(3)}, dispersion ${dispersion.toFixed(3)}; outliers dropped: ${outliers}`,
      ...goodnessLines(model),
    ];
    const json = { ...summaryOf(model), stability, support, outliers, cophenetic, dispersion };
    return { json, lines, warned: model };
  },
};

async function withRunBar<Result>(
  quiet: unknown,
  work: (onProgress?: (progress: SurveyProgress) => void) => Promise<Result>,
): Promise<Result> {
  if (quiet || !process.stderr.isTTY) return work();
  const format = "{bar} run {value} of {total}";
  const bar = new SingleBar({ format, barsize: 24, clearOnComplete: true, linewrap: true });
  const show = ({ finished, runs }: SurveyProgress): void =>
    bar.isActive ? bar.update(finished) : bar.start(runs, finished);
  return work(show).finally(() => bar.stop());
}

/** The consensus components of the recommended rank, with codes. */
function modelOf({ rank, consensus }: Survey, X: FitInput, options: Flags): Promise<Model> {
  const ofFit = Object.entries(options).filter(([name]) => name in fitOptions.shape && name !== "strict");
  return fit(X, {
    ...Object.fromEntries(ofFit),
    rank,
    fixedH: consensus.find((one) => one.rank === rank)?.H,
  });
}

async function run<Result extends Survey | Consensus>(
  study: Study<Result>,
  file: string,
  flags: Flags,
  comm?: Communicator,
): Promise<void> {
  const quiet = flags.quiet || Boolean(comm?.rank);
  const flagged = [...describeOptions(study.schema, ["precision"]), ...CHECKPOINT_OPTIONS];
  // The library reads ranges of ranks itself.
  const asked = await withTextDetected(file, { ...optionsFrom(flags, flagged), ranks: flags.ranks });
  const explainer = await Explainer.of(flags, () => data);
  const inputs = [file, ...explainer.paths];
  const given = await readMatrixOptions(study.schema, asked, inputs);
  const { request, restarts, outlierDistance } = parseDraft(study.name, given).draft;
  const { checkpoint } = request.checkpoints;
  if (flags.memoryLimit !== undefined) requireSplittable(request);
  const stored = () => ({ X, settings: { restarts, outlierDistance } });
  const outputs: Output<Result>[] = comm?.rank
    ? []
    : [
        ...study.outputs(flags, explainer),
        ...annDataOutput<Result>([file], flags, stored, (result) =>
          "model" in result ? result : modelOf(result, X, options),
        ),
        ...reportOutputs(flags, () => X, explainer.forReport),
      ];
  const targets = checkpoint === undefined ? outputs : [...outputs, { path: checkpoint }];
  checkOutputs(targets, inputs);
  if (!comm?.rank) await checkAnnData([file], flags);
  const memoryLimit = memoryLimitFrom(flags);
  const data: Training = await readTraining({
    files: [file],
    method: methodNamed("nmf"),
    options: given,
    reading: readOptionsFrom({ ...flags, quiet }),
    inBlocks: memoryLimit === undefined ? undefined : { memoryLimit },
    targets,
  });
  const { X, options } = data;
  checkReport(X, flags);
  explainer.check("nmf");

  const start = performance.now();
  const found = await withInterruptions(checkpoint, (takeInterruption) =>
    withRunBar(quiet, (onProgress) => study.run(X, { ...options, onProgress }, { comm, takeInterruption })),
  );
  if (!found) return;
  const seconds = (performance.now() - start) / 1000;
  const result = data.transposed ? study.transposed(found) : found;
  await writeOutputs(outputs, result);
  const { json, lines, warned } = study.describe(result);
  const written = outputs.map(({ path }) => path);
  noteWarnings(warned);
  const model = "model" in result ? result.model : undefined;
  if (model && flags.reference) lines.push(...matchLines(explainer.explanation(model)));
  if (flags.json)
    printJson({
      ...json,
      ...(model && (await explainer.json(model))),
      seconds,
      written,
      mpiRanks: comm?.size,
    });
  else print(...lines, closingLine(seconds, written, comm?.size));
}

function complete<Result extends Survey | Consensus>(command: Command, study: Study<Result>): Command {
  command
    .argument("<file>", "The data, samples x features; - is standard input")
    .option("--json", "Print the result as JSON");
  addReadFlags(
    addFlags(addReportFlags(addAnnDataFlag(command)), describeOptions(study.schema, ["precision"]), "Runs:"),
  );
  const group = "Large and long runs:";
  return addFlags(command, [...MEMORY_OPTIONS, ...CHECKPOINT_OPTIONS], group)
    .addOption(new Option("--mpi", "Share out the runs among the ranks of an MPI job").helpGroup(group))
    .action((file, flags) => withCommunicator(flags.mpi, (comm) => run(study, file, flags, comm)));
}

export function surveyCommand(): Command {
  const command = new Command("survey")
    .description("Compare a range of ranks, and recommend one")
    .option("-o, --out <survey.npz>", "Save the survey, with its consensus components and maps")
    .option("--out-table <file>", "Save the table (.csv or .tsv)");
  return complete(command, surveying);
}

export function consensusCommand(): Command {
  const command = new Command("consensus")
    .description("Find the components that restarts agree on, and score each")
    .option("-o, --out <model.npz>", "Save the model");
  return complete(addExplainFlags(addResultFlags(command)), agreeing);
}
