import { z } from "zod";
import { GRAPH_NMF_SETTINGS, graphOptions } from "../../terms/graphs/options.js";
import { clustersOption, iterationOptions, presetOption, weightOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const adaptiveTvOptions = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-5 }),
  variationWeight: weightOption(
    3,
    "Total variation regularization: how strongly the coefficients are smoothed from row to row; 1 to 10 suits noisy sequences.",
  ),
  jumpSize: z
    .number()
    .positive()
    .optional()
    .describe(
      "The difference between coefficients at which the penalty turns from quadratic to linear. Default: a quarter of a row's typical length, over the root of the rank.",
    ),
  axes: z
    .enum(["samples", "both"])
    .default("samples")
    .describe("Whether neighbouring components are compared too."),
  ends: z.enum(["open", "periodic"]).default("open").describe("Whether the last row neighbours the first."),
  diffusivity: z
    .enum(["exact", "paper"])
    .default("exact")
    .describe("The penalty's true gradient, or the paper's, which treats the exponent as constant."),
  unitComponents: z
    .boolean()
    .default(true)
    .describe(
      "Hold the rows of H at unit length. Otherwise the penalties fade as scale moves from W into H.",
    ),
  innerIterations: z.int().min(1).default(5).describe("Updates of W per product with X."),
  newRows: z.enum(["sequence", "independent"]).default("sequence").describe("Another spelling of `coding`."),
  coding: z
    .enum(["sequence", "independent"])
    .optional()
    .meta({ storedAs: "newRows" })
    .describe("Whether transform smooths its rows as one sequence, or takes each by itself."),
  graphWeight: weightOption(
    0,
    "Graph regularization: how strongly the coefficients of linked samples are drawn together.",
  ),
  ...graphOptions(),
  clusters: clustersOption,
  preset: presetOption,
});

export type AdaptiveTvOptions = z.output<typeof adaptiveTvOptions>;

export const PAPER_PRESET = {
  ...GRAPH_NMF_SETTINGS,
  variationWeight: 1,
  jumpSize: 1,
  axes: "both",
  ends: "periodic",
  unitComponents: false,
  innerIterations: 1,
  newRows: "independent",
} as const;
