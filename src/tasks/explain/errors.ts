/** How well a model fits each of its samples and features. */

import { NmfError } from "../../../lib/error.js";
import { identity, multiply, transposedView } from "../../matrix/algebra.js";
import { combine, hadamard, power } from "../../matrix/elementwise.js";
import { toDense, transpose } from "../../matrix/layout.js";
import { annotate, type DenseMatrix, type Matrix } from "../../matrix/matrix.js";
import { alignRows } from "../../matrix/names.js";
import { checkShape, summarize } from "../../matrix/values.js";
import { methodNamed } from "../../run/method-named.js";
import { type Coding, checkSampleOptions, type SampleOptions, takeInSamples } from "../../run/new-samples.js";
import { betaOfModel, componentsAreFeatures, type ModelRecord } from "../../run/record.js";
import { type LineTotals, lineTotals, lossesByLine } from "../../solve/line-losses.js";
import { type Loss, modelFloor } from "../../solve/loss.js";
import { missingIn } from "../../solve/residual.js";
import type { Factors } from "../../solve/starts.js";
import { toWeighted, weighted } from "../../terms/weights.js";

export interface LineErrors {
  /** Their names, if they have any. */
  names?: readonly string[];
  /** |x - model| / |x| over the observed entries, without weights. A line of zeros has 0 if the model is 0 too, or else 1. */
  relativeErrors: number[];
  /** Each one's part of the loss, with all weights. With `uncertainties`, twice this is its part of Q. */
  losses: number[];
}

/** The training data of a model, given again, with the model's codes in the order of its rows. */
export interface Refit extends Coding {
  W: DenseMatrix;
  loss: Loss;
}

export function takeInAgain(fitted: ModelRecord, input: Matrix, given: SampleOptions): Refit {
  checkSampleOptions(fitted, given);
  const coding = takeInSamples(fitted, input, given);
  const { Y, record } = coding;
  checkShape(Y, "X", record.W.rows, undefined, "the rows that the model was fitted to");
  const summary = summarize(Y);
  const loss = {
    beta: betaOfModel(record),
    missing: missingIn(Y, summary, record.options.missing),
    floor: modelFloor(summary.maximum || 1, Y.precision),
  };
  return { ...coding, W: alignRows(record.W, Y.rowNames, "The model", "X"), loss };
}

/** A method that decodes in its own way is taken as a product too: its reconstruction times the identity. */
export function factorsOf({ record, W, Y }: Refit): Factors {
  const rebuilt = methodNamed(record.method).decode?.(record, W);
  if (rebuilt ? rebuilt.columns !== Y.columns : !componentsAreFeatures(record))
    throw new NmfError(
      "UNSUPPORTED_INPUT",
      `Method "${record.method}" does not rebuild X, so it has no errors per sample. Leave out X.`,
    );
  if (!rebuilt) return { left: W, right: transpose(record.H) };
  return Y.rows < Y.columns
    ? { left: identity(Y.rows, Y.precision), right: transpose(rebuilt) }
    : { left: rebuilt, right: identity(Y.columns, Y.precision) };
}

export function lineErrors(refit: Refit): { sampleErrors: LineErrors; featureErrors: LineErrors } {
  const { Y, loss, facts } = refit;
  const factors = factorsOf(refit);
  const halves = lossesByLine(Y, factors, { ...loss, beta: 2 });
  const weighed = (): LineTotals => {
    const { X, loss: ofWeights, samples, features } = weighted(Y, loss, facts.weights ?? {});
    const scaled = { left: toWeighted(factors.left, samples), right: toWeighted(factors.right, features) };
    return lossesByLine(X, scaled, { ...loss, ...ofWeights });
  };
  const isPlain = loss.beta === 2 && !Object.values(facts.weights ?? {}).some(Boolean);
  const [losses, sizes] = [isPlain ? halves : weighed(), lineTotals(Y, "squares")];
  const along = (side: keyof LineTotals, names?: readonly string[]): LineErrors => ({
    ...(names && { names }),
    relativeErrors: Array.from(halves[side], (half, at) =>
      sizes[side][at] > 0 ? Math.sqrt((2 * half) / sizes[side][at]) : Math.sign(half),
    ),
    losses: Array.from(losses[side]),
  });
  return {
    sampleErrors: along("rows", Y.rowNames),
    featureErrors: along("columns", refit.record.intake.columnNames),
  };
}

/** (X - W H) / sigma, or without entry weights X - W H. A missing entry stays NaN. */
export function scaledResiduals(refit: Refit): DenseMatrix {
  const [{ Y, loss, facts, record }, { left, right }] = [refit, factorsOf(refit)];
  const data = toDense(Y, loss.missing === "zeros" ? Number.NaN : 0);
  const residuals = combine(1, data, -1, multiply(left, transposedView(right)));
  if (facts.weights?.entries) hadamard(residuals, power(toDense(facts.weights.entries), 0.5), residuals);
  return annotate(residuals, { rowNames: Y.rowNames, columnNames: record.intake.columnNames });
}
