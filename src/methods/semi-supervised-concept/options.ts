import { z } from "zod";
import { iterationOptions, labelsOption, presetOption, weightOption } from "../../terms/options.js";
import { clustersInsteadOption } from "../../terms/readouts.js";
import { methodOptions } from "../method.js";

export const semiSupervisedOptions = methodOptions({
  ...iterationOptions({ maxIterations: 30, tolerance: 0 }),
  labels: labelsOption,
  rebuildingWeight: weightOption(
    10,
    "How closely one learned graph must reconstruct the samples, coefficients and predictions.",
  ),
  labelWeight: weightOption(10, "How closely the linear predictor must match the given and the soft labels."),
  sparsityWeight: z
    .number()
    .min(1e-8)
    .default(0.01)
    .describe("L2,1 regularization of the predictor: the penalty on the length of each feature's row."),
  outlierWeight: z
    .number()
    .positive()
    .default(1e4)
    .describe(
      "A row is an outlier once its residual is longer than half of this. Try 3.5 times the median length; the default flags none.",
    ),
  init: z
    .enum(["classes", "random"])
    .default("classes")
    .describe("The initialization: a component per class, if the rank allows it, or random values."),
  clusters: clustersInsteadOption,
  preset: presetOption,
});

export type SemiSupervisedOptions = z.output<typeof semiSupervisedOptions>;

export function semiSupervisedDefaults({ preset }: SemiSupervisedOptions): Partial<SemiSupervisedOptions> {
  return preset ? { rebuildingWeight: 1e4, labelWeight: 1e4, sparsityWeight: 1, init: "random" } : {};
}
