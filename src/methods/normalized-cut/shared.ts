/** What the two-factor and the three-factor model share: options, the start of W, stopping and new samples. */
import { z } from "zod";
import { embedGraph } from "../../graph/spectral.js";
import { multiply, rowArgmax, rowTotals, transposedView, unitRows } from "../../matrix/algebra.js";
import type { DenseMatrix, Matrix } from "../../matrix/matrix.js";
import { clusterRows } from "../../solve/k-means.js";
import type { Run } from "../../solve/loop.js";
import { solveCodes } from "../../solve/nnls.js";
import { oneHot } from "../../solve/points.js";
import type { Random } from "../../solve/random.js";
import { graphOptions } from "../../terms/graphs/options.js";
import { type KeptSamples, neighborMeans, sampleGraph } from "../../terms/graphs/sample-graph.js";
import { iterationOptions, weightOption } from "../../terms/options.js";
import type { Fitted, Problem } from "../../terms/problem.js";
import { methodOptions } from "../method.js";
import { CONSTRAINTS, constrainedFactor, withLoops } from "./constrained-factor.js";

export const cutOptions = methodOptions({
  ...iterationOptions({ maxIterations: 1000, tolerance: 1e-6 }),
  ...graphOptions({ neighbors: 10 }),
  graphWeight: weightOption(
    100,
    "How much the graph counts against the fit. Large values give a normalised cut.",
  ),
  init: z
    .enum(["spectral", "k-means", "random"])
    .default("spectral")
    .describe("The initialization: spectral clusters, k-means clusters of X, or random values."),
  constraint: z
    .enum(CONSTRAINTS)
    .default("normalized-cut")
    .describe(
      "W' D W = I, or the paper's baselines: a Laplacian penalty with or without columns of unit length.",
    ),
});

export type CutOptions = z.output<typeof cutOptions>;

export interface CutDetails {
  /** |W' D W - I|: how far the clusters are from hard ones. The updates do not drive it to 0. */
  constraintGap: number;
}

export interface CutLearned {
  kept?: KeptSamples;
}

/** What a start adds to one-hot rows, since a multiplicative step cannot leave 0. */
export const BACKGROUND = 0.2;

/** The samples' side of either model. A random start has no labels. */
export function sampleSide(problem: Problem<CutOptions>, baselineExponent: number) {
  const { X, options } = problem;
  const { rank, init, constraint, graphWeight: weight } = options;
  const { kept, ...graph } = sampleGraph(problem);
  const factor = constrainedFactor(withLoops(graph, rowTotals(X, "nonZeros")), {
    weight,
    rank,
    constraint,
    baselineExponent,
  });
  const points =
    init === "spectral" ? unitRows(embedGraph(graph.adjacency, rank, problem.random).vectors) : X;
  const start = (random: Random): { W: DenseMatrix; labels?: Int32Array } => {
    const labels = init === "random" ? undefined : clusterRows(points, rank, random).labels;
    const W = labels ? oneHot(labels, rank, X, BACKGROUND) : random.matrix(X.rows, rank, X.precision);
    factor.normalize(W);
    return { W, labels };
  };
  return { factor, start, kept };
}

const STILL_ITERATIONS = 5;

/** The objective can rise, and can pass through 0, so its changes are measured against |X|^2. */
export function hasSettled({ history }: Run, limit: number): boolean {
  const recent = history.slice(-STILL_ITERATIONS - 1);
  return (
    recent.length > STILL_ITERATIONS &&
    recent.every((value, at) => at === 0 || Math.abs(value - recent[at - 1]) <= limit)
  );
}

export function warnOfGap({ options, warn }: Problem<CutOptions>, { constraintGap }: CutDetails): void {
  // The gap sums over pairs of clusters, so a sound one grows with their number.
  if (options.constraint !== "normalized-cut" || constraintGap <= Math.max(1, options.rank / 4)) return;
  warn(
    "CONSTRAINT_NOT_MET",
    `The clusters overlap: |W' D W - I| is ${constraintGap.toPrecision(3)}. Raise \`graphWeight\`, which is small for the scale of the data.`,
  );
}

type Model = Fitted<unknown, unknown, CutLearned>;

/** The mean code of each sample's neighbours, or the best fit if the model keeps no samples. */
export function encodeByNeighbors({ W, H, learned: { kept } }: Model, Y: Matrix): DenseMatrix {
  return kept ? neighborMeans(kept, W, Y) : solveCodes(Y, H);
}

/** Without kept samples, the component of largest cosine. */
export function predictByNeighbors({ W, H, learned: { kept } }: Model, Y: Matrix): Int32Array {
  return rowArgmax(kept ? neighborMeans(kept, W, Y) : multiply(Y, transposedView(unitRows(H))));
}
