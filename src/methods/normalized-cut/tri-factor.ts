/**
 * The three-factor model of Gu, Ding and Han, which clusters samples and features together:
 *
 *     |X - W C F'|^2 - graphWeight tr(W' A W) - featureGraphWeight tr(F' Af F),      W' D W = I,   F' Df F = I
 *
 * with all factors non-negative, and H = C F'. An iteration costs two products with X, as one of `normalized-cut`
 * does, and departs from the paper in the same way.
 */

import { z } from "zod";
import {
  columnTotals,
  dot,
  gram,
  multiply,
  rowArgmax,
  scaleColumns,
  scaleRows,
  transposedView,
} from "../../matrix/algebra.js";
import { multiplicativeUpdate, scale } from "../../matrix/elementwise.js";
import { transpose } from "../../matrix/layout.js";
import { type DenseMatrix, type Matrix, zeros } from "../../matrix/matrix.js";
import { bestScale } from "../../solve/factors.js";
import { chooseLowest, type Solver } from "../../solve/loop.js";
import { invalidOption, matrixOption } from "../../solve/options.js";
import { groupMeans, oneHot } from "../../solve/points.js";
import { GRAPH_CLUSTERING } from "../../terms/graphs/clustering.js";
import { featureGraph, givenGraph } from "../../terms/graphs/sample-graph.js";
import { iterationOptions, weightOption } from "../../terms/options.js";
import type { Problem, Solution } from "../../terms/problem.js";
import { type Method, methodOptions } from "../method.js";
import { type ConstrainedFactor, constrainedFactor, withLoops } from "./constrained-factor.js";
import {
  BACKGROUND,
  type CutDetails,
  type CutLearned,
  cutOptions,
  encodeByNeighbors,
  hasSettled,
  predictByNeighbors,
  sampleSide,
  warnOfGap,
} from "./shared.js";

const schema = methodOptions({
  ...cutOptions.shape,
  // The labels settle long before the objective does, which creeps on for thousands of iterations.
  ...iterationOptions({ maxIterations: 1000, tolerance: 3e-4 }),
  featureClusters: z
    .int()
    .min(1)
    .optional()
    .describe("How many clusters of features to find. Default: the rank."),
  featureGraphWeight: weightOption(
    100,
    "How much the features' graph counts. Default: as much as the samples'.",
  ),
  featureGraph: matrixOption("featureGraph")
    .optional()
    .describe("Your own affinities, features x features, in place of their neighbour graph."),
});

type Options = z.output<typeof schema>;

export interface TriFactorDetails extends CutDetails {
  /** C, rank x featureClusters: how strongly each cluster of samples goes with each cluster of features. */
  association: DenseMatrix;
  /** F, features x featureClusters. */
  featureFactor: DenseMatrix;
  /** The largest entry of each row of F. */
  featureLabels: Int32Array;
  /** |F' Df F - I|. */
  featureConstraintGap: number;
}

interface State {
  W: DenseMatrix;
  C: DenseMatrix;
  F: DenseMatrix;
}

function featureSide({ X, options, warn }: Problem<Options>, rank: number): ConstrainedFactor {
  if (rank > X.columns)
    throw invalidOption("featureClusters", `at most ${X.columns}, the number of columns`, rank);
  const graph = options.featureGraph
    ? givenGraph({ X: transpose(X), warn }, options.featureGraph, "featureGraph")
    : featureGraph(X, options);
  const { featureGraphWeight: weight, constraint } = options;
  return constrainedFactor(withLoops(graph, columnTotals(X, "nonZeros")), {
    weight,
    rank,
    constraint,
    baselineExponent: 0.5,
  });
}

/** Each feature joins the cluster of samples that holds most of it, for the root of its size. */
function featureLabelsFrom(X: Matrix, labels: Int32Array, clusters: number): Int32Array {
  const { means, sizes } = groupMeans(X, labels, clusters);
  return rowArgmax(transpose(scaleRows(means, sizes.map(Math.sqrt), means)));
}

/** One iteration on F, W and C, which returns the objective. */
function stepper(
  { X, summary, options }: Problem<Options>,
  samples: ConstrainedFactor,
  features: ConstrainedFactor,
): (state: State) => number {
  const { rank, featureClusters: width = rank } = options;
  const blank = (rows: number, columns: number): DenseMatrix => zeros(rows, columns, X.precision);
  const [sampleProduct, sampleSums] = [blank(X.rows, width), blank(X.rows, rank)];
  const [featureProduct, featureSums] = [blank(X.columns, rank), blank(X.columns, width)];
  const [sampleGram, sampleSystem] = [blank(rank, rank), blank(rank, rank)];
  const [featureGram, featureSystem] = [blank(width, width), blank(width, width)];
  const [half, target, model] = [0, 1, 2].map(() => blank(rank, width));
  // Only the baseline with unit columns moves the sizes that it removes into C.
  const compensate = options.constraint === "unit-columns";
  return ({ W, C, F }) => {
    multiply(multiply(transposedView(X), W, featureProduct), C, featureSums);
    multiply(transposedView(C), multiply(gram(W, sampleGram), C, half), featureSystem);
    features.update(F, featureSums, featureSystem);
    const featureSizes = features.normalize(F);
    if (compensate) scaleColumns(C, featureSizes, C);

    multiply(multiply(X, F, sampleProduct), transposedView(C), sampleSums);
    multiply(multiply(C, gram(F, featureGram), half), transposedView(C), sampleSystem);
    samples.update(W, sampleSums, sampleSystem);
    const sampleSizes = samples.normalize(W);
    if (compensate) scaleRows(C, sampleSizes, C);

    multiply(transposedView(W), sampleProduct, target);
    multiply(gram(W, sampleGram), multiply(C, featureGram, half), model);
    multiplicativeUpdate(C, target, model, { exponent: 0.5 });
    multiply(sampleGram, multiply(C, featureGram, half), model);
    return summary.squaredSum - 2 * dot(target, C) + dot(C, model) + samples.penalty(W) + features.penalty(F);
  };
}

function plan(problem: Problem<Options>): Solver<State, Solution<TriFactorDetails, CutLearned>> {
  const { X, summary, options } = problem;
  const { rank, featureClusters: width = rank } = options;
  const features = featureSide(problem, width);
  const { factor: samples, start, kept } = sampleSide(problem, 0.5);
  return {
    start({ random }) {
      const { W, labels } = start(random);
      const F =
        labels && width === rank
          ? oneHot(featureLabelsFrom(X, labels, rank), rank, X, BACKGROUND)
          : random.matrix(X.columns, width, X.precision);
      features.normalize(F);
      const C = multiply(transposedView(W), multiply(X, F));
      return { W, C: scale(C, bestScale(X, { left: multiply(W, C), right: F }), C), F };
    },
    step: stepper(problem, samples, features),
    converged: (_, run, tolerance) => hasSettled(run, tolerance * summary.squaredSum),
    finish: ({ W, C, F }) => ({
      W,
      H: multiply(C, transposedView(F)),
      details: {
        association: C,
        featureFactor: F,
        featureLabels: rowArgmax(F),
        constraintGap: samples.gap(W),
        featureConstraintGap: features.gap(F),
      },
      learned: { kept },
    }),
    choose: chooseLowest(({ details }) => warnOfGap(problem, details)),
  };
}

export const triFactor: Method<"tri-factor", typeof schema, TriFactorDetails, CutLearned> = {
  name: "tri-factor",
  summary: "Clusters of samples and of features at once, with a table of how they go together",
  options: schema,
  accepts: { sparse: true },
  ...GRAPH_CLUSTERING,
  defaults: ({ graphWeight, init }) => ({
    featureGraphWeight: graphWeight,
    ...(init === "random" && { tolerance: 1e-6 }),
  }),
  plan,
  encode: encodeByNeighbors,
  predict: predictByNeighbors,
};
