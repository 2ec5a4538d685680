import { z } from "zod";
import { KERNEL_NAMES } from "../../graph/kernel.js";
import { checkKernelOptions, kernelShapeOptions } from "../../graph/kernel-options.js";
import { conflictingOptions } from "../../solve/options.js";
import { ridgeOption } from "../../terms/kernels/training-kernel.js";
import { codingOption } from "../../terms/labels/gallery.js";
import { clustersOption, iterationOptions, labelsOption, presetOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const mercerOptions = methodOptions({
  ...iterationOptions({ maxIterations: 50, tolerance: 0 }),
  labels: labelsOption,
  kernel: z
    .enum([...KERNEL_NAMES, "precomputed", "none"])
    .default("rbf")
    .describe(
      'The kernel of the rows of X; "precomputed" if X is the kernel; "none" to factorize X itself by class.',
    ),
  ...kernelShapeOptions,
  dimensions: z
    .int()
    .min(1)
    .optional()
    .describe("The length of a sample's kernel features. Default: twice the rows."),
  init: z
    .enum(["root", "random"])
    .default("root")
    .describe(
      "The initialization of the features. From a root of the kernel, the iteration ends once the kernel's error is below 3%, and `tolerance` is 1e-6.",
    ),
  innerIterations: z.int().min(1).default(60).describe("The iterations of the plain NMF of the features."),
  ridgeWeight: ridgeOption,
  coding: codingOption,
  metric: z
    .enum(["cosine", "euclidean"])
    .default("cosine")
    .describe("How coefficients are compared, to find the nearest sample."),
  clusters: clustersOption.describe(
    "How many clusters k-means finds among the coefficients. Default: the rank, or with labels the nearest class.",
  ),
  preset: presetOption,
});

export type MercerOptions = z.output<typeof mercerOptions>;

export function checkMercerOptions(options: MercerOptions): void {
  checkKernelOptions(options);
  if (options.kernel === "none" && options.dimensions !== undefined)
    throw conflictingOptions(
      ["dimensions", "kernel"],
      '`dimensions` needs a kernel, but `kernel` is "none". Drop one.',
    );
}
