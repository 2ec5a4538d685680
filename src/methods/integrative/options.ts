import { z } from "zod";
import { batchesOption, frobeniusOrKlOption, iterationOptions, weightOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const integrativeOptions = methodOptions({
  ...iterationOptions({ maxIterations: 500, tolerance: 1e-5 }),
  batches: batchesOption,
  loss: frobeniusOrKlOption,
  batchWeight: weightOption(
    5,
    "Regularization of each batch's own part. Higher values leave more to the shared components. Under kl, the default is 0.2.",
  ),
  scaleBatches: z
    .boolean()
    .default(true)
    .describe(
      "Give each feature the same size in every batch first, which removes effects that multiply it.",
    ),
});

export type IntegrativeOptions = z.output<typeof integrativeOptions>;
