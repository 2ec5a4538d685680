/**
 * Guan, Liu, Zhang, Tao and Davis, "Truncated Cauchy non-negative matrix factorization for robust subspace
 * learning". With E = X - W H, a scale s and a cut-off T,
 *
 *     F = 1/2 sum ln(1 + min(E^2, T^2) / s^2).
 *
 * Each iteration lowers the weighted squared error that majorises F, then adapts s and T: O(n d k). The history
 * holds 2 F / entries + ln s, which stays comparable while s moves. Departures: the paper's cut-off is only a
 * warm-up, s has a floor, the inner solver is a coordinate sweep, and the starts are ours.
 */
import { columnNorms, reciprocals, scaleColumns, vectorOf } from "../../matrix/algebra.js";
import { copy, transpose, transposeInto } from "../../matrix/layout.js";
import { DenseMatrix, type Matrix, type SparseMatrix } from "../../matrix/matrix.js";
import { sortComponents } from "../../solve/components.js";
import { clusterRows } from "../../solve/k-means.js";
import type { Outcome, Run, Solver } from "../../solve/loop.js";
import { invalidOption } from "../../solve/options.js";
import { columnMeans, nearestCentres } from "../../solve/points.js";
import { type Factors, swapped } from "../../solve/starts.js";
import type { Method, Problem, Solution } from "../method.js";
import { givenFactor } from "../nmf/start.js";
import { type RobustLearned, robustCodes } from "./codes.js";
import { checkRobustOptions, type RobustOptions, robustDefaults, robustOptions } from "./options.js";
import { ceilingOf, clippedStart, lowStart } from "./start.js";
import { weightedStep } from "./steps.js";
import {
  adapt,
  levelsOf,
  outlierLimit,
  outlierMask,
  residualsOf,
  reweight,
  type Thresholds,
  WARM_UP_ITERATIONS,
} from "./weights.js";

export interface RobustDetails {
  /** The scale of the loss, in the units of X. */
  residualScale: number;
  /** A residual beyond this is an outlier. Without truncation it is six median residuals, and only sets the mask. */
  cutOff: number;
  /** 1 at each outlier of X. */
  outliers: SparseMatrix;
  /** The outliers as a share of the observed entries. */
  outlierShare: number;
  /** The final weight of each entry, from 0 to 1. */
  weights: Matrix;
}

interface State extends Factors {
  thresholds: Thresholds;
  warmUp: "three-sigma" | "none";
}

type RobustSolution = Solution<RobustDetails, RobustLearned>;

const LEAST_ITERATIONS = 20;

function normalize({ left, right }: Factors): void {
  const lengths = columnNorms(right).map((length) => length || 1);
  scaleColumns(right, reciprocals(lengths), right);
  scaleColumns(left, lengths, left);
}

/** The smallest median residual wins, and below the floor the fewest outliers. Near ties go to the earlier run. */
function choose(outcomes: Outcome<RobustSolution>[]): Outcome<RobustSolution> {
  return outcomes.reduce((best, next) => {
    const ratio = next.result.learned.thresholds.typical / best.result.learned.thresholds.typical;
    const fewer = next.result.details.outlierShare < best.result.details.outlierShare;
    return ratio < 0.999 || (ratio === 1 && fewer) ? next : best;
  });
}

function plan({ X, summary, options }: Problem<RobustOptions>): Solver<State, RobustSolution> {
  const { rank, robustLoss, clusters = Math.min(rank, X.rows) } = options;
  if (clusters > X.rows) throw invalidOption("clusters", `at most ${X.rows}, the number of rows`, clusters);
  const { centre, floor } = levelsOf(X);
  const ceiling = ceilingOf(X);
  const adaptation = { options, floor, observed: X.data.length - summary.nans };
  const flipped = transpose(X);
  const [stepLeft, stepRight] = [weightedStep(X, options), weightedStep(flipped, options)];
  // One array holds the residuals, and then the weights made from them.
  const [weights, flippedWeights] = [copy(X), copy(flipped)];
  const rowLosses = new Float64Array(X.rows);
  let weighed: State | undefined;

  function startFactors({ restart, random }: Run): Omit<State, "thresholds"> {
    const { initialW, initialH, init = restart === 1 ? "clipped" : "low" } = options;
    if (restart === 0 && initialW && initialH) {
      const right = transpose(givenFactor(initialH, "initialH", rank, X.columns, X));
      return { left: givenFactor(initialW, "initialW", X.rows, rank, X), right, warmUp: "three-sigma" };
    }
    if (init === "low") return { ...lowStart(X, rank, centre, random, weights), warmUp: "three-sigma" };
    return { ...clippedStart(X, options, ceiling, random, weights), warmUp: "none" };
  }

  return {
    start(run) {
      const start = startFactors(run);
      return {
        ...start,
        thresholds: adapt(residualsOf(X, start, weights), adaptation, undefined, start.warmUp),
      };
    },
    step(state, { history }) {
      if (weighed !== state)
        reweight(residualsOf(X, state, weights), robustLoss, state.thresholds, { weights });
      stepLeft(state, weights);
      stepRight(swapped(state), transposeInto(weights, flippedWeights));
      normalize(state);
      const warmUp = history.length + 1 < WARM_UP_ITERATIONS ? state.warmUp : undefined;
      state.thresholds = adapt(residualsOf(X, state, weights), adaptation, state.thresholds, warmUp);
      reweight(weights, robustLoss, state.thresholds, { weights, rowLosses });
      weighed = state;
      return (
        (2 * rowLosses.reduce((sum, loss) => sum + loss)) / adaptation.observed +
        Math.log(state.thresholds.scale)
      );
    },
    converged(_, { history }, tolerance) {
      const [before, now] = history.slice(-2);
      return (
        history.length >= LEAST_ITERATIONS &&
        Math.abs(now - before) <= tolerance * Math.max(1, Math.abs(history[0] - now))
      );
    },
    finish(state, { random }) {
      const { thresholds, left: W } = state;
      const E = residualsOf(X, state, copy(X));
      const cutOff = outlierLimit(thresholds);
      const outliers = outlierMask(E, cutOff);
      reweight(E, robustLoss, thresholds, { weights: E });
      const H = transpose(state.right);
      sortComponents(W, H);
      const { labels, centers: centres } = clusterRows(W, clusters, random);
      const outlierShare = outliers.data.length / adaptation.observed;
      const meanCode = new DenseMatrix(vectorOf(columnMeans(W), X.precision), 1, rank);
      return {
        W,
        H,
        labels,
        details: { residualScale: thresholds.scale, cutOff, outliers, outlierShare, weights: E },
        learned: { thresholds, meanCode, ceiling, centres },
      };
    },
    choose,
  };
}

export const truncatedCauchy: Method<"truncated-cauchy", typeof robustOptions, RobustDetails, RobustLearned> =
  {
    name: "truncated-cauchy",
    summary: "Clean factors and an outlier mask, when single entries are grossly wrong",
    options: robustOptions,
    accepts: { sparse: "densify", sparseIfMasked: true },
    defaults: robustDefaults,
    check: checkRobustOptions,
    workspace({ format, data, rows, columns }, { rank, missing, restarts, solver }) {
      const entries = format === "csr" && missing === "zeros" ? data.length : rows * columns;
      return entries * (3 + restarts + (solver === "nesterov" ? 4 : 0)) + 4 * (rows + columns) * rank;
    },
    plan,
    encode: robustCodes,
    predict: (model, Y) => nearestCentres(robustCodes(model, Y), model.learned.centres),
  };
