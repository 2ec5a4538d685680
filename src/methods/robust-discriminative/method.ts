/**
 * Robust graph NMF with nearly orthogonal codes (Guo, Ding and Zhou, "Robust nonnegative matrix factorization with
 * discriminability for image representation"):
 *
 *     |X - W H - S|^2 + outlierWeight |S|_1 + graphWeight tr(W' L W) + orthogonalityWeight |W' W - I|^2
 *
 * with W, H >= 0 and a signed S, which leaves a Huber loss. An iteration costs O(n d k) with outliers, and
 * O((nnz + edges) k + (n + d) k^2) without. The paper's rule for W does not descend, so it is taken under a root.
 */

import { residuals } from "../../../lib/residuals.js";
import { gram, rowArgmax, squaredNorm } from "../../matrix/algebra.js";
import { combine } from "../../matrix/elementwise.js";
import { transpose } from "../../matrix/layout.js";
import { type DenseMatrix, type Matrix, type SparseMatrix, zerosLike } from "../../matrix/matrix.js";
import { epsilonOf } from "../../matrix/memory.js";
import { chooseLowest, type Solver, solve } from "../../solve/loop.js";
import { solveCodes } from "../../solve/nnls.js";
import { nearestCentres } from "../../solve/points.js";
import { NNLS, updateFactor } from "../../solve/updates.js";
import { GRAPH_CLUSTERING } from "../../terms/graphs/clustering.js";
import {
  graphTerm,
  type KeptSamples,
  neighborMeans,
  sampleGraphIfWeighted,
} from "../../terms/graphs/sample-graph.js";
import type { Fitted, Problem, Solution } from "../../terms/problem.js";
import { clusterCodes } from "../../terms/readouts.js";
import type { Method } from "../method.js";
import { type RobustDiscriminativeOptions, robustDiscriminativeOptions } from "./options.js";
import { automaticThreshold, cleanedTimesRight, outlierMatrix } from "./outliers.js";
import { robustSteps, type State } from "./steps.js";

export interface RobustDiscriminativeDetails {
  /** The penalty that was used, or null if the fit had no outlier term. */
  outlierWeight: number | null;
  /** S, in the units of the prepared data, if `keepOutliers` was set. */
  outliers?: SparseMatrix;
  /** The centres among the codes, with the readout "k-means". */
  centers?: DenseMatrix;
}

export interface Learned {
  kept?: KeptSamples;
}

type Model = Fitted<RobustDiscriminativeOptions, RobustDiscriminativeDetails, Learned>;

const PILOT_ITERATIONS = 20;

/** The threshold that all restarts share. An automatic one comes from a short fit, from which the first goes on. */
function chooseThreshold(
  { X, summary, options: { outlierWeight }, random }: Problem<RobustDiscriminativeOptions>,
  steps: ReturnType<typeof robustSteps>,
): { threshold: number; pilot?: State } {
  if (typeof outlierWeight === "number") return { threshold: outlierWeight / 2 };
  // Where most entries are 0, the median residual would make an outlier of every other entry.
  if (outlierWeight === "none" || summary.nonZeros < (X.rows * X.columns) / 2) return { threshold: Infinity };
  const pilot = steps.start(random);
  solve(
    { start: () => pilot, step: () => steps.step(pilot, Infinity), finish: () => ({}) },
    { seed: 0, maxIterations: PILOT_ITERATIONS },
  );
  return {
    threshold: automaticThreshold(X, pilot.factors, 16 * epsilonOf(X.precision) * summary.maximum),
    pilot,
  };
}

function warnOfFading({ options, warn }: Problem<RobustDiscriminativeOptions>, W: DenseMatrix): void {
  const length = squaredNorm(W) / W.columns;
  if (length >= 0.1 || options.orthogonalityWeight === 0) return;
  warn(
    "CONSTRAINT_NOT_MET",
    `The columns of W have faded to a mean squared length of ${length.toPrecision(2)}, where 1 is sought. Raise \`orthogonalityWeight\` or lower \`graphWeight\`.`,
  );
}

function plan(
  problem: Problem<RobustDiscriminativeOptions>,
): Solver<State, Solution<RobustDiscriminativeDetails, Learned>> {
  const { X, options } = problem;
  const { kept, ...graph } = sampleGraphIfWeighted(problem, options.graphWeight);
  const steps = robustSteps(problem, graph);
  const { threshold, pilot } = chooseThreshold(problem, steps);
  const robust = threshold < Infinity;
  return {
    start: ({ restart, random }) => (restart === 0 && pilot ? pilot : steps.start(random)),
    step: (state) => steps.step(state, threshold),
    finish({ factors }, { random }) {
      const W = factors.left;
      const clusters = options.readout === "k-means" ? clusterCodes(W, options, random) : undefined;
      const outliers = options.keepOutliers && { outliers: outlierMatrix(X, factors, threshold) };
      return {
        W,
        H: transpose(factors.right),
        labels: clusters?.labels,
        details: { outlierWeight: robust ? 2 * threshold : null, ...outliers, ...clusters?.details },
        learned: { kept },
        objective: robust
          ? residuals.residualPass({ x: X, ...factors, part: "clipped", threshold }) + steps.penalty(W)
          : undefined,
      };
    },
    choose: chooseLowest(({ W }) => warnOfFading(problem, W)),
  };
}

/** A fixed count, so that a sample's code does not depend on the samples that come with it. */
const CLEANING_ROUNDS = 50;

/** Alternates the best code under the graph term with the best outliers. Orthogonality has no say for one sample. */
function encode({ W, H, options, details, learned }: Model, Y: Matrix): DenseMatrix {
  const penalty = graphTerm(learned.kept, W, Y, options.graphWeight);
  const codes = solveCodes(Y, H, { penalty });
  if (details.outlierWeight === null) return codes;
  const factors = { left: codes, right: transpose(H) };
  const [rhs, HHt] = [zerosLike(codes), gram(factors.right)];
  for (let round = 0; round < CLEANING_ROUNDS; round++) {
    cleanedTimesRight(Y, factors, details.outlierWeight / 2, HHt, rhs);
    if (penalty.rhs) combine(1, rhs, 1, penalty.rhs, rhs);
    updateFactor(codes, { gram: HHt, rhs, shift: penalty.shift }, NNLS);
  }
  return codes;
}

function predict(model: Model, Y: Matrix): Int32Array {
  const { W, details, learned } = model;
  const codes = learned.kept ? neighborMeans(learned.kept, W, Y) : encode(model, Y);
  return details.centers ? nearestCentres(codes, details.centers) : rowArgmax(codes);
}

export const robustDiscriminative: Method<
  "robust-discriminative",
  typeof robustDiscriminativeOptions,
  RobustDiscriminativeDetails,
  Learned
> = {
  name: "robust-discriminative",
  summary: "Graph NMF with nearly orthogonal coefficients, which sets grossly wrong entries aside",
  options: robustDiscriminativeOptions,
  accepts: { sparse: true },
  ...GRAPH_CLUSTERING,
  plan,
  encode,
  predict,
};
