/** Scales and starts that a few odd rows cannot move. On data without such rows they are the plain means. */

import { z } from "zod";
import { selectRows } from "../matrix/layout.js";
import { positionsWhere, sumOf } from "../matrix/lists.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { select } from "../matrix/select.js";
import { clusterRows } from "../solve/k-means.js";
import { groupMeans, nearestCentres, type Points, pointsOf } from "../solve/points.js";
import type { Random } from "../solve/random.js";
import { findNeighbors } from "./neighbors.js";

export const oddRowsOption = z
  .enum(["ignore", "count"])
  .default("ignore")
  .describe(
    "Whether a few odd rows, near-empty or far from all others, affect the method's scaling and initialization.",
  );

export type OddRows = z.output<typeof oddRowsOption>;

/** As version 1 of the files had it. */
export const ODD_ROWS_COUNTED = { oddRows: "count" } as const;

/** Up to a tenth of the rows can be odd. Any more are taken for a part of the data. */
const ORDINARY_SHARE = 0.9;

/** A squared distance is odd from this multiple of the largest ordinary one. */
const FAR = 4;

function largestOrdinary(squares: Float64Array): number {
  return select(squares, { largest: 1 + Math.floor((1 - ORDINARY_SHARE) * squares.length + 1e-9) });
}

/** Squared lengths or distances above this are odd. */
export function limitOf(squares: Float64Array): number {
  return FAR * largestOrdinary(squares) || Infinity;
}

function meanUpTo(squares: Float64Array, limit: number): number {
  const kept = squares.filter((square) => square <= limit);
  return sumOf(kept) / kept.length;
}

/** The mean of squared lengths or distances, without the few that are far above the others. */
export function typicalSquare(squares: Float64Array, oddRows: OddRows = "ignore"): number {
  return meanUpTo(squares, oddRows === "ignore" ? limitOf(squares) : Infinity);
}

/** The rows as seen from the mean of those whose squared distance from the present origin is within the limit. */
function recentred({ x, norms }: Points, limit: number): Points {
  const groups = Int32Array.from(norms, (square) => (square <= limit ? 0 : -1));
  return groups.includes(-1) ? pointsOf(x, groupMeans(x, groups, 1).means.data) : pointsOf(x);
}

/** The rows as seen from the mean of the ordinary ones, and the squared distance beyond which one is far. */
export function ordinaryPoints(X: Matrix, oddRows: OddRows = "ignore"): Points & { limit: number } {
  const points = pointsOf(X);
  if (oddRows === "count") return { ...points, limit: Infinity };
  // Far rows drag the mean along, so they are looked for from the mean of the nearest rows.
  const fromCore = recentred(points, largestOrdinary(points.norms));
  const limit = limitOf(fromCore.norms);
  if (fromCore.norms.every((square) => square <= limit)) return { ...points, limit: Infinity };
  return { ...recentred(fromCore, limit), limit };
}

/** The mean squared distance of the ordinary rows from their mean. */
export function ordinarySpread({ norms, limit }: Points & { limit: number }): number {
  return meanUpTo(norms, limit);
}

/** A far row with this many others near it belongs to a rare cluster. */
const COMPANIONS = 2;

/** All rows but the strays, which are far from the bulk and from each other; or undefined if there is none. */
export function rowsInCompany(X: Matrix, oddRows: OddRows = "ignore"): Int32Array | undefined {
  const { norms, limit } = ordinaryPoints(X, oddRows);
  const far = positionsWhere(X.rows, (row) => norms[row] > limit);
  if (far.length === 0) return undefined;
  const { squaredDistances } = findNeighbors(selectRows(X, far), COMPANIONS);
  const strays = new Set(far.filter((_, at) => squaredDistances[(at + 1) * COMPANIONS - 1] > limit));
  return strays.size > 0 ? positionsWhere(X.rows, (row) => !strays.has(row)) : undefined;
}

/** k-means in which a stray row joins the nearest cluster, and cannot have one to itself. */
export function clusterOrdinaryRows(
  X: Matrix,
  clusters: number,
  random: Random,
  { oddRows, ...settings }: { oddRows?: OddRows; restarts?: number } = {},
): { labels: Int32Array; centers: DenseMatrix } {
  const rows = rowsInCompany(X, oddRows);
  if (!rows || rows.length < clusters) return clusterRows(X, clusters, random, settings);
  const { centers } = clusterRows(selectRows(X, rows), clusters, random, settings);
  return { labels: nearestCentres(X, centers), centers };
}
