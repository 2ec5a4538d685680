import { z } from "zod";
import { oddRowsOption } from "../../graph/odd-rows.js";
import { conflictingOptions } from "../../solve/options.js";
import { holdOutOption } from "../../terms/hold-out.js";
import { givenStartOptions, iterationOptions, presetOption, weightOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const sparseArchetypalOptions = methodOptions({
  ...iterationOptions({ maxIterations: 1200, tolerance: 1e-4 }),
  archetypeWeight: weightOption(
    1,
    "How strongly the archetypes are pulled towards the convex hull of the samples.",
  ),
  nonZeros: z.int().min(1).optional().describe("The most non-zero entries of H, over all its rows."),
  density: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe(
      "The limit on the non-zero entries of H, as a share of rank x features. Default: as many as the means of clusters of the samples need.",
    ),
  solver: z
    .enum(["exact", "proximal"])
    .default("exact")
    .describe("Exact block updates, or the paper's projected gradient steps."),
  stepFactor: z
    .number()
    .gt(0)
    .max(1)
    .default(1)
    .describe("The proximal solver's step, as a share of 1 / curvature."),
  stages: z
    .int()
    .min(1)
    .max(1000)
    .default(8)
    .describe("Weights on the way from 30 down to `archetypeWeight`. They share `maxIterations` evenly."),
  keepPath: z.boolean().default(false).describe("Keep the archetypes of every stage in the details."),
  holdOut: holdOutOption(
    "Choose the weight among those of the stages, by the error on this share of the rows, held out from a trial fit.",
  ),
  init: z
    .enum(["spa", "zero", "mip"])
    .optional()
    .describe(
      "The initialization: extreme samples (the default), no archetypes at all, or the paper's mixed-integer program. Restarts take random samples.",
    ),
  ...givenStartOptions,
  mipSolver: z
    .enum(["built-in", "highs"])
    .default("built-in")
    .describe("For the master problems: a quick bound, or the exact solver of the optional package highs."),
  mipStart: z
    .enum(["spa", "empty"])
    .default("spa")
    .describe("The first support of the mixed-integer program."),
  mipCuts: z.int().min(1).default(10).describe("The most cutting planes."),
  mipGap: z.number().min(0).default(0.05).describe("The relative gap at which the cutting planes stop."),
  mipSeconds: z
    .number()
    .positive()
    .max(1e6)
    .default(60)
    .describe("The time after which the cutting planes stop."),
  localSearch: z
    .boolean()
    .default(false)
    .describe("End by swapping single entries in and out of the support of H."),
  swapCandidates: z
    .int()
    .min(1)
    .max(10)
    .default(1)
    .describe("How many entering and leaving entries a swap tries, in all pairs."),
  readout: z
    .enum(["nearest", "largest"])
    .default("nearest")
    .describe("A sample's label: its nearest archetype, or its largest coefficient."),
  splitSigns: z
    .boolean()
    .default(false)
    .describe("Allows signed data, by fitting its positive and negative parts side by side."),
  oddRows: oddRowsOption,
  preset: presetOption,
});

export type SparseArchetypalOptions = z.output<typeof sparseArchetypalOptions>;

export function sparseArchetypalDefaults({
  preset,
  initialW,
  initialH,
}: SparseArchetypalOptions): Partial<SparseArchetypalOptions> {
  if (!preset) return {};
  return {
    solver: "proximal",
    stepFactor: 0.5,
    localSearch: true,
    ...(!initialW && !initialH && { init: "mip" }),
  };
}

export function checkSparseArchetypalOptions(options: SparseArchetypalOptions): void {
  for (const pair of [
    ["nonZeros", "density"],
    ["init", "initialW"],
    ["init", "initialH"],
    ["holdOut", "initialW"],
  ] as const) {
    if (pair.every((name) => options[name] !== undefined))
      throw conflictingOptions(
        pair,
        `\`${pair[0]}\` and \`${pair[1]}\` cannot be used together. Give only one of them.`,
      );
  }
}
