/**
 * Plain NMF: X ~ W H under the Frobenius loss or a beta-divergence, with penalties and missing entries.
 * objective.ts gives the exact objective. An iteration costs O(nnz k + (n + d) k^2) for Frobenius and KL, and
 * O(n d k) for other betas.
 */

import { inArena } from "../../matrix/arena.js";
import { transpose } from "../../matrix/layout.js";
import type { DenseMatrix, Matrix } from "../../matrix/matrix.js";
import { epsilonOf } from "../../matrix/memory.js";
import { placeOf } from "../../matrix/split.js";
import { codesFor, transposedLoss } from "../../solve/codes.js";
import { type Iterate, startIterate, stepOf } from "../../solve/extrapolation.js";
import { hasLevelled, hasStalled, type Run, type Solver } from "../../solve/loop.js";
import { penaltyValue, usesGram } from "../../solve/loss.js";
import { isWide, transposeForPass } from "../../solve/passes.js";
import { canVisitEveryEntry } from "../../solve/residual.js";
import { type Factors, fromTransposed } from "../../solve/starts.js";
import { toWeighted } from "../../terms/weights.js";
import type { Method } from "../method.js";
import { encode, predict, readOut } from "./encode.js";
import { divergenceStep } from "./entry-steps.js";
import { finishNmf, type NmfDetails, type NmfLearned, type NmfSolution } from "./finish.js";
import { knownFactors } from "./known.js";
import { objectiveOf } from "./objective.js";
import {
  checkNmfOptions,
  impliedRank,
  learnedCount,
  type NmfOptions,
  nmfDefaults,
  nmfOptions,
} from "./options.js";
import { type NmfProblem, type NmfSetting, objectiveUnit, settingOf } from "./setting.js";
import { startOf } from "./start.js";
import { frobeniusStep } from "./steps.js";
import { isUnmixingStart } from "./unmixing-start.js";

export type { NmfLearned, NmfOptions };

/** With all of one factor fixed, the other is the solution of one problem per row. */
function planFixed(setting: NmfSetting): Solver<Factors, NmfSolution> {
  const { X, objective, weighting } = setting;
  const known = knownFactors(setting);
  const start = (): Factors => {
    if (known.right) {
      const right = toWeighted(known.right, weighting?.features);
      return { left: codesFor(X, right, objective, objective.onW), right };
    }
    const left = toWeighted(known.left as DenseMatrix, weighting?.samples);
    return { left, right: codesFor(transpose(X as Matrix), left, transposedLoss(objective), objective.onH) };
  };
  return { start, finish: (factors) => finishNmf(setting, factors, false) };
}

/** `missingRidge` is at most this times the squared relative error so far, so that it does not bias an exact fit. */
const RIDGE_PER_ERROR = 10;

interface State extends Iterate {
  /** What is left of `missingRidge`. */
  ridge?: number;
}

function warnOfDraining({ options: { l1W, l2W, l1H, l2H }, warn }: NmfSetting): void {
  if (l1W + l2W > 0 === l1H + l2H > 0) return;
  const [penalised, free] = l1W + l2W > 0 ? "WH" : "HW";
  warn(
    "PENALTY_EVADED",
    `Only ${penalised} is penalised, so its scale drains into ${free} until the penalty does nothing. Set \`l2${free}\` above 0, or leave it out.`,
  );
}

function planFree(setting: NmfSetting): Solver<State, NmfSolution> {
  const { X, summary, objective, options } = setting;
  const { allRows, comm } = placeOf(X);
  const accelerated = options.solver === "accelerated";
  // The fit of a sketch may need so few iterations more that neither a transposed copy nor a full window pays.
  const isNearMinimum = Boolean(options.sketch) && usesGram(objective);
  const paysToTranspose = accelerated && !setting.staged && !isNearMinimum && usesGram(objective);
  const transposed = paysToTranspose && isWide(allRows, X.columns);
  const rows = transposed ? transposeForPass(X) : X;
  const [onLeft, onRight] = transposed ? [objective.onH, objective.onW] : [objective.onW, objective.onH];
  const step = usesGram(objective)
    ? stepOf(frobeniusStep(rows, summary, options, onLeft, onRight), { comm })
    : divergenceStep(setting);
  const unit = objectiveUnit(setting);
  const fades = Boolean(objective.missing && options.missingRidge);
  const useRidge = ({ ridge }: State) => fades && Object.assign(objective, objectiveOf(setting, ridge));
  const fadeRidge = (state: State, value: number): void => {
    const loss =
      value -
      penaltyValue(objective.onW, state.factors.left) -
      penaltyValue(objective.onH, state.factors.right);
    const allowed = (RIDGE_PER_ERROR * Math.max(0, loss)) / objective.scale;
    state.ridge = Math.min(state.ridge ?? options.missingRidge ?? 0, allowed);
  };
  const start = (run: Run): State => startIterate(startOf(setting, rows, transposed, run), accelerated);
  // In float32 a pass measures small errors, so only rounding of the entries themselves ends a fit.
  const measured = X.precision === "float32" && usesGram(objective) && canVisitEveryEntry(X);
  warnOfDraining(setting);
  return {
    noise: unit * objective.noise * (measured ? 100 * epsilonOf(X.precision) : 1),
    // The arena lasts to the end of the fit, so the starts of many restarts, or of another method's loop, would pile up.
    start: (run) =>
      run.restart > 0 || isUnmixingStart(options.init) ? start(run) : inArena(() => start(run)),
    step(state, { history }) {
      useRidge(state);
      const value = step(state, history);
      if (fades && !state.momentum?.cautious) fadeRidge(state, value);
      return unit * value;
    },
    converged: (_, { history }, tolerance) =>
      (isNearMinimum && history.length > 1 && hasLevelled(history, tolerance, history.length - 1)) ||
      (X.precision === "float32" ? hasStalled : hasLevelled)(history, tolerance),
    finish(state) {
      useRidge(state);
      return finishNmf(
        setting,
        transposed ? fromTransposed(X, state.factors) : state.factors,
        options.refitCodes && !options.fixedW,
      );
    },
  };
}

export function planNmf(problem: NmfProblem): Solver<unknown, NmfSolution> {
  const setting = settingOf(problem);
  return learnedCount(problem.options) === 0 ? planFixed(setting) : inArena(() => planFree(setting));
}

export const nmf: Method<"nmf", typeof nmfOptions, NmfDetails, NmfLearned> = {
  name: "nmf",
  summary:
    "Plain NMF under the Frobenius loss or any beta-divergence, with regularization and missing values",
  options: nmfOptions,
  accepts: { sparse: true, anyUnits: true },
  impliedRank,
  defaults: nmfDefaults,
  check: checkNmfOptions,
  largestRank: (X, options) => options.rank - learnedCount(options) + Math.min(X.rows, X.columns),
  plan: planNmf,
  readOut,
  encode,
  predict,
};
