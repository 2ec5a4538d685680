/** From a fit's runs and codes to its clusters. */
import type { DenseMatrix } from "../../matrix/matrix.js";
import { clusterRows } from "../../solve/k-means.js";
import { finalObjective, type Outcome } from "../../solve/loop.js";
import { invalidOption } from "../../solve/options.js";
import type { Random } from "../../solve/random.js";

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
