/** The size of X - W H, without forming it. */
import { updates } from "../../lib/updates.js";
import { dot, gram, multiply } from "../matrix/algebra.js";
import type { Matrix } from "../matrix/matrix.js";
import type { Precision } from "../matrix/memory.js";
import { summarize } from "../matrix/values.js";
import type { Factors } from "./starts.js";

export type Missing = "nan" | "zeros";

export function epsilonOf(precision: Precision): number {
  return precision === "float32" ? 2 ** -23 : Number.EPSILON;
}

export interface ResidualFacts {
  missing?: Missing;
  /** |X|^2 over the observed entries, if it is known. */
  squaredNorm?: number;
  /** |X - W H|^2 from products, if it is known. */
  estimate?: number;
}

/** Visiting every entry of a sparse matrix is only affordable up to this many. */
const MOST_ENTRIES_VISITED = 1e8;

/** |X - left right'| / |X| over the observed entries. */
export function relativeError(X: Matrix, { left, right }: Factors, facts: ResidualFacts = {}): number {
  const { missing, squaredNorm = summarize(X).squaredSum } = facts;
  if (!missing) {
    const estimate =
      facts.estimate ?? squaredNorm - 2 * dot(left, multiply(X, right)) + dot(gram(left), gram(right));
    // Near an exact fit the three terms cancel, and only the entries themselves tell the error.
    const reliable = estimate > 1e4 * epsilonOf(X.precision) * squaredNorm;
    const affordable = X.format === "dense" || X.rows * X.columns <= MOST_ENTRIES_VISITED;
    if (reliable || !affordable) return Math.sqrt(Math.max(0, estimate) / squaredNorm);
  }
  return Math.sqrt(
    (2 * updates.entryPass({ x: X, factor: left, other: right, beta: 2, missing, rule: "none" })) /
      squaredNorm,
  );
}
