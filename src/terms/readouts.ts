/** From a fit's runs and codes to its clusters. */

import { z } from "zod";
import { clusterOrdinaryRows, type OddRows } from "../graph/odd-rows.js";
import { rowArgmax, rowNorms, scaleColumns } from "../matrix/algebra.js";
import { copy, gatherRows, rowRange } from "../matrix/layout.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { clusterRows } from "../solve/k-means.js";
import { nearestCentres } from "../solve/points.js";
import type { Random } from "../solve/random.js";
import { type Gallery, galleryOf, nearestClasses } from "./labels/gallery.js";
import { type EncodedLabels, fillInLabels } from "./labels/labels.js";
import { clustersOption } from "./options.js";
import type { Fitted, Problem, Solution } from "./problem.js";

export interface ClusterDetails {
  /** The centres that k-means found among the codes, clusters x rank. */
  centers: DenseMatrix;
}

/** k-means on the codes. Their largest entries would not do: smoothing makes all rows share one. */
export function clusterCodes(
  codes: DenseMatrix,
  { clusters, oddRows = "count" }: { clusters?: number; oddRows?: OddRows },
  random: Random,
): { labels: Int32Array; details: ClusterDetails } {
  const { labels, centers } = clusterOrdinaryRows(codes, clusters ?? codes.columns, random, { oddRows });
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
  options: { clusters?: number; oddRows?: OddRows },
  random: Random,
): { labels: Int32Array; details: ClusterDetails; clusters?: boolean } {
  if (options.clusters || labels.classes.length === 0)
    return { ...clusterCodes(W, options, random), clusters: true };
  const centers = copy(rowRange(Z, 0, labels.classes.length));
  return { labels: fillInLabels(labels, nearestCentres(W, centers)), details: { centers } };
}

export const classReadoutOption = z
  .enum(["neighbor", "centers"])
  .default("neighbor")
  .describe(
    "Classify a sample by the labelled sample whose own coefficients are nearest, or by the class whose shared coefficients are.",
  );

/**
 * The solution with its classes read from the nearest labelled sample. `encode` codes the training rows as it does new
 * ones, free of their labels: the one code that a class shares says nothing of its spread.
 */
export function readByNeighbor<
  Options extends { readout: z.output<typeof classReadoutOption> },
  Details,
  Learned,
>(
  solution: Solution<Details, Learned>,
  { X, options, labels }: Problem<Options>,
  encode: (model: Fitted<Options, Details, Learned>, Y: Matrix) => DenseMatrix,
): Solution<Details, Learned & { gallery?: Gallery }> {
  if (!labels || solution.clusters || options.readout === "centers")
    return solution as Solution<Details, Learned & object>;
  const codes = encode({ ...solution, options }, X);
  const gallery = galleryOf(codes, labels, codes.columns > 1);
  return {
    ...solution,
    learned: { ...solution.learned, gallery },
    labels: fillInLabels(labels, nearestClasses(gallery, codes)),
  };
}

/** The classes or clusters of new codes, as `classifyGroups` and `readByNeighbor` gave those of the training rows. */
export function readCodes(
  { details, learned }: { details: ClusterDetails; learned: { gallery?: Gallery } },
  codes: DenseMatrix,
): Int32Array {
  return learned.gallery ? nearestClasses(learned.gallery, codes) : nearestCentres(codes, details.centers);
}

export const clustersInsteadOption = clustersOption.describe(
  "Label the samples by this many k-means clusters of their coefficients, as the paper does, and not by class.",
);

/** The centres come from the given rows if those are enough, and every row joins the nearest. */
export function clusterSome(
  codes: DenseMatrix,
  rows: Int32Array,
  clusters: number,
  random: Random,
): { labels: Int32Array; centers: DenseMatrix } {
  const { centers } = clusterRows(rows.length < clusters ? codes : gatherRows(codes, rows), clusters, random);
  return { labels: nearestCentres(codes, centers), centers };
}

/** For each row, the component that contributes most to it: the largest W[j, l] |H[l]|. */
export function heaviestComponents(W: DenseMatrix, H: DenseMatrix): Int32Array {
  return rowArgmax(scaleColumns(W, rowNorms(H)));
}

/** `{ [key]: the names at these positions }`, or nothing if there are no names. */
export function named<Key extends string>(
  key: Key,
  names: readonly string[] | undefined,
  positions: ArrayLike<number>,
): { [K in Key]?: string[] } {
  return (names ? { [key]: Array.from(positions, (at) => names[at]) } : {}) as { [K in Key]?: string[] };
}

export interface LabelConstrainedDetails {
  /** The code of each class in sorted order, or the k-means centres. */
  centers: DenseMatrix;
}
