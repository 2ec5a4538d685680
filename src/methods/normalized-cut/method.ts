/**
 * Graph NMF under a normalised-cut constraint (Gu, Ding and Han, "On trivial solution and scale transfer problems
 * in graph regularized NMF"):
 *
 *     |X - W H|^2 - graphWeight tr(W' A W),      W, H >= 0,      W' D W = I
 *
 * An iteration costs O((nnz + edges) k + (n + d) k^2). The paper's rule neither meets the constraint nor always
 * descends; here each step is followed by scaling the columns of W, so that at least diag(W' D W) = 1.
 */

import { gram, multiply, scaleColumns, transposedView } from "../../matrix/algebra.js";
import { transpose } from "../../matrix/layout.js";
import { zeros } from "../../matrix/matrix.js";
import { fitScale } from "../../solve/factors.js";
import { chooseLowest, type Solver } from "../../solve/loop.js";
import type { Factors } from "../../solve/starts.js";
import { blankSums, codeSums, componentUpdate, MULTIPLICATIVE } from "../../solve/updates.js";
import { GRAPH_CLUSTERING } from "../../terms/graphs/clustering.js";
import type { Problem, Solution } from "../../terms/problem.js";
import type { Method } from "../method.js";
import {
  type CutDetails,
  type CutLearned,
  type CutOptions,
  cutOptions,
  encodeByNeighbors,
  hasSettled,
  predictByNeighbors,
  sampleSide,
  warnOfGap,
} from "./shared.js";

function plan(problem: Problem<CutOptions>): Solver<Factors, Solution<CutDetails, CutLearned>> {
  const { X, summary, options } = problem;
  const { factor, start, kept } = sampleSide(problem, 1);
  const { rank } = options;
  const [XHt, sums] = [zeros(X.rows, rank, X.precision), blankSums(X, rank)];
  const updateH = componentUpdate(summary.squaredSum, MULTIPLICATIVE);
  return {
    start({ random }) {
      const { W: left } = start(random);
      // W is positive, so only a feature that no sample has starts at 0.
      return fitScale(X, { left, right: multiply(transposedView(X), left) }, "right");
    },
    step({ left: W, right: Ht }) {
      // W: a multiplicative step on the Lagrangian, and then diag(W' D W) = 1
      factor.update(W, multiply(X, Ht, XHt), gram(Ht));
      const sizes = factor.normalize(W);
      if (options.constraint === "unit-columns") scaleColumns(Ht, sizes, Ht);
      // H: the plain multiplicative rule
      return updateH(Ht, codeSums(X, W, sums)).residual + factor.penalty(W);
    },
    converged: (_, run, tolerance) => hasSettled(run, tolerance * summary.squaredSum),
    finish: ({ left, right }) => ({
      W: left,
      H: transpose(right),
      details: { constraintGap: factor.gap(left) },
      learned: { kept },
    }),
    choose: chooseLowest(({ details }) => warnOfGap(problem, details)),
  };
}

export const normalizedCut: Method<"normalized-cut", typeof cutOptions, CutDetails, CutLearned> = {
  name: "normalized-cut",
  summary: "Graph NMF whose coefficients are near cluster indicators, with one component per cluster",
  options: cutOptions,
  accepts: { sparse: true },
  ...GRAPH_CLUSTERING,
  plan,
  encode: encodeByNeighbors,
  predict: predictByNeighbors,
};
