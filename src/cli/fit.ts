import { Command, Option } from "commander";
import type { Communicator } from "../matrix/communicator.js";
import type { Method } from "../methods/method.js";
import { threadsFor } from "../run/budget.js";
import { execute } from "../run/execute.js";
import { Model } from "../run/model.js";
import { parseRequest } from "../run/request.js";
import { withThreads } from "../solve/threads.js";
import { checkpointOptions } from "../terms/options.js";
import { selectionGiven } from "../terms/selection.js";
import { addAnnDataFlag, annDataOutput, checkAnnData } from "./anndata.js";
import { withCommunicator, withInterruptions } from "./cluster.js";
import { matchLines } from "./explanation-tables.js";
import { addExplainFlags, Explainer } from "./explanations.js";
import { findingLines, findingsOf } from "./findings.js";
import { addFlags, describeOptions, type Flags, optionsFrom } from "./flags.js";
import {
  addMethodFlags,
  addReadFlags,
  flaggedOptions,
  MEMORY_OPTIONS,
  memoryLimitFrom,
  readOptionsFrom,
} from "./input.js";
import { type ReadyJob, readJob } from "./job.js";
import { addMapFlags, mapOutputs, sceneOf } from "./maps.js";
import { noteWarnings, print, printJson, usageError } from "./output.js";
import { withProgressBar } from "./progress.js";
import { addReportFlags, checkReport, reportOutputs } from "./report.js";
import { addResultFlags, modelOutputs } from "./results.js";
import { closingLine, summaryLines, summaryOf, topFeatureLines } from "./summary.js";

export const CHECKPOINT_OPTIONS = describeOptions(checkpointOptions);

async function report(
  model: Model,
  explainer: Explainer,
  seconds: number,
  written: string[],
  flags: Flags,
  mpiRanks?: number,
): Promise<void> {
  noteWarnings(model);
  if (flags.json) {
    printJson({
      ...summaryOf(model),
      ...findingsOf(model),
      ...(await explainer.json(model)),
      seconds,
      written,
      mpiRanks,
    });
    return;
  }
  print(
    ...summaryLines(model),
    ...findingLines(model),
    ...(flags.reference ? matchLines(explainer.explanation(model)) : []),
    ...(process.stdout.isTTY ? topFeatureLines(model.H) : []),
    closingLine(seconds, written, mpiRanks),
  );
}

/** The fit runs on this thread, where MPI was started. */
async function fitHere(
  { X, options }: ReadyJob,
  quiet: unknown,
  comm?: Communicator,
): Promise<Model | undefined> {
  const { request } = parseRequest(options);
  const threads = request.options.threads ?? threadsFor(X, request.options.rank);
  const record = await withInterruptions(request.checkpoints.checkpoint, (takeInterruption) =>
    withProgressBar(quiet, (onProgress) =>
      withThreads(threads, () => execute(X, request, { onProgress, takeInterruption, comm })),
    ),
  );
  return record && new Model(record);
}

async function run(
  [file, ...others]: string[],
  flags: Flags,
  method: Method,
  comm?: Communicator,
): Promise<void> {
  if (flags.mpiSplit && !comm) throw usageError("`mpiSplit` needs `mpi`.");
  const isFirst = !comm?.rank;
  const quiet = flags.quiet || !isFirst;
  const memoryLimit = memoryLimitFrom(flags);
  const isAutomatic = flags.rank === "auto";
  const needsAllRows = flags.text || flags.preset || selectionGiven(flags).length > 0;
  const prefersRows = memoryLimit !== undefined || (method.name === "nmf" && !isAutomatic && !needsAllRows);
  const byRows = comm && (flags.mpiSplit ?? (prefersRows ? "rows" : "restarts")) === "rows";
  if (comm && !byRows && memoryLimit !== undefined) throw usageError("`memoryLimit` needs `mpiSplit` rows.");
  const explainer = await Explainer.of(flags, () => job);
  const outputs = isFirst
    ? [
        ...modelOutputs(flags),
        ...mapOutputs(flags),
        ...explainer.outputs(),
        ...annDataOutput<Model>(
          [file, ...others],
          flags,
          () => job,
          (model) => model,
        ),
        ...reportOutputs(flags, () => job.X, explainer.forReport),
      ]
    : [];
  if (isFirst) await checkAnnData([file, ...others], flags);
  const job: ReadyJob = await readJob({
    source: file,
    others,
    inputs: explainer.paths,
    method,
    options: optionsFrom(flags, [...flaggedOptions(method), ...CHECKPOINT_OPTIONS]),
    reading: readOptionsFrom({ ...flags, quiet }),
    // The search for a rank shares out its masks, so it needs all rows on every process.
    inBlocks:
      byRows || memoryLimit !== undefined
        ? { memoryLimit, sharers: isAutomatic ? undefined : comm }
        : undefined,
    outputs,
  });
  sceneOf(job.X, flags);
  checkReport(job.X, flags);
  explainer.check(method.name);
  const start = performance.now();
  const model = await fitHere(job, quiet, comm);
  const seconds = (performance.now() - start) / 1000;
  if (model)
    await report(
      await job.save(model),
      explainer,
      seconds,
      outputs.map(({ path }) => path),
      flags,
      comm?.size,
    );
}

export function fitCommand(method: Method): Command {
  const command = new Command("fit")
    .description("Factorize the matrix in a file")
    .argument(
      "<file...>",
      "The data, samples x features; - is standard input. Several files are batches, joined on their common columns",
    )
    .option("-o, --out <model.npz>", "Save the model")
    .option("--json", "Print the summary as JSON");
  addReadFlags(addReportFlags(addMapFlags(addExplainFlags(addResultFlags(addMethodFlags(command, method))))));
  addAnnDataFlag(command);
  const group = "Large and long fits:";
  addFlags(command, [...MEMORY_OPTIONS, ...CHECKPOINT_OPTIONS], group)
    .addOption(new Option("--mpi", "Run as one rank of an MPI job").helpGroup(group))
    .addOption(
      new Option("--mpi-split <what>", "What the ranks share out. Default: rows for nmf, otherwise restarts")
        .choices(["rows", "restarts"])
        .helpGroup(group),
    );
  return command.action((files, flags) =>
    withCommunicator(flags.mpi, (comm) => run(files, flags, method, comm)),
  );
}
