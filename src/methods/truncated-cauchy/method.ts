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

import { columnTotals, vectorOf } from "../../matrix/algebra.js";
import { copy, transpose } from "../../matrix/layout.js";
import { DenseMatrix, type Matrix, type SparseMatrix } from "../../matrix/matrix.js";
import { sortComponents } from "../../solve/components.js";
import { givenFactor } from "../../solve/factors.js";
import { checkClusters, clusterRows } from "../../solve/k-means.js";
import type { Outcome, Solver } from "../../solve/loop.js";
import { columnMeans, nearestCentres } from "../../solve/points.js";
import type { Random } from "../../solve/random.js";
import type { Problem, Solution } from "../../terms/problem.js";
import type { Method } from "../method.js";
import { outliersGather, overtakes } from "./challenge.js";
import { type RobustLearned, robustCodes } from "./codes.js";
import { inspectCounts } from "./counts.js";
import { descenderOf, type RobustIterate } from "./descent.js";
import { checkRobustOptions, type RobustOptions, robustDefaults, robustOptions } from "./options.js";
import { withPeaks } from "./peaks.js";
import { ceilingsOf, clip, lowStart, plainStart } from "./start.js";
import { levelsOf, outlierLimit, outlierMask, residualsOf, reweight } from "./weights.js";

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

/** A challenger's iterations count as the run's, while the history stays with the holder. */
interface State {
  holder: RobustIterate;
  challenger?: RobustIterate;
  /** Set while a low start may still give way to a clipped one. */
  open: boolean;
}

type RobustSolution = Solution<RobustDetails, RobustLearned>;

/** The iterations that each start gets before they are compared. */
const TRIAL_ITERATIONS = 20;

/** The smallest median residual wins, and below the floor the fewest outliers. Near ties go to the earlier run. */
function better(best: Outcome<RobustSolution>, next: Outcome<RobustSolution>): Outcome<RobustSolution> {
  const ratio = next.result.learned.thresholds.typical / best.result.learned.thresholds.typical;
  const fewer = next.result.details.outlierShare < best.result.details.outlierShare;
  return ratio < 0.999 || (ratio === 1 && fewer) ? next : best;
}

function plan({ X, summary, options, warn }: Problem<RobustOptions>): Solver<State, RobustSolution> {
  const { rank, robustLoss, clusters = Math.min(rank, X.rows) } = options;
  checkClusters(clusters, X.rows);
  const { middle, centre, floor } = levelsOf(X);
  const ceilings = ceilingsOf(X);
  const adaptation = { options, floor, observed: X.data.length - summary.nans };
  const descender = descenderOf(X, adaptation);
  const { work, begin, advance } = descender;
  const clipped = (random: Random): RobustIterate =>
    begin(plainStart(clip(X, ceilings, work), options, 30, random), "none");

  return {
    start({ restart, random }) {
      const { initialW, initialH, init } = options;
      if (restart === 0 && initialW && initialH) {
        const right = transpose(givenFactor(initialH, "initialH", rank, X.columns, X));
        return {
          holder: begin({ left: givenFactor(initialW, "initialW", X.rows, rank, X), right }, "three-sigma"),
          open: false,
        };
      }
      if (init === "clipped" || (!init && middle === 0)) return { holder: clipped(random), open: false };
      return { holder: begin(lowStart(X, rank, centre, random, work), "three-sigma"), open: !init };
    },
    step(state, { random }) {
      if (state.open && state.holder.iterations === TRIAL_ITERATIONS) {
        state.open = false;
        if (outliersGather(X, state.holder, adaptation.observed)) state.challenger = clipped(random);
      }
      advance(state.challenger ?? state.holder);
      if (state.challenger?.iterations === TRIAL_ITERATIONS) {
        if (overtakes(X, state.challenger, state.holder, floor)) state.holder = state.challenger;
        state.challenger = undefined;
      }
      return state.holder.objective;
    },
    converged({ holder, challenger }, { history }, tolerance) {
      const [before, now] = history.slice(-2);
      return (
        !challenger &&
        holder.iterations > TRIAL_ITERATIONS &&
        Math.abs(now - before) <= tolerance * Math.max(1, Math.abs(history[0] - now))
      );
    },
    finish({ holder: first }, { random }) {
      const holder = options.secondStart ? withPeaks(X, first, adaptation, descender, random) : first;
      const { thresholds, left: W } = holder;
      const E = residualsOf(X, holder, copy(X));
      const cutOff = outlierLimit(thresholds);
      const outliers = outlierMask(E, cutOff);
      reweight(E, robustLoss, thresholds, { weights: E });
      const H = transpose(holder.right);
      sortComponents(W, H);
      const { labels, centers: centres } = clusterRows(W, clusters, random);
      const outlierShare = outliers.data.length / adaptation.observed;
      const meanCode = new DenseMatrix(vectorOf(columnMeans(W), X.precision), 1, rank);
      return {
        W,
        H,
        labels,
        objective: holder === first ? undefined : holder.objective,
        details: { residualScale: thresholds.scale, cutOff, outliers, outlierShare, weights: E },
        learned: { thresholds, meanCode, ceilings, centres },
      };
    },
    choose(outcomes) {
      const best = outcomes.reduce(better);
      const lost = columnTotals(best.result.details.outliers).filter((count) => count > 0.9 * X.rows).length;
      if (lost > 0)
        warn(
          "FEATURES_REJECTED",
          `Features that are outliers in nearly every sample: ${lost}. If they hold signal, such as peaks, set \`init\` to "clipped" or \`truncation\` to "none".`,
        );
      return best;
    },
  };
}

export const truncatedCauchy: Method<"truncated-cauchy", typeof robustOptions, RobustDetails, RobustLearned> =
  {
    name: "truncated-cauchy",
    summary: "Clean factors and an outlier mask, when single entries are grossly wrong",
    options: robustOptions,
    accepts: { sparse: "densify", sparseIfMasked: true },
    version1Options: { secondStart: false },
    defaults: robustDefaults,
    check: checkRobustOptions,
    workspace({ format, data, rows, columns }, { rank, missing, restarts, solver }) {
      const entries = format === "csr" && missing === "zeros" ? data.length : rows * columns;
      return entries * (5 + restarts + (solver === "nesterov" ? 4 : 0)) + 4 * (rows + columns) * rank;
    },
    plan,
    inspect: inspectCounts,
    encode: robustCodes,
    predict: (model, Y) => nearestCentres(robustCodes(model, Y), model.learned.centres),
  };
