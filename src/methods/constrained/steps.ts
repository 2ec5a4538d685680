/** The solvers of `constrained`. */
import { updates } from "../../../lib/updates.js";
import {
  addToDiagonal,
  gram,
  multiplicativeUpdate,
  reciprocals,
  scaleRows,
  vectorOf,
} from "../../matrix/algebra.js";
import { type DenseMatrix, zeros } from "../../matrix/matrix.js";
import { type Alternation, updateInPlace } from "../../solve/extrapolation.js";
import { EXACT_RULE } from "../../solve/nnls.js";
import type { Factors } from "../../solve/starts.js";
import { countsOf, type Observations } from "./observations.js";
import type { Side, Slopes, Term } from "./terms.js";

/** A sum of terms, and its multiplicative steps. */
export class Objective {
  readonly #slopes: Record<Side, Slopes>;

  constructor(
    readonly terms: readonly Term[],
    { X }: Observations,
    rank: number,
  ) {
    const slopesFor = (rows: number): Slopes => {
      const [numerator, denominator, work] = [0, 1, 2].map(() => zeros(rows, rank, X.precision));
      return { numerator, denominator, work };
    };
    this.#slopes = { left: slopesFor(X.rows), right: slopesFor(X.columns) };
  }

  value(factors: Factors): number {
    return this.terms.reduce((sum, term) => sum + term.value(factors, this.#slopes), 0);
  }

  /** The denominator less the numerator is half the gradient. */
  slopes(factors: Factors, side: Side): Slopes {
    const slopes = this.#slopes[side];
    slopes.numerator.data.fill(0);
    slopes.denominator.data.fill(0);
    for (const term of this.terms) term.addSlopes(factors, side, slopes);
    return slopes;
  }

  update(factors: Factors, side: Side, exponent = 1): void {
    const { numerator, denominator } = this.slopes(factors, side);
    multiplicativeUpdate(factors[side], numerator, denominator, { exponent });
  }
}

/** With `before`, a matrix like the right factor, a step of that factor which raises the objective is redone. */
export function multiplicativeAlternation(objective: Objective, before?: DenseMatrix): Alternation {
  const keep = 0.5;
  return {
    keep,
    updateLeft(update) {
      updateInPlace(update, keep, (left) => objective.update({ left, right: update.right }, "left"));
    },
    updateRight(factors) {
      const previous = before ? objective.value(factors) : Infinity;
      before?.data.set(factors.right.data);
      objective.update(factors, "right");
      const value = objective.value(factors);
      if (!before || value <= previous) return value;
      // The orthogonality term is quartic, so only the shorter step is sure to descend.
      factors.right.data.set(before.data);
      objective.update(factors, "right", 1 / 3);
      return objective.value(factors);
    },
  };
}

/** Updates the left factor by three sweeps, or until each row is still. */
export type CoordinateStep = (factors: Factors, toTheEnd?: boolean) => void;

/** A row's ridge grows with its observations, which is the same as one ridge beside weights that sum to 1. */
export function coordinateStep(observations: Observations, rank: number, ridge: number): CoordinateStep {
  const { X, weights } = observations;
  if (!weights) {
    return ({ left, right }, toTheEnd) => {
      const system = addToDiagonal(gram(right), ridge * X.columns);
      updates.rowPass({
        x: X,
        other: right,
        gram: system,
        start: left,
        output: left,
        ...(toTheEnd ? EXACT_RULE : { rule: "hals", sweeps: 3 }),
      });
    };
  }
  const shares = scaleRows(weights, reciprocals(countsOf(observations)));
  const pass = {
    x: X,
    weights: shares.data,
    missing: "zeros",
    beta: 2,
    rule: "coordinate",
    ridge: vectorOf(new Float64Array(rank).fill(ridge), X.precision),
  } as const;
  return ({ left, right }, toTheEnd) =>
    updates.entryPass({
      ...pass,
      factor: left,
      other: right,
      ...(toTheEnd ? { sweeps: 1000, tolerance: X.precision === "float32" ? 1e-5 : 1e-6 } : { sweeps: 3 }),
    });
}

/** Zeros for the rows without any observation, which have no fit. */
export function dropUnobserved(factor: DenseMatrix, counts: Float64Array): DenseMatrix {
  return scaleRows(factor, counts.map(Math.sign), factor);
}
