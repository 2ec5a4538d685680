/**
 * Iterations for the Frobenius loss on complete data. One pass over X updates the left factor and leaves the
 * sums X' L and L' L, from which the right factor and the objective follow.
 */

import { type RowPass, updates } from "../../../lib/updates.js";
import { addToDiagonal, diagonalOf, dot, gram } from "../../matrix/algebra.js";
import { type DenseMatrix, zeros } from "../../matrix/matrix.js";
import { placeOf } from "../../matrix/split.js";
import type { ValueSummary } from "../../matrix/values.js";
import type { Alternation } from "../../solve/extrapolation.js";
import { EXACT_RULE } from "../../solve/nnls.js";
import { type Rows, rowPassOver } from "../../solve/passes.js";
import type { Penalty } from "./objective.js";
import type { NmfOptions } from "./options.js";

type Rule = Pick<RowPass, "rule" | "sweeps" | "tolerance">;

/**
 * A sweep costs far less than the product that feeds it, so it pays to repeat it (Gillis and Glineur,
 * "Accelerated multiplicative updates and hierarchical ALS algorithms for nonnegative matrix factorization").
 * Counting non-zeros rather than stored entries makes dense and sparse input take the same steps.
 */
export function ruleFor(solver: NmfOptions["solver"], nonZerosPerRow: number, rank: number): Rule {
  if (solver === "anls") return EXACT_RULE;
  if (solver !== "accelerated") return { rule: solver, sweeps: 1 };
  return { rule: "hals", sweeps: Math.min(8, 1 + Math.round(1.5 * Math.sqrt(nonZerosPerRow / rank))) };
}

export function withRidge(square: DenseMatrix, { ridge }: Penalty): DenseMatrix {
  return ridge ? addToDiagonal(square, ridge) : square;
}

function ridgeValue({ ridge }: Penalty, factorGram: DenseMatrix): number {
  return ridge ? diagonalOf(factorGram).reduce((sum, squares, at) => sum + (ridge[at] * squares) / 2, 0) : 0;
}

export function gramSteps(
  X: Rows,
  summary: ValueSummary,
  { rank, solver }: Pick<NmfOptions, "rank" | "solver">,
  onLeft: Penalty,
  onRight: Penalty,
): Alternation {
  const cross = zeros(X.columns, rank, X.precision);
  const [leftGram, rightGram, system] = [0, 1, 2].map(() => zeros(rank, rank, X.precision));
  const leftRule = ruleFor(solver, summary.nonZeros / placeOf(X).allRows, rank);
  const rightRule = ruleFor(solver, summary.nonZeros / X.columns, rank);
  let leftPenalty = 0;
  return {
    keep: 0,
    updateLeft({ start, right, output, anchor, momentum }) {
      withRidge(gram(right, system), onLeft);
      const sums = rowPassOver(X, {
        other: right,
        gram: system,
        linear: onLeft.linear,
        start,
        output,
        anchor,
        momentum,
        cross,
        outputGram: leftGram,
        ...leftRule,
      });
      leftPenalty = sums.penalty + ridgeValue(onLeft, leftGram);
    },
    updateRight({ right }) {
      system.data.set(leftGram.data);
      withRidge(system, onRight);
      const sums = updates.rowPass({
        right: cross,
        gram: system,
        linear: onRight.linear,
        start: right,
        output: right,
        outputGram: rightGram,
        ...rightRule,
      });
      const loss = Math.max(0, summary.squaredSum / 2 - sums.inner + dot(leftGram, rightGram) / 2);
      return loss + leftPenalty + sums.penalty + ridgeValue(onRight, rightGram);
    },
  };
}
