/**
 * Hazan, Polak and Shashua, "Sparse image coding using a 3D non-negative tensor factorization": X ~ W H, where each
 * row of H is the outer product of one vector per mode of a sample. The loss is |X - W H|^2 / 2 or the generalised
 * KL divergence. A least-squares iteration costs O(nnz k + d k + (n + sum of sizes) k^2), as for a matrix.
 * Departures: coordinate sweeps with extrapolation, reseeding, missing entries, and any number of modes.
 */

import { NmfError } from "../../../lib/error.js";
import { scale } from "../../matrix/elementwise.js";
import { transpose } from "../../matrix/layout.js";
import type { Matrix } from "../../matrix/matrix.js";
import { epsilonOf } from "../../matrix/memory.js";
import { summarize } from "../../matrix/values.js";
import { codesFor } from "../../solve/codes.js";
import { type Iterate, startIterate, stepperOf } from "../../solve/extrapolation.js";
import { bestScale } from "../../solve/factors.js";
import { hasLevelled, type Run, type Solver } from "../../solve/loop.js";
import { type Loss, modelFloor } from "../../solve/loss.js";
import type { Random } from "../../solve/random.js";
import { missingIn } from "../../solve/residual.js";
import type { Factors } from "../../solve/starts.js";
import { betaOf } from "../../terms/options.js";
import type { Problem } from "../../terms/problem.js";
import type { Method } from "../method.js";
import { finishTensor, type TensorDetails, type TensorSolution } from "./finish.js";
import { maskedStep, observedEntries } from "./holes.js";
import { Modes } from "./modes.js";
import { checkTensorOptions, type TensorOptions, tensorDefaults, tensorOptions } from "./options.js";
import { reseeded } from "./reseed.js";
import { divergenceStep, leastSquaresStep } from "./steps.js";

interface Candidate extends Iterate {
  objective: number;
  iterations: number;
}

/** A trial's iterations count as the run's, while the history stays with the best factors. */
interface State {
  best: Candidate;
  trial?: Candidate;
  reseedsLeft: number;
  failures: number;
  /** Where in the history the last trial ended. */
  resumedAt: number;
}

const TRIAL_ITERATIONS = 15;
const MOST_FAILURES_IN_A_ROW = 15;
/** A fit that gains less than this per iteration has stalled, and a trial must gain as much. */
const STALL = 1e-4;
/** Of the squared norm of X: an error this small needs no more trials. */
const NEARLY_EXACT = 1e-8;

function missingShape({ sceneShape }: Matrix): NmfError {
  const remedy = sceneShape
    ? `Here the rows are the ${sceneShape.join(" x ")} pixels of a cube. To make its slices the samples, use \`transpose\` when reading or in \`prepare\`.`
    : "Give it, or read an array of three or more dimensions.";
  return new NmfError(
    "INVALID_OPTION",
    `Method "tensor" needs \`shape\`, the sizes of one sample. ${remedy}`,
    { option: "shape" },
  );
}

/** Uniform factors at the scale that fits best. All of that scale is in W, so the modes have no units. */
function randomStart(X: Matrix, modes: Modes, random: Random): Factors {
  const [left, right] = [X.rows, modes.rows].map((rows) => random.matrix(rows, modes.rank, X.precision));
  const expanded = modes.expand(modes.split(right));
  return {
    left: scale(left, bestScale(X, { left, right: expanded }), left),
    right,
  };
}

function plan(given: Problem<TensorOptions>): Solver<State, TensorSolution> {
  const { summary, options } = given;
  if (!options.shape) throw missingShape(given.X);
  const holes = missingIn(given.X, summary, options.missing);
  const problem = holes ? { ...given, X: observedEntries(given.X, holes) } : given;
  const { X } = problem;
  const modes = new Modes(options.shape, options.rank, X.precision);
  const mean = summary.sum / (X.rows * X.columns);
  const loss = {
    beta: betaOf(options.loss),
    floor: modelFloor(mean, X.precision),
    ...(holes && { missing: "zeros" as const }),
  };
  const iterate = stepperOf(
    (holes ? maskedStep : loss.beta === 1 ? divergenceStep : leastSquaresStep)(problem, modes, loss),
  );
  const noise = epsilonOf(X.precision) * (loss.beta === 1 ? summary.sum : summary.squaredSum);
  const descentFrom = (factors: Factors): Candidate => ({
    ...startIterate(factors, options.solver === "accelerated"),
    objective: Number.MAX_VALUE,
    iterations: 0,
  });
  const mayReseed = ({ best, reseedsLeft, failures }: State): boolean =>
    reseedsLeft > 0 &&
    failures < MOST_FAILURES_IN_A_ROW &&
    2 * best.objective > Math.max(NEARLY_EXACT * summary.squaredSum, 10 * noise);

  function step(state: State, { history, random }: Run): number {
    const stalled = state.resumedAt > 0 || hasLevelled(history, Math.max(STALL, options.tolerance));
    if (!state.trial && stalled && mayReseed(state)) {
      state.trial = descentFrom(reseeded(X, modes, state.best.factors, random));
      state.reseedsLeft--;
    }
    const descent = state.trial ?? state.best;
    descent.objective = iterate(descent);
    if (++descent.iterations === TRIAL_ITERATIONS && state.trial) {
      const better = descent.objective < (1 - STALL) * state.best.objective;
      if (better) state.best = descent;
      Object.assign(state, {
        trial: undefined,
        failures: better ? 0 : state.failures + 1,
        resumedAt: history.length,
      });
    }
    return state.best.objective;
  }

  return {
    noise,
    start: ({ random }) => ({
      best: descentFrom(randomStart(X, modes, random)),
      reseedsLeft: options.reseeds,
      failures: 0,
      resumedAt: 0,
    }),
    step,
    converged: (state, { history }, tolerance) =>
      !state.trial && !mayReseed(state) && hasLevelled(history.slice(state.resumedAt), tolerance),
    finish: ({ best }) => finishTensor(problem, modes, best.factors, loss),
  };
}

export const tensor: Method<"tensor", typeof tensorOptions, TensorDetails, Loss> = {
  name: "tensor",
  summary: "Separable parts of samples that are images or arrays: non-negative CP decomposition (PARAFAC)",
  options: tensorOptions,
  accepts: { sparse: true },
  defaults: tensorDefaults,
  check: checkTensorOptions,
  /** Any tensor is a sum of this many fibres along its longest mode. */
  largestRank: (X, { shape = X.sampleShape?.slice() ?? [X.columns] }) =>
    Math.floor((X.rows * X.columns) / Math.min(Math.max(X.rows, ...shape), Math.max(X.rows, X.columns))),
  plan,
  encode: ({ H, learned, options }, Y) =>
    codesFor(Y, transpose(H), { ...learned, missing: missingIn(Y, summarize(Y), options.missing) }, {}),
};
