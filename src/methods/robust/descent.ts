/** Reweighted descent from one start. */
import { columnNorms, reciprocals, scaleColumns } from "../../matrix/algebra.js";
import { copy, transpose, transposeInto } from "../../matrix/layout.js";
import type { Matrix } from "../../matrix/matrix.js";
import { type Factors, swapped } from "../../solve/starts.js";
import { weightedStep } from "./steps.js";
import {
  type Adaptation,
  adapt,
  residualsOf,
  reweight,
  type Thresholds,
  WARM_UP_ITERATIONS,
} from "./weights.js";

export interface Descent extends Factors {
  thresholds: Thresholds;
  /** The cut-off of the first iterations. */
  warmUp: "three-sigma" | "none";
  iterations: number;
  objective: number;
}

export interface Descender {
  /** Shaped like X, and free to use before `begin`. */
  work: Matrix;
  begin(factors: Factors, warmUp: Descent["warmUp"]): Descent;
  advance(descent: Descent): void;
}

function normalize({ left, right }: Factors): void {
  const lengths = columnNorms(right).map((length) => length || 1);
  scaleColumns(right, reciprocals(lengths), right);
  scaleColumns(left, lengths, left);
}

export function descenderOf(X: Matrix, adaptation: Adaptation): Descender {
  const { options, observed } = adaptation;
  const flipped = transpose(X);
  const [stepLeft, stepRight] = [weightedStep(X, options), weightedStep(flipped, options)];
  // One array holds the residuals, and then the weights made from them.
  const [weights, flippedWeights] = [copy(X), copy(flipped)];
  const rowLosses = new Float64Array(X.rows);
  let weighed: Descent | undefined;
  return {
    work: weights,
    begin(factors, warmUp) {
      weighed = undefined;
      const thresholds = adapt(residualsOf(X, factors, weights), adaptation, undefined, warmUp);
      return { ...factors, thresholds, warmUp, iterations: 0, objective: 0 };
    },
    advance(descent) {
      if (weighed !== descent)
        reweight(residualsOf(X, descent, weights), options.robustLoss, descent.thresholds, { weights });
      stepLeft(descent, weights);
      stepRight(swapped(descent), transposeInto(weights, flippedWeights));
      normalize(descent);
      const warmUp = ++descent.iterations < WARM_UP_ITERATIONS ? descent.warmUp : undefined;
      descent.thresholds = adapt(residualsOf(X, descent, weights), adaptation, descent.thresholds, warmUp);
      reweight(weights, options.robustLoss, descent.thresholds, { weights, rowLosses });
      weighed = descent;
      descent.objective =
        (2 * rowLosses.reduce((sum, loss) => sum + loss)) / observed + Math.log(descent.thresholds.scale);
    },
  };
}
