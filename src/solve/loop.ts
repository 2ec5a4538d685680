/** The one outer loop. It owns stopping, history, progress, cancellation, restarts and snapshots. */

import { NmfError } from "../../lib/error.js";
import { type Communicator, SELF } from "../matrix/communicator.js";
import { Random } from "./random.js";

/** "complete" means that the method ran its course, or that the fit is exact to rounding. */
export type StopReason = "tolerance" | "maxIterations" | "complete";

export interface Progress {
  /** Counted from 1. */
  iteration: number;
  maxIterations: number;
  objective: number;
  /** Counted from 1. */
  restart: number;
  restarts: number;
}

/** One run from one start. */
export interface Run {
  /** Counted from 0. */
  readonly restart: number;
  /** The only source of chance that a run may use. */
  readonly random: Random;
  /** The objective after each iteration so far. */
  readonly history: number[];
}

/**
 * What a method brings to the loop. `State` is a tree of JSON values, typed arrays and matrices that, with the
 * run, decides all later steps, so that it can be checkpointed. Work matrices belong in the closure, and
 * a resumed run does not call `start`.
 */
export interface Solver<State, Result> {
  start(run: Run): State;
  /** One iteration; returns the objective. A direct method has none. */
  step?(state: State, run: Run): number;
  /** Ends the run whatever the tolerance, for a method with a natural end. */
  complete?(state: State): boolean;
  /** Replaces the shared test on the objective. Not asked when the tolerance is 0. */
  converged?(state: State, run: Run, tolerance: number): boolean;
  /** An objective within this of 0 is an exact fit. */
  noise?: number;
  /** The result must not share memory with the work matrices. */
  finish(state: State, run: Run): Result;
  /** Picks among, or merges, all restarts. By default the lowest objective wins, and the others are not kept. */
  choose?(outcomes: Outcome<Result>[]): Outcome<Result>;
}

export interface Outcome<Result> {
  result: Result;
  /** Counted from 0. */
  restart?: number;
  history: number[];
  stopReason: StopReason;
  /** Set if the run stopped because rounding hid any further gain. */
  atNoise?: boolean;
}

export interface LoopSettings {
  seed: number;
  restarts?: number;
  maxIterations?: number;
  tolerance?: number;
}

export interface LoopHooks {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** All that the loop needs to go on from between two iterations. It shares memory with the live run. */
export interface Snapshot {
  restart: number;
  random: Uint32Array;
  history: number[];
  state: unknown;
  kept: Outcome<unknown>[];
}

export interface RunHooks extends LoopHooks {
  resumeFrom?: Snapshot;
  /** Called before each iteration. */
  onSnapshot?: (snapshot: Snapshot) => void;
}

const WINDOW = 5;

/** Whether the objective moved by at most `tolerance` of its size per iteration, over the last few. */
export function hasLevelled(history: readonly number[], tolerance: number, window = WINDOW): boolean {
  if (history.length <= window) return false;
  const recent = history.slice(-window - 1);
  return Math.max(...recent) - Math.min(...recent) <= window * tolerance * Math.abs(recent[window]);
}

/** For an objective that only rounding can raise: whether the last few iterations gained at most `tolerance` each. */
export function hasStalled(history: readonly number[], tolerance: number): boolean {
  if (history.length <= WINDOW) return false;
  const [earlier, recent] = [
    Math.min(...history.slice(-4 * WINDOW, -WINDOW)),
    Math.min(...history.slice(-WINDOW)),
  ];
  return earlier - recent <= WINDOW * tolerance * Math.abs(recent);
}

export function abortError(signal: AbortSignal): NmfError {
  return new NmfError("ABORTED", "The work was cancelled through its AbortSignal.", {}, signal.reason);
}

function stopReasonOf<State>(
  solver: Solver<State, unknown>,
  state: State,
  run: Run,
  settings: LoopSettings,
): StopReason | undefined {
  const { maxIterations = Infinity, tolerance = 0 } = settings;
  const { history } = run;
  if (!solver.step || solver.complete?.(state)) return "complete";
  if (tolerance > 0 && history.length > 0) {
    if (solver.noise !== undefined && Math.abs(history[history.length - 1]) <= solver.noise)
      return "complete";
    if (solver.converged ? solver.converged(state, run, tolerance) : hasLevelled(history, tolerance))
      return "tolerance";
  }
  return history.length >= maxIterations ? "maxIterations" : undefined;
}

function advance<State>(solver: Solver<State, unknown>, state: State, run: Run): number {
  const objective = solver.step?.(state, run) as number;
  const iteration = run.history.push(objective);
  if (Number.isFinite(objective)) return objective;
  const message = `The objective became ${objective} at iteration ${iteration}. Rescale the data, weaken the penalties or use float64.`;
  throw new NmfError("NUMERICAL_FAILURE", message, { iteration });
}

function runOnce<State, Result>(
  solver: Solver<State, Result>,
  restart: number,
  kept: Outcome<Result>[],
  settings: LoopSettings,
  hooks: RunHooks,
): Outcome<Result> {
  const { seed, restarts = 1, maxIterations = Infinity } = settings;
  const resumed = hooks.resumeFrom?.restart === restart ? hooks.resumeFrom : undefined;
  const run: Run = { restart, random: new Random(seed, restart + 1), history: resumed?.history ?? [] };
  const { history, random } = run;
  if (resumed) random.state.set(resumed.random);
  const state = resumed ? (resumed.state as State) : solver.start(run);
  for (;;) {
    hooks.onSnapshot?.({ restart, random: random.state, history, state, kept });
    if (hooks.signal?.aborted) throw abortError(hooks.signal);
    const stopReason = stopReasonOf(solver, state, run, settings);
    if (stopReason) {
      const atNoise = stopReason === "complete" && solver.step && !solver.complete?.(state);
      return { result: solver.finish(state, run), restart, history, stopReason, ...(atNoise && { atNoise }) };
    }
    const objective = advance(solver, state, run);
    hooks.onProgress?.({
      iteration: history.length,
      maxIterations,
      objective,
      restart: restart + 1,
      restarts,
    });
  }
}

/** A result may state its own final objective; otherwise it is the last of the history. */
export function finalObjective({ result, history }: Outcome<{ objective?: number }>): number | undefined {
  return result.objective ?? history.at(-1);
}

type Scored = { objective?: number };

function better<Result extends Scored>(best: Outcome<Result>, other: Outcome<Result>): Outcome<Result> {
  return (finalObjective(other) ?? 0) < (finalObjective(best) ?? 0) ? other : best;
}

/** A solver's `choose` that takes the lowest objective, and lets `inspect` warn of that run alone. */
export function chooseLowest<Result extends Scored>(inspect: (result: Result) => void) {
  return (outcomes: Outcome<Result>[]): Outcome<Result> => {
    const best = outcomes.reduce(better);
    inspect(best.result);
    return best;
  };
}

/** This process's share of the restarts: all of their outcomes if the solver chooses, otherwise the best. */
export function runRestarts<State, Result extends Scored>(
  solver: Solver<State, Result>,
  settings: LoopSettings,
  hooks: RunHooks,
  { rank: own, size }: Communicator = SELF,
): Outcome<Result>[] {
  const kept = (hooks.resumeFrom?.kept ?? []) as Outcome<Result>[];
  for (let restart = hooks.resumeFrom?.restart ?? own; restart < (settings.restarts ?? 1); restart += size) {
    const outcome = runOnce(solver, restart, kept, settings, hooks);
    if (solver.choose || kept.length === 0) kept.push(outcome);
    else kept[0] = better(kept[0], outcome);
  }
  return kept;
}

export function chooseOutcome<Result extends Scored>(
  solver: Solver<unknown, Result>,
  outcomes: Outcome<Result>[],
): Outcome<Result> {
  const inOrder = outcomes.toSorted((first, second) => (first.restart ?? 0) - (second.restart ?? 0));
  return solver.choose ? solver.choose(inOrder) : inOrder.reduce(better);
}

export function solve<State, Result extends Scored>(
  solver: Solver<State, Result>,
  settings: LoopSettings,
  hooks: RunHooks = {},
): Outcome<Result> {
  return chooseOutcome(solver, runRestarts(solver, settings, hooks));
}
