/**
 * Iterations that visit the entries of X: divergences and missing entries. Frobenius and KL take coordinate steps
 * (Hsieh and Dhillon, "Fast coordinate descent methods with variable selection for non-negative matrix
 * factorization"); other betas multiplicative ones (Fevotte and Idier, "Algorithms for nonnegative matrix
 * factorization with the beta-divergence").
 */
import { updates } from "../../../lib/updates.js";
import { mapValues } from "../../matrix/algebra.js";
import { transpose } from "../../matrix/layout.js";
import type { Matrix } from "../../matrix/matrix.js";
import type { Alternation } from "../../solve/extrapolation.js";
import { flip } from "../../solve/svd.js";
import { type Loss, type Objective, penaltyValue } from "./objective.js";
import type { NmfOptions } from "./options.js";

/** From a rough start, Newton steps on KL commit to zeros too early; multiplicative steps do not. */
const WARM_UP_ITERATIONS = 4;

export function allowsCoordinateSteps(X: Matrix, { beta, missing }: Loss): boolean {
  return (beta === 1 || beta === 2) && !(X.format === "csr" && missing === "nan");
}

export function entrySteps(X: Matrix, objective: Objective, { solver }: NmfOptions): Alternation {
  const { beta, missing, floor, onW, onH } = objective;
  const coordinate = solver !== "multiplicative" && allowsCoordinateSteps(X, objective);
  const flipped = coordinate ? transpose(X) : flip(X);
  const accelerated = solver === "accelerated";
  const keep = beta === 2 && coordinate ? 0 : 0.5;
  const ruleAt = (iteration: number) => {
    const warmingUp = accelerated && beta === 1 && iteration < WARM_UP_ITERATIONS;
    if (coordinate && !warmingUp) return { rule: "coordinate", sweeps: 1 } as const;
    return { rule: "multiplicative", sweeps: accelerated && coordinate ? 2 : 1 } as const;
  };
  return {
    keep,
    updateLeft({ start, right, output, anchor, momentum }, iteration) {
      // The update is made in the anchor's place, while `output` holds the old anchor.
      const factor = anchor ?? output;
      if (anchor) output.data.set(anchor.data);
      if (factor !== start) factor.data.set(start.data);
      updates.entryPass({ x: X, factor, other: right, beta, missing, floor, ...onW, ...ruleAt(iteration) });
      if (anchor) mapValues("extrapolate", anchor, { second: output, p: momentum, q: keep }, output);
    },
    updateRight({ left, right }, iteration) {
      const loss = updates.entryPass({
        x: flipped,
        factor: right,
        other: left,
        beta,
        missing,
        floor,
        ...onH,
        ...ruleAt(iteration),
        measure: true,
      });
      return Math.max(0, loss) + penaltyValue(onW, left) + penaltyValue(onH, right);
    },
  };
}
