/**
 * Discriminant NMF on fuzzy neighbour graphs (Ye and Jin, "Non-negative matrix factorisation based on fuzzy K nearest
 * neighbour graph and its applications"):
 *
 *     |X - W H|^2 + weight tr(W' (Lw - Lb) W),      W, H >= 0
 *
 * Lw links neighbours of one class, and Lb those of different classes. As published this has no lower bound. The
 * default solver keeps the rows of H at unit length, and divides `graphWeight` by the largest eigenvalue of Lb - Lw,
 * which bounds it. An iteration costs O((nnz + edges) k + (n + d) k^2), after a neighbour search of O(n^2 d).
 */

import { mergeEntries } from "../../graph/graph.js";
import { gram, multiply, transposedView } from "../../matrix/algebra.js";
import { inPrecision, transpose } from "../../matrix/layout.js";
import type { DenseMatrix, Matrix, SparseMatrix } from "../../matrix/matrix.js";
import { normalizeComponents } from "../../solve/components.js";
import { fitScale, uniformFactors } from "../../solve/factors.js";
import type { Solver } from "../../solve/loop.js";
import type { Random } from "../../solve/random.js";
import {
  type Coder,
  coderOf,
  codesFrom,
  type Gallery,
  galleryOf,
  nearestClasses,
} from "../../terms/labels/gallery.js";
import { fillInLabels, requireTwoClasses } from "../../terms/labels/labels.js";
import type { Problem, Solution } from "../../terms/problem.js";
import type { Method } from "../method.js";
import { classGraphs, largestRepulsion } from "./graphs.js";
import {
  checkFuzzyDiscriminantOptions,
  type FuzzyDiscriminantOptions,
  fuzzyDiscriminantDefaults,
  fuzzyDiscriminantOptions,
} from "./options.js";
import { boundedStep, multiplicativeStep, type State } from "./steps.js";

export interface FuzzyDiscriminantDetails {
  /** The weighted links between neighbours of one class, samples x samples. */
  withinGraph: SparseMatrix;
  /** The same between neighbours of different classes. */
  betweenGraph: SparseMatrix;
  /** The weight of the graph term in the objective. */
  absoluteGraphWeight: number;
}

export interface Learned {
  coder: Coder;
  gallery: Gallery;
}

const codesOf = (Y: Matrix, coder: Coder): DenseMatrix => codesFrom(multiply(Y, coder.weights), coder);

function startOf(X: Matrix, { rank, solver }: FuzzyDiscriminantOptions, random: Random): State {
  const factors = uniformFactors(X, rank, random);
  if (solver === "hals") {
    normalizeComponents(factors);
    fitScale(X, factors, "left");
  }
  const W = factors.left;
  return { W, H: transpose(factors.right), cross: multiply(transposedView(X), W), codesGram: gram(W) };
}

function plan(
  problem: Problem<FuzzyDiscriminantOptions>,
): Solver<State, Solution<FuzzyDiscriminantDetails, Learned>> {
  const { X, options } = problem;
  const labels = requireTwoClasses(problem.labels, "fuzzy-discriminant");
  const { within, between } = classGraphs(X, labels.indices, options);
  const signed = mergeEntries(within.adjacency, between.adjacency, (same, other) => same - other);
  const bounded = options.solver === "hals";
  const weight = options.graphWeight / (bounded ? Math.max(1, largestRepulsion(signed)) : 1);
  const squaredNorm = problem.summary.squaredSum;
  const setting = { X, squaredNorm, rank: options.rank, weight, within, between, signed };
  return {
    start: ({ random }) => startOf(X, options, random),
    step: bounded ? boundedStep(setting) : multiplicativeStep(setting),
    // The objective may pass through 0, so its change is measured against the data.
    converged: (_, { history }, tolerance) =>
      Math.abs(history[history.length - 1] - history[history.length - 2]) <= tolerance * squaredNorm,
    finish({ W, H }) {
      normalizeComponents({ W, H });
      const exact = coderOf(H, options.coding);
      const coder = { ...exact, weights: inPrecision(exact.weights, X.precision) };
      const codes = codesOf(X, coder);
      const gallery = galleryOf(codes, labels, false);
      return {
        W,
        H,
        details: {
          withinGraph: within.adjacency,
          betweenGraph: between.adjacency,
          absoluteGraphWeight: weight,
        },
        learned: { coder, gallery },
        labels: labels.indices.includes(-1)
          ? fillInLabels(labels, nearestClasses(gallery, codes))
          : labels.indices,
      };
    },
  };
}

export const fuzzyDiscriminant: Method<
  "fuzzy-discriminant",
  typeof fuzzyDiscriminantOptions,
  FuzzyDiscriminantDetails,
  Learned
> = {
  name: "fuzzy-discriminant",
  summary: "NMF whose coefficients separate labelled classes, for a nearest-neighbour classifier",
  options: fuzzyDiscriminantOptions,
  accepts: { sparse: true, labels: true },
  defaults: fuzzyDiscriminantDefaults,
  check: checkFuzzyDiscriminantOptions,
  // On rows of unit length the paper's rules diverge at any weight.
  prepare: ({ solver }) => (solver === "hals" ? ["unit-rows"] : []),
  largestRank: (X) => Math.max(X.rows, X.columns),
  plan,
  encode: ({ learned }, Y) => codesOf(Y, learned.coder),
  predict: ({ learned }, Y) => nearestClasses(learned.gallery, codesOf(Y, learned.coder)),
};
