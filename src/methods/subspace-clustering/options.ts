import { z } from "zod";
import { checkBandwidth } from "../../graph/build.js";
import { conflictingOptions } from "../../solve/options.js";
import { graphOptions } from "../../terms/graphs/options.js";
import { absoluteWeightsOption, iterationOptions, presetOption, weightOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

const iteration = iterationOptions({ maxIterations: 100, tolerance: 1e-6 });

export const subspaceOptions = methodOptions({
  ...iteration,
  tolerance: iteration.tolerance.describe(
    "Stop once at most this share of the labels changes; 0 runs exactly maxIterations.",
  ),
  ...graphOptions({ weighting: "self-tuning" }),
  graphWeight: weightOption(
    1,
    "The weight of the spectral term. 0.1 suits a poor graph; from 10 on it is nearly spectral clustering.",
  ),
  absoluteWeights: absoluteWeightsOption,
  dataTerm: z
    .boolean()
    .default(true)
    .describe("Without it only the graph counts, which is spectral rotation."),
  principalAxes: z
    .int()
    .min(1)
    .optional()
    .describe("The most principal axes to work in. Default: 200, or the number of samples less the rank."),
  dimensions: z
    .int()
    .min(1)
    .optional()
    .describe(
      "The dimensions of the learned subspace. Default: the principal axes less a twentieth of them.",
    ),
  init: z
    .enum(["rotation", "k-means", "random"])
    .default("rotation")
    .describe("The initialization: spectral rotation, k-means on the principal axes, or random labels."),
  transformTo: z.enum(["codes", "subspace"]).default("codes").describe("Another spelling of `coding`."),
  coding: z
    .enum(["codes", "subspace"])
    .optional()
    .meta({ storedAs: "transformTo" })
    .describe("Whether transform gives one-hot coefficients, or coordinates in the learned subspace."),
  normalize: z
    .enum(["auto", "if-sparse"])
    .default("auto")
    .describe(
      "When rows get unit length, if `prepare` is not given: for sparse data and for many non-negative features of uneven brightness, or only for sparse data.",
    ),
  preset: presetOption,
});

export type SubspaceOptions = z.output<typeof subspaceOptions>;

export function checkSubspaceOptions(options: SubspaceOptions): void {
  checkBandwidth(options);
  if (options.dataTerm || options.graphWeight > 0) return;
  throw conflictingOptions(["dataTerm", "graphWeight"], "Without `dataTerm`, `graphWeight` must be above 0.");
}
