/** One iteration of each solver. `left` is W, and `right` the stacked factors of the modes. */
import { tensors } from "../../../lib/tensor.js";
import { type RowPass, updates } from "../../../lib/updates.js";
import {
  columnTotals,
  dot,
  gram,
  mapValues,
  multiply,
  reciprocals,
  scaleColumns,
  transposed,
} from "../../matrix/algebra.js";
import { type DenseMatrix, zeros } from "../../matrix/matrix.js";
import type { Alternation } from "../../solve/extrapolation.js";
import { flip } from "../../solve/passes.js";
import type { Factors } from "../../solve/starts.js";
import type { Problem } from "../method.js";
import type { Loss } from "../nmf/objective.js";
import type { Modes } from "./modes.js";
import type { TensorOptions } from "./options.js";

/** The entry-by-entry product of the matrices, leaving one out if asked. */
function productInto(output: DenseMatrix, squares: readonly DenseMatrix[], except = -1): DenseMatrix {
  output.data.fill(1);
  for (const [at, second] of squares.entries())
    if (at !== except) mapValues("multiply", output, { second }, output);
  return output;
}

/** One pass over X updates W and leaves X' W, from which all the modes and the objective follow. */
export function leastSquaresSteps(
  { X, summary, options: { rank, solver } }: Problem<TensorOptions>,
  modes: Modes,
): Alternation {
  const square = (): DenseMatrix => zeros(rank, rank, X.precision);
  const [modeGrams, leftGram, system] = [modes.shape.map(square), square(), square()];
  const grams = [...modeGrams, leftGram];
  const cross = zeros(X.columns, rank, X.precision);
  const pulls = modes.split(zeros(modes.rows, rank, X.precision));
  // Sweeps, and rounds of the modes, cost little beside the pass that feeds them.
  const repeats = solver === "accelerated" ? 3 : 1;
  const rule: Pick<RowPass, "rule" | "sweeps"> = {
    rule: solver === "multiplicative" ? solver : "hals",
    sweeps: repeats,
  };
  const inTurn = solver === "column-multiplicative";
  const leftPull = zeros(inTurn ? X.rows : 0, rank, X.precision);

  function updateMode(factors: DenseMatrix[], mode: number): void {
    const [factor, right] = [factors[mode], modes.contract(cross, factors, mode, pulls[mode])];
    productInto(system, grams, mode);
    if (inTurn) tensors.scaleColumnsInTurn({ factor, gram: system, right });
    else updates.rowPass({ right, gram: system, start: factor, output: factor, rule: rule.rule });
    gram(factor, modeGrams[mode]);
  }

  return {
    keep: 0,
    updateLeft({ right, ...update }) {
      const factors = modes.split(right);
      for (const [mode, factor] of factors.entries()) gram(factor, modeGrams[mode]);
      const other = modes.expand(factors);
      productInto(system, modeGrams);
      if (inTurn) {
        tensors.scaleColumnsInTurn({
          factor: update.output,
          gram: system,
          right: multiply(X, other, leftPull),
        });
        multiply(transposed(X), update.output, cross);
        gram(update.output, leftGram);
      } else {
        updates.rowPass({ x: X, other, gram: system, cross, outputGram: leftGram, ...update, ...rule });
      }
    },
    updateRight({ right }) {
      const factors = modes.split(right);
      for (let round = 0; round < repeats; round++)
        for (const mode of factors.keys()) updateMode(factors, mode);
      const last = factors.length - 1;
      return Math.max(
        0,
        summary.squaredSum / 2 - dot(pulls[last], factors[last]) + dot(system, modeGrams[last]) / 2,
      );
    },
  };
}

/**
 * The matrix rule, applied to the expanded H, gives H * (W' R) / sum(W) with R = X / (W H). Summed over the other
 * modes and divided by their totals, that is the rule for one mode.
 */
export function divergenceStep(
  { X }: Problem<TensorOptions>,
  modes: Modes,
  loss: Loss,
): (factors: Factors) => number {
  const flipped = flip(X);
  return ({ left, right }) => {
    const factors = modes.split(right);
    for (const [mode, factor] of factors.entries()) {
      const expanded = modes.expand(factors);
      updates.entryPass({ x: flipped, factor: expanded, other: left, ...loss, rule: "multiplicative" });
      modes.marginalize(expanded, mode, factor);
      for (const other of factors)
        if (other !== factor) scaleColumns(factor, reciprocals(columnTotals(other)), factor);
    }
    const other = modes.expand(factors);
    return Math.max(
      0,
      updates.entryPass({ x: X, factor: left, other, ...loss, rule: "multiplicative", measure: true }),
    );
  };
}
