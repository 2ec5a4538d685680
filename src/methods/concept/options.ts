import { z } from "zod";
import { checkBandwidth } from "../../graph/build.js";
import { conflictingOptions } from "../../solve/options.js";
import { graphOptions } from "../../terms/graphs/options.js";
import {
  clustersOption,
  HALS_AS_COORDINATE,
  iterationOptions,
  labelsOption,
  presetOption,
  weightOption,
} from "../../terms/options.js";
import { classReadoutOption } from "../../terms/readouts.js";
import { methodOptions } from "../method.js";

export const conceptOptions = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-4 }),
  kernel: z
    .enum(["linear", "precomputed"])
    .default("linear")
    .describe("Whether X holds the samples, or their kernel matrix."),
  solver: z
    .enum(["hals", "coordinate", "multiplicative"])
    .default("coordinate")
    .meta(HALS_AS_COORDINATE)
    .describe(
      "Greedy coordinate descent; or exactly 500 of the papers' updates, which need non-negative data.",
    ),
  labels: labelsOption,
  graphWeight: weightOption(
    0,
    "Graph regularization: how strongly the coefficients of linked samples are drawn together. Try 1.",
  ),
  ...graphOptions({ weighting: "cosine" }),
  clusters: clustersOption.describe(
    "How many clusters k-means finds among the coefficients. Default: the rank, or with labels the nearest class.",
  ),
  readout: classReadoutOption,
  preset: presetOption,
});

export type ConceptOptions = z.output<typeof conceptOptions>;

export function conceptDefaults({
  preset,
  solver,
}: ConceptOptions): Partial<Pick<ConceptOptions, "solver" | "tolerance">> {
  return preset || solver === "multiplicative" ? { solver: "multiplicative", tolerance: 0 } : {};
}

export function checkConceptOptions(options: ConceptOptions): void {
  checkBandwidth(options);
  if (options.kernel === "precomputed" && options.graphWeight > 0 && !options.graph) {
    const message =
      '`graphWeight` with `kernel` "precomputed" has no samples to link. Give your own `graph`.';
    throw conflictingOptions(["graphWeight", "kernel"], message);
  }
}
