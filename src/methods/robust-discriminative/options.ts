import { z } from "zod";
import { graphOptions } from "../../terms/graphs/options.js";
import { HALS_AS_COORDINATE, iterationOptions, weightOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const robustDiscriminativeOptions = methodOptions({
  ...iterationOptions({ maxIterations: 1000, tolerance: 1e-5 }),
  ...graphOptions(),
  graphWeight: weightOption(
    100,
    "Graph regularization: how strongly the coefficients of linked samples are drawn together. Try 10 for small classes.",
  ),
  orthogonalityWeight: weightOption(
    100,
    "How strongly W' W is drawn to the identity. Raise it along with graphWeight.",
  ),
  outlierWeight: z
    .union([z.enum(["auto", "none"]), z.number().positive()])
    .default("auto")
    .describe(
      "The L1 penalty on outliers, which are residuals beyond half of it; or from the median residual; or no outliers.",
    ),
  keepOutliers: z
    .boolean()
    .default(false)
    .describe("Return the outliers, as a sparse matrix in the details."),
  solver: z
    .enum(["multiplicative", "hals", "coordinate"])
    .default("multiplicative")
    .meta(HALS_AS_COORDINATE)
    .describe("The paper's updates under a square root, or exact coordinate descent."),
  readout: z
    .enum(["largest", "k-means"])
    .default("largest")
    .describe("Label a sample by its largest coefficient, or by k-means."),
});

export type RobustDiscriminativeOptions = z.output<typeof robustDiscriminativeOptions>;
