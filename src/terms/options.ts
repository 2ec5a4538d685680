/** The options that methods share. The same idea has the same name in every method. */
import { z } from "zod";
import type { Label } from "../matrix/matrix.js";
import { PREPARATION_NAMES } from "../matrix/prepare.js";
import { matrixOption, seedOption, threadsOption } from "../solve/options.js";
import { featureOptions, textOptions } from "./selection.js";

/** Every method has these. */
export const commonOptions = {
  rank: z.int().min(1).describe('The number of components, or "auto" to choose it by held-out error.'),
  seed: seedOption,
  threads: threadsOption,
  strict: z
    .boolean()
    .optional()
    .describe("Turn every warning about the result into an error, for pipelines."),
  precision: z
    .enum(["float64", "float32"])
    .optional()
    .describe("The precision of the arithmetic and the factors. Default: that of X."),
  prepare: z
    .array(z.enum(PREPARATION_NAMES))
    .optional()
    .describe(
      "Steps applied to X in order, and again by transform. They replace the method's own; an empty list turns those off.",
    ),
  ...featureOptions,
  ...textOptions,
};

/** For a method that iterates, with its own defaults. */
export function iterationOptions(defaults: { maxIterations: number; tolerance: number; restarts?: number }) {
  return {
    maxIterations: z.int().min(1).default(defaults.maxIterations).describe("The most iterations of one run."),
    tolerance: z
      .number()
      .min(0)
      .default(defaults.tolerance)
      .describe("Stop once the relative change per iteration is below this; 0 runs exactly maxIterations."),
    restarts: z
      .int()
      .min(1)
      .default(defaults.restarts ?? 1)
      .describe("The number of runs from different initializations, of which the best is kept."),
  };
}

export const lossOption = z
  .union([z.enum(["frobenius", "kl", "itakura-saito"]), z.number().min(-4).max(6)])
  .default("frobenius")
  .describe(
    "The loss: least squares (frobenius), Kullback-Leibler (kl, for counts), Itakura-Saito, or the beta of a beta-divergence.",
  );

export function betaOf(loss: z.output<typeof lossOption>): number {
  return typeof loss === "number" ? loss : { frobenius: 2, kl: 1, "itakura-saito": 0 }[loss];
}

export const missingOption = z
  .enum(["nan", "zeros"])
  .optional()
  .describe(
    "Entries left out of the loss: NaN, or also the zeros of a dense matrix and the absent entries of a sparse one.",
  );

/** Optional in the schema, since a matrix can carry its labels; `accepts.labels` makes them required. */
export const labelsOption = z
  .custom<ArrayLike<Label | null | undefined>>((value) => Array.isArray(value) || ArrayBuffer.isView(value))
  .meta({ labels: true, allowed: "a list of integers (-1 for unlabelled), or of strings and null" })
  .optional()
  .describe("A class per row: integers with -1 for unlabelled, or strings with null.");

export const batchesOption = labelsOption.describe("A batch per row, as integers or strings.");

export const shapeOption = z
  .array(z.int().min(1))
  .min(2)
  .optional()
  .describe(
    "The shape of one sample, last index fastest: [height, width] for an image. Default: what the matrix knows.",
  );

export const presetOption = z
  .enum(["paper"])
  .optional()
  .describe("The paper's settings, where the defaults depart from them.");

/** A weight or penalty from 0 up. */
export function weightOption(fallback: number, description: string) {
  return z.number().min(0).default(fallback).describe(description);
}

export const frobeniusOrKlOption = z
  .enum(["frobenius", "kl"])
  .default("frobenius")
  .describe("Least squares, or the generalized Kullback-Leibler divergence.");

export const givenStartOptions = {
  initialW: matrixOption("initialW")
    .optional()
    .describe("Your own initialization of the coefficients W, samples x rank."),
  initialH: matrixOption("initialH")
    .optional()
    .describe("Your own initialization of the basis H, rank x features."),
};

/** For a method whose weights are by default free of the data's units. */
export const absoluteWeightsOption = z
  .boolean()
  .default(false)
  .describe("Use the weights as the paper prints them, rather than scaled to the units and size of X.");

/** Beside the options of any method. They do not change the result, and are not kept in the model. */
export const checkpointOptions = z.strictObject({
  checkpoint: z.string().min(1).optional().describe("A file to save the run to as it goes."),
  checkpointSeconds: z.number().min(0).default(300).describe("The time between two saves."),
  resume: z.boolean().default(false).describe("Resume from the checkpoint, if it exists."),
});

/** The mark of a `solver` that stores coordinate descent under another name than "hals". */
export const HALS_AS_COORDINATE = { storedValues: { hals: "coordinate" } };

export const clustersOption = z
  .int()
  .min(1)
  .optional()
  .describe("How many clusters k-means finds among the coefficients. Default: the rank.");
