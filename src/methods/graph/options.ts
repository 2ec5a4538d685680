import { z } from "zod";
import { checkBandwidth } from "../../graph/build.js";
import { conflictingOptions } from "../../solve/options.js";
import { START_NAMES } from "../../solve/starts.js";
import { GRAPH_NMF_SETTINGS, graphOptions } from "../../terms/graphs/options.js";
import {
  clustersOption,
  frobeniusOrKlOption,
  iterationOptions,
  presetOption,
  weightOption,
} from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const regularizedOptions = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-5 }),
  ...graphOptions(),
  graphWeight: weightOption(
    1,
    "Graph regularization: how strongly the coefficients of linked samples are drawn together. For the multiplicative solver, the default is 100.",
  ),
  featureGraphWeight: weightOption(
    0,
    "Graph regularization of the basis, over a neighbour graph of the features.",
  ),
  loss: frobeniusOrKlOption,
  solver: z
    .enum(["hals", "multiplicative"])
    .default("hals")
    .describe(
      "Coordinate descent with components of unit length, or exactly 100 of the paper's updates, which the KL loss and a feature graph need.",
    ),
  init: z
    .enum(START_NAMES)
    .default("random")
    .describe("The initialization of the first run; restarts are random."),
  sampleWeighting: z
    .enum(["none", "normalized-cut"])
    .default("none")
    .describe("Whether to weigh samples down by their similarity to all others, which helps small clusters."),
  clusters: clustersOption,
  preset: presetOption,
});

export type RegularizedOptions = z.output<typeof regularizedOptions>;

export function regularizedDefaults({ preset, solver, loss, featureGraphWeight }: RegularizedOptions) {
  const multiplicative = preset || solver === "multiplicative" || loss === "kl" || featureGraphWeight > 0;
  return multiplicative ? { solver: "multiplicative" as const, ...GRAPH_NMF_SETTINGS } : {};
}

export function checkRegularizedOptions(options: RegularizedOptions): void {
  const { solver, loss, featureGraphWeight, init } = options;
  checkBandwidth(options);
  if (solver === "hals" && (loss === "kl" || featureGraphWeight > 0)) {
    const other = loss === "kl" ? "loss" : "featureGraphWeight";
    throw conflictingOptions(
      ["solver", other],
      `\`solver\` "hals" cannot be used with this \`${other}\`. Use "multiplicative".`,
    );
  }
  if (loss === "kl" && featureGraphWeight > 0)
    throw conflictingOptions(
      ["loss", "featureGraphWeight"],
      '`featureGraphWeight` needs `loss` "frobenius".',
    );
  if (solver === "multiplicative" && init === "nndsvd") {
    const message =
      '`init` "nndsvd" holds zeros, which `solver` "multiplicative" can never change. Use "nndsvda".';
    throw conflictingOptions(["init", "solver"], message);
  }
}
