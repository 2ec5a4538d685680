/**
 * Near-empty rows, such as dead or shadowed pixels, hold little but noise. Scaled to unit size they are the most
 * extreme rows of all, and a method that seeks extremes would make components of them.
 */

import type { OddRows } from "../graph/odd-rows.js";
import { multiply, rowNorms, rowTotals, unitRows } from "../matrix/algebra.js";
import { inPrecision, placeRows, selectRows, transpose } from "../matrix/layout.js";
import { positionsWhere } from "../matrix/lists.js";
import { asRow, type DenseMatrix, type Matrix, zeros } from "../matrix/matrix.js";
import { epsilonOf } from "../matrix/memory.js";
import { median } from "../matrix/select.js";
import { orthonormalize } from "../solve/decompose.js";
import { columnMeans } from "../solve/points.js";
import { Random } from "../solve/random.js";
import { leadingSubspace } from "../solve/svd.js";
import type { Problem } from "./problem.js";

/** Shares of the median length: a row below the first may be noise, and one below the second is no material. */
const [DIM, BLACK] = [0.1, 0.01];

/** The rows of a dark material, such as water, are at least this many, and within this sine of their mean. */
const MATERIAL = { rows: 10, share: 0.01, sine: 0.3 };

const MOST_ROWS_SAMPLED = 1000;

/** The sine of each row's angle to the span of orthonormal columns. */
function sinesTo(basis: DenseMatrix, rows: Matrix): Float64Array {
  const [within, lengths] = [rowNorms(multiply(rows, basis)), rowNorms(rows)];
  return within.map((length, row) => Math.sqrt(Math.max(0, 1 - (length / lengths[row] || 0) ** 2)));
}

function isMaterial(dim: Matrix, rows: number): boolean {
  if (dim.rows < Math.max(MATERIAL.rows, MATERIAL.share * rows)) return false;
  const mean = inPrecision(unitRows(asRow(columnMeans(unitRows(dim)))), dim.precision);
  return median(sinesTo(transpose(mean), dim)) <= MATERIAL.sine;
}

/** A function that tells which rows lie much further from the leading subspace of the `usual` rows than most of these. */
export function subspaceTest(X: Matrix, usual: Int32Array, rank: number): (rows: Matrix) => Uint8Array {
  const stride = Math.ceil(usual.length / MOST_ROWS_SAMPLED);
  const chosen = usual.filter((_, at) => at % stride === 0);
  const sample = unitRows(selectRows(X, chosen));
  const dimensions = Math.min(rank, sample.rows, X.columns);
  const basis = orthonormalize(leadingSubspace(sample, dimensions, new Random(0), { passes: 3 }));
  const limit = Math.max(3 * median(sinesTo(basis, sample)), 10 * Math.sqrt(epsilonOf(X.precision)));
  return (rows) => Uint8Array.from(sinesTo(basis, rows), (sine) => Number(sine > limit));
}

/**
 * 1 for each row that should shape the components, and 0 for one that is empty or faint. A faint row is far shorter
 * than most as it was given, is no mixture of the others, and is not one of many alike.
 */
export function soundRows({
  X,
  unprepared = X,
  options: { rank, oddRows },
}: Pick<Problem<{ rank: number; oddRows: OddRows }>, "X" | "unprepared" | "options">): Float64Array {
  const sound = rowTotals(X, "nonZeros").map(Math.sign);
  if (oddRows === "count") return sound;
  const lengths = rowNorms(unprepared);
  const middle = median(lengths, { skipZeros: true });
  const within = (low: number, high: number): Int32Array =>
    positionsWhere(X.rows, (row) => sound[row] > 0 && lengths[row] >= low && lengths[row] < high);
  const [dim, bright] = [within(BLACK * middle, DIM * middle), within(DIM * middle, Infinity)];
  const suspects = within(0, (isMaterial(selectRows(X, dim), X.rows) ? BLACK : DIM) * middle);
  // Too few bright rows show no subspace to compare with.
  if (suspects.length === 0 || bright.length <= 2 * rank) return sound;
  const apart = subspaceTest(X, bright, rank)(selectRows(X, suspects));
  for (const [at, row] of suspects.entries()) if (apart[at]) sound[row] = 0;
  return sound;
}

/** The rows whose weight is not 0, or undefined if that is all. */
export function rowsKept(weights: Float64Array): Int32Array | undefined {
  return weights.includes(0) ? positionsWhere(weights.length, (row) => weights[row] > 0) : undefined;
}

/** Weights on some of the samples, rank x those, as weights on all. */
export function onAllSamples(weights: DenseMatrix, rows: Int32Array | undefined, count: number): DenseMatrix {
  if (!rows) return weights;
  return transpose(placeRows(transpose(weights), rows, zeros(count, weights.rows, weights.precision)));
}
