/** From a fit's runs and codes to its clusters. */

import { copy, rowRange } from "../../matrix/layout.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import { clusterRows } from "../../solve/k-means.js";
import { finalObjective, type Outcome } from "../../solve/loop.js";
import { invalidOption } from "../../solve/options.js";
import { nearestCentres } from "../../solve/points.js";
import type { Random } from "../../solve/random.js";
import { type EncodedLabels, fillInLabels } from "../labels.js";

export interface ClusterDetails {
  /** The centres that k-means found among the codes, clusters x rank. */
  centers: DenseMatrix;
}

export function checkClusters(clusters: number | undefined, rows: number): void {
  if (clusters !== undefined && clusters > rows)
    throw invalidOption("clusters", `at most ${rows}, the number of rows`, clusters);
}

/** k-means on the codes. Their largest entries would not do: smoothing makes all rows share one. */
export function clusterCodes(
  codes: DenseMatrix,
  clusters: number | undefined,
  random: Random,
): { labels: Int32Array; details: ClusterDetails } {
  const { labels, centers } = clusterRows(codes, clusters ?? codes.columns, random);
  return { labels, details: { centers } };
}

/**
 * For codes W that repeat the groups' codes Z: a labelled row keeps its class, and any other takes the class of the
 * nearest code. With `clusters`, or without any class, the labels are k-means clusters.
 */
export function classifyGroups(
  W: DenseMatrix,
  Z: DenseMatrix,
  labels: EncodedLabels,
  clusters: number | undefined,
  random: Random,
): { labels: Int32Array; details: ClusterDetails; clusters?: boolean } {
  if (clusters || labels.classes.length === 0)
    return { ...clusterCodes(W, clusters, random), clusters: true };
  const centers = copy(rowRange(Z, 0, labels.classes.length));
  return { labels: fillInLabels(labels, nearestCentres(W, centers)), details: { centers } };
}

/** A solver's `choose` that takes the lowest objective, and lets `inspect` warn of that run alone. */
export function chooseLowest<Result extends { objective?: number }>(inspect: (result: Result) => void) {
  return (outcomes: Outcome<Result>[]): Outcome<Result> => {
    const best = outcomes.reduce((kept, outcome) =>
      (finalObjective(outcome) ?? 0) < (finalObjective(kept) ?? 0) ? outcome : kept,
    );
    inspect(best.result);
    return best;
  };
}
