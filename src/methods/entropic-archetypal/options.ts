import { z } from "zod";
import { oddRowsOption } from "../../graph/odd-rows.js";
import { conflictingOptions } from "../../solve/options.js";
import { iterationOptions, presetOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const entropicOptions = methodOptions({
  // The short, fixed budget is part of the model: it keeps the endmembers away from outliers.
  ...iterationOptions({ maxIterations: 100, tolerance: 0, restarts: 3 }),
  innerIterations: z
    .int()
    .min(1)
    .default(5)
    .describe("Steps on the abundances, and then on the endmembers, per iteration."),
  normalize: z
    .enum(["l2", "none"])
    .default("l2")
    .describe('Whether rows get unit length, as by the step "unit-rows" of `prepare`.'),
  step: z
    .enum(["fixed", "adaptive"])
    .default("adaptive")
    .describe(
      "Adaptive steps never raise the objective. The paper's fixed ones stall where the rows are much alike, and get 50 restarts.",
    ),
  center: z
    .boolean()
    .optional()
    .describe(
      "Iterate on the rows less their mean, which leaves the objective as it is. Default: with adaptive steps.",
    ),
  stepFactors: z
    .array(z.number().positive().max(1e6))
    .min(1)
    .default([2, 4, 8])
    .describe("Each run multiplies its step size by one of these."),
  stepChoice: z.enum(["cycle", "random"]).default("cycle").describe("How runs take their step factors."),
  fitSlack: z
    .number()
    .min(0)
    .default(0.05)
    .describe(
      "Runs whose L1 error is within this share of the best compete on how distinct their endmembers are.",
    ),
  compress: z
    .boolean()
    .default(true)
    .describe("Iterate on the leading singular directions, if they hold 99.9% of the squared norm."),
  compressedColumns: z
    .int()
    .min(1)
    .optional()
    .describe("How many singular directions compress keeps. Default: 4 times the rank, and at least 32."),
  oddRows: oddRowsOption,
  preset: presetOption,
});

export type EntropicOptions = z.output<typeof entropicOptions>;

const PAPER: Partial<EntropicOptions> = {
  step: "fixed",
  restarts: 50,
  stepFactors: [0.125, 0.25, 0.5, 1, 2, 4, 8],
  stepChoice: "random",
  compress: false,
};

/** What the caller's own steps do, if they replace the method's. */
function normalizationBy({ prepare }: EntropicOptions): EntropicOptions["normalize"] | undefined {
  if (!prepare || prepare.join() === "transpose") return undefined;
  return prepare.includes("unit-rows") || prepare.includes("tfidf") ? "l2" : "none";
}

export function entropicDefaults(options: EntropicOptions): Partial<EntropicOptions> {
  return {
    normalize: normalizationBy(options) ?? "l2",
    ...(options.step === "fixed" && { restarts: 50 }),
    ...(options.preset && PAPER),
  };
}

export function checkEntropicOptions(options: EntropicOptions): void {
  if ((normalizationBy(options) ?? options.normalize) === options.normalize) return;
  throw conflictingOptions(
    ["normalize", "prepare"],
    '`normalize` contradicts `prepare`. List "unit-rows" there to normalise the rows, and leave `normalize` out.',
  );
}
