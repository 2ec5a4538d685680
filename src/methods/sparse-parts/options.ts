import { z } from "zod";
import { conflictingOptions } from "../../solve/options.js";
import {
  absoluteWeightsOption,
  givenStartOptions,
  iterationOptions,
  presetOption,
  weightOption,
} from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const sparsePartsOptions = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-6 }),
  preset: presetOption,
  signedW: z.boolean().default(true).describe("Whether the coefficients may be negative."),
  signedH: z.boolean().default(false).describe("Whether the basis may be negative."),
  overlapWeight: weightOption(0.05, "Penalty on features that two components share."),
  l1H: weightOption(0, "L1 regularization of H, for a sparse basis."),
  l1W: weightOption(0, "L1 regularization of W, for sparse coefficients."),
  absoluteWeights: absoluteWeightsOption,
  boundedCodes: z
    .boolean()
    .default(true)
    .describe(
      "Keep each column of W within unit length, so that H cannot shrink to dodge its penalties. Off by default if l1W is set.",
    ),
  schedule: z
    .enum(["full", "gentle"])
    .default("full")
    .describe("Update every feature and sample in each iteration, or only some, as in the paper."),
  gentleCounts: z
    .array(z.int().min(0))
    .length(4)
    .optional()
    .describe(
      "Per gentle iteration: features in turn, worst features, samples in turn, worst samples. Default: 30%, 15%, 15% and 5%.",
    ),
  initialH: givenStartOptions.initialH,
});

export type SparsePartsOptions = z.output<typeof sparsePartsOptions>;

export function sparsePartsDefaults({
  preset,
  l1W,
  schedule,
  gentleCounts,
}: SparsePartsOptions): Partial<z.input<typeof sparsePartsOptions>> {
  const paper = preset === "paper";
  return {
    ...(paper && { absoluteWeights: true }),
    ...((paper || l1W > 0) && { boundedCodes: false }),
    ...((paper || gentleCounts || schedule === "gentle") && { schedule: "gentle", maxIterations: 2000 }),
  };
}

export function checkSparsePartsOptions({ schedule, gentleCounts }: SparsePartsOptions): void {
  if (!gentleCounts) return;
  if (schedule !== "gentle")
    throw conflictingOptions(
      ["gentleCounts", "schedule"],
      '`gentleCounts` needs `schedule` "gentle". Change one of them.',
    );
  if (gentleCounts[0] + gentleCounts[1] === 0 || gentleCounts[2] + gentleCounts[3] === 0)
    throw conflictingOptions(
      ["gentleCounts"],
      "`gentleCounts` must choose at least one feature and one sample.",
    );
}
