/**
 * Alternating updates with momentum on both factors (Ang and Gillis, "Accelerating nonnegative matrix
 * factorization algorithms using extrapolation"). Unlike the paper, a step that raises the objective is thrown
 * away, so the current factors are always the best so far.
 */
import { mapValues } from "../matrix/algebra.js";
import { copy } from "../matrix/layout.js";
import { type DenseMatrix, zerosLike } from "../matrix/matrix.js";
import type { Factors } from "./starts.js";

export interface LeftUpdate {
  start: DenseMatrix;
  right: DenseMatrix;
  /** May be `start`. */
  output: DenseMatrix;
  /** If given, the update u is pushed on to u + momentum (u - anchor), and the anchor becomes u. */
  anchor?: DenseMatrix;
  momentum?: number;
}

/** The two halves of an iteration on X ~ left right'. */
export interface Alternation {
  updateLeft(update: LeftUpdate, iteration: number): void;
  /** Updates `right` in place, for the left factor that was just written, and returns the objective. */
  updateRight(factors: Factors, iteration: number): number;
  /** The fraction of an updated entry that extrapolation must leave: 0, unless a zero model has infinite loss. */
  keep: number;
}

export interface Momentum {
  /** The left factor before it was extrapolated. */
  anchor: DenseMatrix;
  /** The right factor after it was. */
  lead: DenseMatrix;
  weight: number;
  ceiling: number;
  /** Set at first and after a failed step: the next step leaves the left factor as updated, so it must descend. */
  cautious: boolean;
  objective: number;
}

const FIRST_WEIGHT = 0.25;
const GROWTH = 1.05;
const CEILING_GROWTH = 1.01;
const SHRINKAGE = 1.5;

export function startMomentum({ left, right }: Factors): Momentum {
  return {
    anchor: zerosLike(left),
    lead: copy(right),
    weight: FIRST_WEIGHT,
    ceiling: 1,
    cautious: true,
    objective: Number.MAX_VALUE,
  };
}

/** One iteration without momentum. Returns the objective. */
export function alternate(alternation: Alternation, factors: Factors, iteration: number): number {
  alternation.updateLeft({ start: factors.left, right: factors.right, output: factors.left }, iteration);
  return alternation.updateRight(factors, iteration);
}

/** One iteration with momentum. `spare.left` is a work matrix, which trades places with the left factor. */
export function alternateWithMomentum(
  alternation: Alternation,
  factors: Factors,
  momentum: Momentum,
  spare: { left: DenseMatrix },
  iteration: number,
): number {
  const { anchor, lead, weight, cautious } = momentum;
  alternation.updateLeft(
    { start: factors.left, right: lead, output: spare.left, anchor, momentum: cautious ? 0 : weight },
    iteration,
  );
  const objective = alternation.updateRight({ left: spare.left, right: lead }, iteration);

  if (!cautious && !(objective <= momentum.objective)) {
    lead.data.set(factors.right.data);
    Object.assign(momentum, { ceiling: weight, weight: weight / SHRINKAGE, cautious: true });
    return momentum.objective;
  }
  momentum.lead = mapValues(
    "extrapolate",
    lead,
    { second: factors.right, p: weight, q: alternation.keep },
    factors.right,
  );
  factors.right = lead;
  [factors.left, spare.left] = [spare.left, factors.left];
  momentum.weight = Math.min(momentum.ceiling, weight * GROWTH);
  momentum.ceiling = Math.min(1, momentum.ceiling * CEILING_GROWTH);
  momentum.cautious = false;
  momentum.objective = objective;
  return objective;
}

/** Carries out a left update through a rule that works in place. */
export function updateInPlace(
  { start, output, anchor, momentum }: LeftUpdate,
  keep: number,
  rule: (factor: DenseMatrix) => void,
): void {
  // The update is made in the anchor's place, while `output` holds the old anchor.
  const factor = anchor ?? output;
  if (anchor) output.data.set(anchor.data);
  if (factor !== start) factor.data.set(start.data);
  rule(factor);
  if (anchor) mapValues("extrapolate", anchor, { second: output, p: momentum, q: keep }, output);
}
