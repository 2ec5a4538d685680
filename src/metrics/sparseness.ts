import { z } from "zod";
import { columnTotals, rowTotals } from "../matrix/algebra.js";
import type { MatrixInput } from "../matrix/create.js";
import { sumOf } from "../matrix/lists.js";
import { parseOptions } from "../solve/options.js";
import { checkedPoints } from "../solve/points.js";

export interface SparsenessOptions {
  /** The vectors to measure and average: each row (the default), each column, or all entries as one. */
  of?: "rows" | "columns" | "all";
  /** With r = |v|_1 / |v|_2 over N entries: (sqrt(N) - r) / (sqrt(N) - 1), the default, or (N - r^2) / (N - 1). */
  measure?: "hoyer" | "squared";
}

const sparsenessOptions = z.strictObject({
  of: z.enum(["rows", "columns", "all"]).default("rows"),
  measure: z.enum(["hoyer", "squared"]).default("hoyer"),
});

/**
 * From 0 for a vector whose entries have one size to 1 for one with at most one non-zero (Hoyer, "Non-negative
 * matrix factorization with sparseness constraints").
 *
 * @example sparseness([[1, 0, 0, 0], [2, 2, 2, 2]]) // 0.5
 */
export function sparseness(matrix: MatrixInput, options: SparsenessOptions = {}): number {
  const { of, measure } = parseOptions(sparsenessOptions, options, "sparseness");
  const values = checkedPoints(matrix, "The matrix");
  const [sizes, squares] = (["absolute", "squares"] as const).map((kind) => {
    const totals = (of === "columns" ? columnTotals : rowTotals)(values, kind);
    return of === "all" ? Float64Array.of(sumOf(totals)) : totals;
  });
  const power = measure === "hoyer" ? 0.5 : 1;
  const flattest = ((values.rows * values.columns) / sizes.length) ** power;
  const scores = sizes.map((size, at) => {
    if (squares[at] === 0 || flattest === 1) return 1;
    return Math.min(1, Math.max(0, (flattest - (size ** 2 / squares[at]) ** power) / (flattest - 1)));
  });
  return sumOf(scores) / scores.length;
}
