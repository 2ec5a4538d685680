import { z } from "zod";
import { iterationOptions, labelsOption, weightOption } from "../../terms/options.js";
import { clustersInsteadOption } from "../../terms/readouts.js";
import { methodOptions } from "../method.js";

export const selfOrganizedOptions = methodOptions({
  ...iterationOptions({ maxIterations: 30, tolerance: 0 }),
  labels: labelsOption,
  neighbors: z.int().min(1).default(5).describe("The most samples from which one is rebuilt."),
  rebuildingWeight: weightOption(
    5e-3,
    "How closely the graph must rebuild the samples. At 0 the first graph is kept.",
  ),
  graphWeight: weightOption(1e-3, "How strongly linked samples' label scores are drawn together."),
  labelWeight: weightOption(
    1e-4,
    "How closely the regression on the coefficients must match the label scores.",
  ),
  ridgeWeight: weightOption(1e-5, "L2 regularization of the regression."),
  solver: z
    .enum(["hals", "multiplicative"])
    .default("hals")
    .describe("Coordinate descent with components of unit length, or the paper's updates, corrected."),
  init: z
    .enum(["nmf", "k-means"])
    .default("nmf")
    .describe("The initialization: plain NMF, or k-means centres."),
  readout: z
    .enum(["scores", "regression"])
    .default("scores")
    .describe(
      "Classify unlabelled rows by their label scores, or by the regression, which suits small classes.",
    ),
  clusters: clustersInsteadOption,
  preset: z
    .enum(["paper", "clustering"])
    .optional()
    .describe(
      "The paper's weights, initialization and updates; or heavy weights and as many k-means clusters as the rank.",
    ),
});

export type SelfOrganizedOptions = z.output<typeof selfOrganizedOptions>;

export function selfOrganizedDefaults({ preset, rank }: SelfOrganizedOptions): Partial<SelfOrganizedOptions> {
  if (preset === "paper")
    return { labelWeight: 1e-3, ridgeWeight: 1e-4, solver: "multiplicative", init: "k-means" };
  if (!preset) return {};
  return { graphWeight: 10, labelWeight: 1, ridgeWeight: 0.1, rebuildingWeight: 5, clusters: rank };
}
