/**
 * Graph-regularised NMF (Cai, He, Han and Huang, "Graph regularized nonnegative matrix factorization for data
 * representation"):
 *
 *     |X - W H|^2 + graphWeight tr(W' L W),      W, H >= 0
 *
 * An iteration costs O((nnz + edges) k + (n + d) k^2), after a neighbour search of O(n^2 d). As published the
 * objective has no minimiser, since scale can drain from W into H, so the default solver holds the rows of H at
 * unit length. The multiplicative solver keeps the paper's rules and start, on which its figures depend.
 */

import type { Graph } from "../../graph/graph.js";
import { columnTotals, multiply, reciprocals, scaleRows, vectorOf } from "../../matrix/algebra.js";
import { transpose } from "../../matrix/layout.js";
import { DenseMatrix, type Matrix } from "../../matrix/matrix.js";
import { epsilonOf } from "../../matrix/memory.js";
import { summarize } from "../../matrix/values.js";
import { codeAtSolverScale, normalizeComponents } from "../../solve/components.js";
import { type Alternation, type Iterate, startIterate, stepperOf } from "../../solve/extrapolation.js";
import { fitScale, uniformFactors } from "../../solve/factors.js";
import { checkClusters } from "../../solve/k-means.js";
import type { Run, Solver } from "../../solve/loop.js";
import { modelFloor } from "../../solve/loss.js";
import { solveCodes } from "../../solve/nnls.js";
import { nearestCentres } from "../../solve/points.js";
import { type Factors, startFactors } from "../../solve/starts.js";
import { GRAPH_CLUSTERING } from "../../terms/graphs/clustering.js";
import { graphPenalty } from "../../terms/graphs/penalty.js";
import {
  emptyGraph,
  featureGraph,
  graphTerm,
  type KeptSamples,
  sampleGraphIfWeighted,
} from "../../terms/graphs/sample-graph.js";
import type { Fitted, Problem, Solution } from "../../terms/problem.js";
import { type ClusterDetails, clusterCodes } from "../../terms/readouts.js";
import type { Method } from "../method.js";
import { divergenceCodes, divergenceStep } from "./divergence.js";
import { coordinateStep, multiplicativeStep } from "./frobenius.js";
import {
  checkRegularizedOptions,
  type RegularizedOptions,
  regularizedDefaults,
  regularizedOptions,
} from "./options.js";

export interface Learned {
  kept?: KeptSamples;
  /** Of the components, as the solver left them. */
  lengths: Float64Array;
  floor: number;
  /** With sample weighting, the solver saw each row of X, and of W, divided by its size. */
  weighting?: { columnSums: Float64Array; sizes: Float64Array };
}

type Model = Fitted<RegularizedOptions, ClusterDetails, Learned>;

/** The root of each row's summed products with all training rows. */
function sampleSizes(X: Matrix, columnSums: Float64Array): Float64Array {
  const sums = new DenseMatrix(vectorOf(columnSums, X.precision), X.columns, 1);
  return Float64Array.from(multiply(X, sums).data, Math.sqrt);
}

function weightingOf({ X, options }: Problem<RegularizedOptions>): Learned["weighting"] {
  if (options.sampleWeighting === "none") return undefined;
  const columnSums = columnTotals(X);
  return { columnSums, sizes: sampleSizes(X, columnSums) };
}

function alternationOf(
  X: Matrix,
  squaredNorm: number,
  samples: Graph,
  options: RegularizedOptions,
  floor: number,
): Alternation {
  const { rank, graphWeight, featureGraphWeight } = options;
  const smoothness = graphPenalty(samples, graphWeight);
  if (options.loss === "kl") return divergenceStep(X, rank, floor, smoothness);
  if (options.solver === "hals") return coordinateStep(X, squaredNorm, rank, smoothness);
  const features = featureGraphWeight > 0 ? featureGraph(X, options) : emptyGraph(X.columns, X.precision);
  return multiplicativeStep(X, squaredNorm, rank, smoothness, graphPenalty(features, featureGraphWeight));
}

function startOf(X: Matrix, mean: number, { rank, init, solver }: RegularizedOptions, run: Run): Factors {
  const uniform = init === "random" || run.restart > 0;
  const factors = uniform
    ? uniformFactors(X, rank, run.random)
    : startFactors(X, rank, init, mean, run.random);
  normalizeComponents(factors);
  return solver === "hals" ? fitScale(X, factors, "left") : factors;
}

function plan(problem: Problem<RegularizedOptions>): Solver<Iterate, Solution<ClusterDetails, Learned>> {
  const { options } = problem;
  checkClusters(options.clusters, problem.X.rows);
  const { kept, ...samples } = sampleGraphIfWeighted(problem, options.graphWeight);
  const weighting = weightingOf(problem);
  const X = weighting ? scaleRows(problem.X, reciprocals(weighting.sizes)) : problem.X;
  const { sum, squaredSum } = weighting ? summarize(X) : problem.summary;
  const mean = sum / (X.rows * X.columns);
  const floor = modelFloor(mean, X.precision);
  const step = stepperOf(alternationOf(X, squaredSum, samples, options, floor));
  return {
    noise: epsilonOf(X.precision) * (options.loss === "kl" ? sum : squaredSum),
    start: (run) => startIterate(startOf(X, mean, options, run), options.solver === "hals"),
    step: (iterate) => step(iterate),
    finish({ factors }, { random }) {
      const lengths = normalizeComponents(factors);
      return {
        ...clusterCodes(factors.left, options, random),
        W: weighting ? scaleRows(factors.left, weighting.sizes) : factors.left,
        H: transpose(factors.right),
        learned: { kept, lengths, floor, weighting },
      };
    },
  };
}

/** The codes as k-means saw them, and with sample weighting the sizes that the samples were divided by. */
function weightedCodes(
  { W, H, options, learned }: Model,
  Y: Matrix,
): { codes: DenseMatrix; sizes?: Float64Array } {
  const { kept, lengths, floor, weighting } = learned;
  const sizes = weighting && sampleSizes(Y, weighting.columnSums);
  const rows = sizes ? scaleRows(Y, reciprocals(sizes)) : Y;
  const training = { W: weighting ? scaleRows(W, reciprocals(weighting.sizes)) : W, H };
  const codes = codeAtSolverScale(training, lengths, (factors) => {
    const term = graphTerm(kept, factors.W, Y, options.graphWeight);
    return options.loss === "kl"
      ? divergenceCodes(rows, transpose(factors.H), floor, term)
      : solveCodes(rows, factors.H, { penalty: term });
  });
  return { codes, sizes };
}

export const graph: Method<"graph", typeof regularizedOptions, ClusterDetails, Learned> = {
  name: "graph",
  summary: "Graph-regularized NMF (GNMF): neighbouring samples get similar coefficients",
  options: regularizedOptions,
  accepts: { sparse: true },
  ...GRAPH_CLUSTERING,
  defaults: regularizedDefaults,
  check: checkRegularizedOptions,
  plan,
  encode(model, Y) {
    const { codes, sizes } = weightedCodes(model, Y);
    return sizes ? scaleRows(codes, sizes, codes) : codes;
  },
  predict: (model, Y) => nearestCentres(weightedCodes(model, Y).codes, model.details.centers),
};
