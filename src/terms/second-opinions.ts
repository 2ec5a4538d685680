/**
 * Checks of a result against a simpler tool, on a sample of the rows. They serve methods whose own objective cannot
 * tell that the answer is poor, and speak only where the simpler tool is plainly better.
 */

import { findNeighbors } from "../graph/neighbors.js";
import { rowsInCompany } from "../graph/odd-rows.js";
import {
  columnTotals,
  gram,
  multiply,
  rowArgmax,
  rowTotals,
  squaredNorm,
  transposedView,
  unitRows,
} from "../matrix/algebra.js";
import { combine, hadamard } from "../matrix/elementwise.js";
import { gatherRows, inPrecision, selectRows, transpose } from "../matrix/layout.js";
import { consecutive, innerOf, positionsWhere, sumOf } from "../matrix/lists.js";
import type { Matrix } from "../matrix/matrix.js";
import { epsilonOf } from "../matrix/memory.js";
import { median } from "../matrix/select.js";
import { clusteringAccuracy } from "../metrics/clustering.js";
import { fallingOrder } from "../solve/components.js";
import { clusterRows } from "../solve/k-means.js";
import { groupMeans } from "../solve/points.js";
import { Random } from "../solve/random.js";
import { relativeError } from "../solve/residual.js";
import { truncatedSvd } from "../solve/svd.js";
import type { Problem, Solution } from "./problem.js";

type Result = Pick<Solution<unknown, unknown>, "W" | "H" | "labels" | "clusters">;
type Inspected = Problem<{ rank: number; clusters?: number; graph?: unknown; kernel?: string }>;

const MOST_ROWS = 500;

/** In fewer dimensions, the clusters that a graph or a kernel finds are rightly not those of k-means. */
const FEWEST_FEATURES = 5;

function sampleOf(X: Matrix): Int32Array {
  const filled = rowTotals(X, "nonZeros");
  return new Random(0)
    .permutation(X.rows)
    .filter((row) => filled[row] > 0)
    .slice(0, MOST_ROWS);
}

function scatterWithin(X: Matrix, labels: Int32Array, groups: number): number {
  const { means, sizes } = groupMeans(X, labels, groups);
  return squaredNorm(X) - innerOf(sizes, rowTotals(means, "squares"));
}

/** The clusters of k-means, if nine rows in ten are over twice as far from the next centre as from their own. */
function plainClusters(X: Matrix, groups: number): Int32Array | undefined {
  const { labels, centers } = clusterRows(X, groups, new Random(0), { restarts: 2, maxIterations: 10 });
  const { squaredDistances: squares } = findNeighbors(centers, 2, { queries: X });
  const clear = labels.filter((_, row) => 4 * squares[2 * row] < squares[2 * row + 1]).length;
  return clear >= 0.9 * X.rows ? labels : undefined;
}

/** Whether the rows have plain clusters, and if so whether the labels, or with `known` the classes, cut across them. */
function judge(
  all: Matrix,
  labels: Int32Array,
  groups: number,
  known?: Int32Array,
): "followed" | "missed" | undefined {
  const rows = rowsInCompany(all) ?? consecutive(all.rows);
  const X = selectRows(all, rows);
  const plain = plainClusters(X, groups);
  if (!plain) return undefined;
  const pick = (values: Int32Array, among = rows): Int32Array => among.map((row) => values[row]);
  if (known) {
    const given = positionsWhere(rows.length, (at) => known[rows[at]] >= 0);
    if (given.length === 0 || clusteringAccuracy(pick(pick(known), given), pick(plain, given)) < 0.95)
      return "followed";
  }
  const excess = scatterWithin(X, pick(labels), groups) - 2 * scatterWithin(X, plain, groups);
  return excess > 1e-12 * squaredNorm(X) ? "missed" : "followed";
}

/** Warns if the rows fall into well-separated clusters, by direction or as they were given, which the labels miss. */
export function inspectClusters(result: Result, problem: Inspected): void {
  const { X, unprepared = X, options, labels: given, warn } = problem;
  const known = result.clusters ? undefined : given;
  const groups = known?.classes.length ?? options.clusters ?? result.W.columns;
  const rows = sampleOf(X);
  if (options.graph || options.kernel === "precomputed" || X.columns < FEWEST_FEATURES) return;
  if (groups < 2 || rows.length < 8 * groups) return;
  const labels = result.labels ?? rowArgmax(result.W);
  const pick = (values: Int32Array): Int32Array => rows.map((row) => values[row]);
  const sample = (source: Matrix): Matrix => inPrecision(selectRows(source, rows), "float64");
  const verdictOn = (points: Matrix) => judge(points, pick(labels), groups, known && pick(known.indices));
  const byDirection = verdictOn(unitRows(sample(X)));
  if (byDirection === "missed")
    warn(
      "MISSED_CLUSTERS",
      'Scaled to unit length, the rows fall into well-separated clusters that the labels do not follow. Try "unit-rows" in `prepare`, or `method` "fuzzy-coding".',
    );
  if (!byDirection && verdictOn(sample(unprepared)) === "missed")
    warn(
      "MISSED_CLUSTERS",
      'As they were given, the rows fall into well-separated clusters that the labels do not follow. If their lengths matter, use `method` "fuzzy-coding" with an empty `prepare`.',
    );
}

/** For a method that sees only distances, and whose H cannot show that one feature decides them. */
export function inspectDistances(result: Result, problem: Inspected): void {
  const { X, options, warn } = problem;
  inspectClusters(result, problem);
  if (options.kernel === "precomputed" || X.columns < 2 * FEWEST_FEATURES) return;
  const sums = columnTotals(X);
  const scatters = columnTotals(X, "squares").map((squares, at) => squares - sums[at] ** 2 / X.rows);
  const [widest] = fallingOrder(scatters);
  if (scatters[widest] > Math.max(0.8 * sumOf(scatters), 1e-9 * squaredNorm(X)))
    warn(
      "ONE_FEATURE",
      `Feature ${X.columnNames?.[widest] ?? `${widest} (counted from 0)`} alone decides the distances between rows. It may be on a larger scale than the others. Try "unit-columns" or "log1p" in \`prepare\`.`,
    );
}

/** Where the first singular vector leaves less of the squared norm than this, the rows are nearly alike. */
const LOW_CONTRAST = 0.02;

/** Warns if the rows are nearly alike, and the fit misses a sixth or more of those differences that an SVD of its rank holds. */
export function inspectContrast({ W, H }: Result, { X, warn }: Pick<Inspected, "X" | "warn">): void {
  const rows = sampleOf(X);
  if (H.rows < 2 || H.rows > Math.min(rows.length, X.columns)) return;
  const [sample, left, right] = [selectRows(X, rows), gatherRows(W, rows), transpose(H)];
  const total = squaredNorm(sample);
  const error = relativeError(sample, { left, right }) ** 2;
  if (error > 2 * LOW_CONTRAST) return;
  const { values } = truncatedSvd(inPrecision(sample, "float64"), H.rows, new Random(0), { passes: 2 });
  const [first, all] = [values[0] ** 2, innerOf(values, values)].map((held) => 1 - held / total);
  if (first > LOW_CONTRAST || error - all < Math.max((first - all) / 36, all, 100 * epsilonOf(X.precision)))
    return;
  warn(
    "MISSED_CONTRAST",
    'The rows share a large baseline, and the fit misses much of what sets them apart. Subtract the baseline, or use `method` "nmf".',
  );
}

/** Up to this share of the rows are too few to hold this share of the squared error. */
const OUTLIERS = { rows: 0.1, error: 0.5 };

/** Warns of a few rows that the fit explains far worse than the others. `weights` is 0 for rows that it left out. */
export function inspectOutliers(
  { W, H }: Result,
  { X, warn }: Pick<Inspected, "X" | "warn">,
  remedy: string,
  weights?: Float64Array,
): void {
  const cross = combine(1, multiply(W, gram(transposedView(H))), -2, multiply(X, transposedView(H)));
  const squares = rowTotals(X, "squares");
  const usual = median(squares, { skipZeros: true });
  // Relative to a row's length, but for short rows, whose noise would otherwise stand out.
  const errors = rowTotals(hadamard(cross, W, cross)).map(
    (term, row) => ((weights?.[row] ?? 1) * Math.max(0, squares[row] + term)) / Math.max(squares[row], usual),
  );
  const limit = Math.max(0.1, 10 * median(errors));
  const apart = positionsWhere(X.rows, (row) => errors[row] > limit);
  const held = sumOf(errors.filter((error) => error > limit));
  if (apart.length === 0 || apart.length > OUTLIERS.rows * X.rows || held < OUTLIERS.error * sumOf(errors))
    return;
  const names = Array.from(apart.subarray(0, 5), (row) => X.rowNames?.[row] ?? row).join(", ");
  warn(
    "OUTLYING_ROWS",
    `A few rows${X.rowNames ? "" : " (counted from 0)"} hold most of the error: ${names}${apart.length > 5 ? ` and ${apart.length - 5} more` : ""}. ${remedy}`,
  );
}
