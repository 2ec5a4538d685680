/** Does a survey's runs, one thread each, over the cores and the processes of a communicator, and checkpoints those that end. */

import { type Communicator, SELF } from "../../matrix/communicator.js";
import { availableBytes } from "../../matrix/memory.js";
import type { Data } from "../../matrix/split.js";
import { Checkpoints, type Interruption, identityOf } from "../../run/checkpoint.js";
import { gatherTrees } from "../../run/execute.js";
import type { FitInput } from "../../run/input.js";
import { withSplit } from "../../run/on-file.js";
import { inOrderOfCompletion } from "../../run/settle.js";
import { sharedWorkers } from "../../run/workers.js";
import type { Design, SurveyHooks } from "./options.js";
import { type RunResult, runsOf, type SurveyRun, surveyRunJob } from "./runs.js";
import { sharedShortcuts } from "./shortcut.js";

export interface Surroundings extends SurveyHooks {
  comm?: Communicator;
  threads?: number;
  takeInterruption?: () => Interruption;
}

/** How soon a signal is noticed while runs are under way. */
const POLL_MILLISECONDS = 200;

/** A masked run holds the data by rows and by columns, a transpose while it sets up, and perhaps a prepared copy. */
const COPIES_PER_RUN = 4;

/** Runs on a file take turns, each with all threads, since each has copies on disk and fills the memory limit. */
function runsAtOnce(X: FitInput, { ranks }: Design, threads = Infinity): number {
  if (X.format === "file") return 1;
  const ofData = X.data.byteLength + (X.format === "csr" ? X.indices.byteLength : 0);
  const ofFactors = 64 * (X.rows + X.columns) * ranks[ranks.length - 1];
  const affordable = Math.floor(availableBytes() / (COPIES_PER_RUN * ofData + ofFactors));
  return Math.max(1, Math.min(threads, sharedWorkers().threads, affordable));
}

const keyOf = ({ kind, rank, index }: SurveyRun): string => `${kind} ${rank} ${index}`;

/** The finished runs, and a function that saves them if that is due, or `now`. It throws when asked to stop. */
function ledgerOf(
  X: FitInput,
  { request, ...design }: Design,
  { comm = SELF, takeInterruption }: Surroundings,
): { finished: RunResult[]; save(now?: boolean): void } {
  const { checkpoint, ...settings } = request.checkpoints;
  if (checkpoint === undefined) return { finished: [], save() {} };
  let forced = false;
  const identify = (data: Data) => identityOf(data, request, design, comm);
  const checkpoints = new Checkpoints<RunResult[]>(
    { checkpoint, ...settings },
    X.format === "file" ? withSplit(X, { options: request.options }, identify) : identify(X),
    { comm, inStep: false, takeInterruption: () => (forced ? "save" : (takeInterruption?.() ?? "none")) },
  );
  const finished = checkpoints.resumed ?? [];
  return {
    finished,
    save(now = false) {
      forced = now;
      checkpoints.offer(finished.length, finished);
    },
  };
}

/** X must be in shared memory or in a file. The first process gets all results, in the order of `runsOf`; the others get none. */
export async function spreadRuns(
  X: FitInput,
  design: Design,
  surroundings: Surroundings,
): Promise<RunResult[]> {
  const { comm = SELF, signal, onProgress } = surroundings;
  const runs = runsOf(design);
  const own = runs.filter((_, at) => at % comm.size === comm.rank);
  const { finished, save } = ledgerOf(X, design, surroundings);
  const done = new Set(finished.map(keyOf));
  const stopper = new AbortController();
  const poll = (): void => {
    try {
      if (!stopper.signal.aborted) save();
    } catch (error) {
      stopper.abort(error);
    }
  };
  const threads = X.format === "file" ? (surroundings.threads ?? sharedWorkers().threads) : 1;
  const settingsOf = (left: AbortSignal) => ({
    threads,
    signal,
    left: AbortSignal.any([left, stopper.signal]),
  });
  const shortcutFor = sharedShortcuts(X, design);
  const work = async (run: SurveyRun, _: number, left: AbortSignal): Promise<RunResult> => {
    const shortcut = await shortcutFor(run.rank, settingsOf(left));
    return sharedWorkers().run(surveyRunJob, { X, design, run, shortcut }, settingsOf(left));
  };
  const timer = setInterval(poll, POLL_MILLISECONDS);
  try {
    const waiting = own.filter((run) => !done.has(keyOf(run)));
    for await (const result of inOrderOfCompletion(
      waiting,
      work,
      runsAtOnce(X, design, surroundings.threads),
    )) {
      finished.push(result);
      save();
      onProgress?.({ finished: finished.length, runs: own.length });
    }
  } catch (error) {
    if (finished.length > 0) save(true);
    throw stopper.signal.aborted ? stopper.signal.reason : error;
  } finally {
    clearInterval(timer);
  }
  save(true);
  stopper.signal.throwIfAborted();
  const gathered = gatherTrees(comm, finished).flat();
  const results = new Map(gathered.map((result) => [keyOf(result), result]));
  return comm.rank === 0 ? runs.map((run) => results.get(keyOf(run)) as RunResult) : [];
}
