/** Scores of a clustering against known classes. Labels are any numbers or strings; only their equality counts. */
import { munkres } from "munkres";
import { z } from "zod";
import { NmfError } from "../../lib/error.js";
import { describe } from "../matrix/describe.js";
import type { Label } from "../matrix/matrix.js";
import { requireMemory } from "../matrix/memory.js";
import { parseOptions } from "../solve/options.js";

/** A label per sample. Null has no place in a score, and is refused. */
export type Labeling = ArrayLike<Label | null>;

/** The contingency table, by its non-empty cells. */
interface Table {
  total: number;
  classSizes: number[];
  clusterSizes: number[];
  cells: { row: number; column: number; count: number }[];
}

function numbered(labels: Labeling, name: string): { positions: number[]; sizes: number[] } {
  if (!(Array.isArray(labels) || ArrayBuffer.isView(labels)) || !(labels.length > 0))
    throw new NmfError(
      "INVALID_LABELS",
      `The ${name} must be a list of labels, but are ${describe(labels)}.`,
    );
  const known = new Map<unknown, number>();
  const sizes: number[] = [];
  const positions = Array.from(labels, (label: unknown, row) => {
    if (typeof label !== "string" && typeof label !== "bigint" && !Number.isFinite(label)) {
      const message = `Row ${row} of the ${name} is ${describe(label)}. Give numbers or strings, and leave unlabelled rows out.`;
      throw new NmfError("INVALID_LABELS", message, { row });
    }
    const position = known.get(label) ?? sizes.push(0) - 1;
    known.set(label, position);
    sizes[position]++;
    return position;
  });
  return { positions, sizes };
}

function tabulate(classes: Labeling, clusters: Labeling): Table {
  const [rows, columns] = [numbered(classes, "classes"), numbered(clusters, "clusters")];
  if (classes.length !== clusters.length) {
    const message = `There are ${classes.length} classes and ${clusters.length} clusters. Give one of each per sample.`;
    throw new NmfError("INVALID_LABELS", message, { classes: classes.length, clusters: clusters.length });
  }
  const cells = new Map<number, Table["cells"][number]>();
  for (const [at, row] of rows.positions.entries()) {
    const column = columns.positions[at];
    const key = row * columns.sizes.length + column;
    const cell = cells.get(key) ?? { row, column, count: 0 };
    cell.count++;
    cells.set(key, cell);
  }
  return {
    total: classes.length,
    classSizes: rows.sizes,
    clusterSizes: columns.sizes,
    cells: [...cells.values()],
  };
}

function sumTerms<Item>(items: readonly Item[], term: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + term(item), 0);
}

/**
 * The share of samples that the best one-to-one matching of clusters to classes gets right.
 *
 * @example clusteringAccuracy([0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 2, 2]) // 0.667
 */
export function clusteringAccuracy(classes: Labeling, clusters: Labeling): number {
  const { total, classSizes, clusterSizes, cells } = tabulate(classes, clusters);
  const purpose = `Matching ${clusterSizes.length} clusters to ${classSizes.length} classes`;
  requireMemory(8 * classSizes.length * clusterSizes.length, purpose, "Use a score that needs no matching.");
  const costs = classSizes.map(() => new Float64Array(clusterSizes.length));
  for (const { row, column, count } of cells) costs[row][column] = -count;
  return sumTerms(munkres(costs), ([row, column]) => -costs[row][column]) / total;
}

/** The share of samples that belong to the commonest class of their cluster. */
export function purity(classes: Labeling, clusters: Labeling): number {
  const { total, clusterSizes, cells } = tabulate(classes, clusters);
  const largest = clusterSizes.map(() => 0);
  for (const { column, count } of cells) largest[column] = Math.max(largest[column], count);
  return sumTerms(largest, (count) => count) / total;
}

/** How mixed the clusters are: 0 if each holds one class, and 1 if each holds all classes evenly. */
export function clusteringEntropy(classes: Labeling, clusters: Labeling): number {
  const { total, classSizes, clusterSizes, cells } = tabulate(classes, clusters);
  if (classSizes.length === 1) return 0;
  return (
    sumTerms(cells, ({ column, count }) => count * Math.log(clusterSizes[column] / count)) /
    (total * Math.log(classSizes.length))
  );
}

/** The agreement on pairs of samples: 1 for the same partition, and 0 on average by chance. */
export function adjustedRandIndex(classes: Labeling, clusters: Labeling): number {
  const { total, classSizes, clusterSizes, cells } = tabulate(classes, clusters);
  const pairs = (count: number): number => (count * (count - 1)) / 2;
  const [inClass, inCluster] = [sumTerms(classSizes, pairs), sumTerms(clusterSizes, pairs)];
  const inBoth = sumTerms(cells, ({ count }) => pairs(count));
  if (inBoth === inClass && inBoth === inCluster) return 1;
  const byChance = (inClass * inCluster) / pairs(total);
  return (inBoth - byChance) / ((inClass + inCluster) / 2 - byChance);
}

const NORMALIZERS = {
  mean: (first: number, second: number) => (first + second) / 2,
  sqrt: (first: number, second: number) => Math.sqrt(first * second),
  max: Math.max,
  min: Math.min,
};

export interface MutualInformationOptions {
  /** How the two entropies combine into the divisor. The default, "mean", is also scikit-learn's. */
  normalizer?: "mean" | "sqrt" | "max" | "min";
}

const informationOptions = z.strictObject({
  normalizer: z.enum(["mean", "sqrt", "max", "min"]).default("mean"),
});

/**
 * Mutual information over a mean of the two entropies. It is 1 if both entropies are 0, and 0 if only one is.
 *
 * @example normalizedMutualInformation([0, 0, 0, 1, 1, 1], [0, 0, 1, 1, 2, 2], { normalizer: "max" }) // 0.421
 */
export function normalizedMutualInformation(
  classes: Labeling,
  clusters: Labeling,
  options: MutualInformationOptions = {},
): number {
  const { normalizer } = parseOptions(informationOptions, options, "normalizedMutualInformation");
  const { total, classSizes, clusterSizes, cells } = tabulate(classes, clusters);
  if (cells.length === classSizes.length && cells.length === clusterSizes.length) return 1;
  if (classSizes.length === 1 || clusterSizes.length === 1) return 0;
  const entropy = (sizes: number[]): number => sumTerms(sizes, (size) => size * Math.log(total / size));
  const information = sumTerms(
    cells,
    ({ row, column, count }) => count * Math.log((count * total) / (classSizes[row] * clusterSizes[column])),
  );
  return Math.min(
    1,
    Math.max(0, information / NORMALIZERS[normalizer](entropy(classSizes), entropy(clusterSizes))),
  );
}
