/**
 * NMF with adaptive total variation on the codes (Leng, Cai, Yu and Wang, "Adaptive total-variation for
 * non-negative matrix factorization on manifold"):
 *
 *     |X - W H|^2 + graphWeight tr(W' L W) + 2 variationWeight jump^2 sum s^p / p,      p = 1 + 1 / (1 + s^2)
 *
 * where s is the length of an entry's differences to the next row, and optionally the next column, over `jump`.
 * An iteration costs O((nnz + edges) k + (n + d) k^2). The paper's rule puts a signed divergence in the numerator;
 * here its two parts are split, which keeps W non-negative. The defaults are for ordered rows, with no graph.
 */

import { checkBandwidth } from "../../graph/build.js";
import { typicalSquare } from "../../graph/odd-rows.js";
import { gram, multiply, rowTotals } from "../../matrix/algebra.js";
import { transpose, transposeInto } from "../../matrix/layout.js";
import { type DenseMatrix, type Matrix, zeros } from "../../matrix/matrix.js";
import { epsilonOf } from "../../matrix/memory.js";
import { codeAtSolverScale, normalizeComponents } from "../../solve/components.js";
import { fitScale, uniformFactors } from "../../solve/factors.js";
import { checkClusters } from "../../solve/k-means.js";
import type { Solver } from "../../solve/loop.js";
import { nearestCentres } from "../../solve/points.js";
import type { Factors } from "../../solve/starts.js";
import {
  blankSums,
  codeSums,
  MULTIPLICATIVE,
  residualFromSums,
  updateComponentsWithin,
  updateFactor,
} from "../../solve/updates.js";
import { VERSION_1_GRAPH } from "../../terms/graphs/options.js";
import { graphPenalty } from "../../terms/graphs/penalty.js";
import { graphCodes, type KeptSamples, sampleGraphIfWeighted } from "../../terms/graphs/sample-graph.js";
import type { Fitted, Problem, Solution } from "../../terms/problem.js";
import { type ClusterDetails, clusterCodes } from "../../terms/readouts.js";
import { inspectClusters } from "../../terms/second-opinions.js";
import type { Method } from "../method.js";
import { sequenceCodes, variationOf, variationUpdate } from "./codes.js";
import { type AdaptiveTvOptions, adaptiveTvOptions, PAPER_PRESET } from "./options.js";
import { warnOfDisorder } from "./order.js";

export interface AdaptiveTvDetails extends ClusterDetails {
  /** The value of the option, or the default that the data gave. */
  jumpSize: number;
}

export interface Learned {
  kept?: KeptSamples;
  lengths: Float64Array;
}

/** Updates H in place, on the sphere or by the paper's rule, and returns |X - W H|^2. */
function componentStep({
  X,
  summary,
  options,
}: Problem<AdaptiveTvOptions>): (W: DenseMatrix, Ht: DenseMatrix) => number {
  const sums = blankSums(X, options.rank);
  const [H, WtX] = [transpose(sums.XtW), transpose(sums.XtW)];
  return (W, Ht) => {
    const { XtW, WtW } = codeSums(X, W, sums);
    if (options.unitComponents) {
      const problem = { gram: WtW, rhs: transposeInto(XtW, WtX) };
      updateComponentsWithin(transposeInto(Ht, H), problem, { projection: "sphere", sweeps: 2 });
      transposeInto(H, Ht);
    } else updateFactor(Ht, { gram: WtW, rhs: XtW }, MULTIPLICATIVE);
    return residualFromSums(summary.squaredSum, sums, Ht);
  };
}

function plan(problem: Problem<AdaptiveTvOptions>): Solver<Factors, Solution<AdaptiveTvDetails, Learned>> {
  const { X, summary, options } = problem;
  const { rank, graphWeight: weight, oddRows } = options;
  const { jumpSize = Math.sqrt(typicalSquare(rowTotals(X, "squares"), oddRows) / rank) / 4 } = options;
  warnOfDisorder(problem);
  checkClusters(options.clusters, X.rows);
  const { kept, ...samples } = sampleGraphIfWeighted(problem, weight);
  const XHt = zeros(X.rows, rank, X.precision);
  const codes = variationUpdate(XHt, variationOf(options, jumpSize), graphPenalty(samples, weight));
  const updateH = componentStep(problem);
  return {
    noise: epsilonOf(X.precision) * summary.squaredSum,
    start({ random }) {
      const factors = uniformFactors(X, rank, random);
      normalizeComponents(factors);
      return options.unitComponents ? fitScale(X, factors, "left") : factors;
    },
    step({ left: W, right: Ht }) {
      const HHt = gram(Ht);
      multiply(X, Ht, XHt);
      for (let inner = 0; inner < options.innerIterations; inner++) codes.update(W, HHt);
      return updateH(W, Ht) + codes.penalty(W);
    },
    finish(factors, { random }) {
      const lengths = normalizeComponents(factors);
      const { labels, details } = clusterCodes(factors.left, options, random);
      return {
        W: factors.left,
        H: transpose(factors.right),
        labels,
        details: { ...details, jumpSize },
        learned: { kept, lengths },
      };
    },
  };
}

function encode(model: Fitted<AdaptiveTvOptions, AdaptiveTvDetails, Learned>, Y: Matrix): DenseMatrix {
  const { options, details, learned } = model;
  return codeAtSolverScale(model, learned.lengths, (factors) =>
    options.newRows === "sequence"
      ? sequenceCodes(Y, factors.H, variationOf(options, details.jumpSize))
      : graphCodes(learned.kept, factors, Y, options.graphWeight),
  );
}

export const adaptiveTv: Method<"adaptive-tv", typeof adaptiveTvOptions, AdaptiveTvDetails, Learned> = {
  name: "adaptive-tv",
  summary: "NMF of ordered rows, whose coefficients are smooth but for occasional jumps",
  options: adaptiveTvOptions,
  accepts: { sparse: true },
  version1Options: VERSION_1_GRAPH,
  defaults: ({ preset }) => (preset ? PAPER_PRESET : {}),
  check: checkBandwidth,
  prepare: ({ preset }) => (preset ? ["unit-rows"] : []),
  plan,
  inspect: inspectClusters,
  encode,
  predict: (model, Y) => nearestCentres(encode(model, Y), model.details.centers),
};
