import { z } from "zod";
import { conflictingOptions, matrixOption } from "../../solve/options.js";
import { iterationOptions, presetOption } from "../../terms/options.js";
import { methodOptions } from "../method.js";

const shared = {
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-4 }),
  preset: presetOption,
  startTrials: z
    .int()
    .min(1)
    .default(3)
    .describe("Runs of the orthogonal solver, of which the best is the initialization."),
  init: z
    .enum(["orthogonal", "random", "nndsvd"])
    .default("orthogonal")
    .describe(
      "The initialization: disjoint components, uniform values as in the paper, or an NNDSVD variant. Zeros are raised to 1% of the mean.",
    ),
};

export const projectiveOptions = methodOptions({
  ...shared,
  solver: z
    .enum(["multiplicative", "orthogonal"])
    .default("multiplicative")
    .describe("The paper's rule, or a fast solver that gives each feature to exactly one component."),
});

export const hebbianOptions = methodOptions({
  ...shared,
  solver: z
    .enum(["multiplicative", "orthogonal", "online"])
    .default("multiplicative")
    .describe(
      "The paper's rule; a solver that gives each feature to exactly one component; or the rule on mini-batches, where an iteration is one pass.",
    ),
  batchSize: z.int().min(2).default(64).describe("Rows per mini-batch of the online solver."),
  center: z
    .boolean()
    .default(false)
    .describe("Subtract the column means, so that the components follow the covariance."),
  similarity: matrixOption("similarity")
    .optional()
    .describe("A symmetric features x features matrix of any signs, to use in place of X' X."),
});

/** `projective` has only some of these. */
export type ProjectionOptions = z.output<typeof projectiveOptions> | z.output<typeof hebbianOptions>;
export type HebbianOptions = z.output<typeof hebbianOptions>;

export function projectionDefaults(options: ProjectionOptions): {
  init?: "random";
  maxIterations?: number;
  tolerance?: number;
} {
  const given = "similarity" in options && options.similarity;
  return {
    ...((options.preset === "paper" || given) && { init: "random" }),
    // From a random start, H crawls for hundreds of iterations.
    ...((options.preset === "paper" || options.init === "random") && { tolerance: 1e-5 }),
    // Mini-batches never settle.
    ...(options.solver === "online" && { maxIterations: 100, tolerance: 0 }),
  };
}

export function checkHebbianOptions({ solver, center, similarity }: HebbianOptions): void {
  if (center && similarity)
    throw conflictingOptions(
      ["center", "similarity"],
      "`center` and `similarity` each decide the matrix to follow. Give only one of them.",
    );
  const other = center ? "center" : similarity ? "similarity" : undefined;
  if (solver === "online" && other)
    throw conflictingOptions(
      ["solver", other],
      `\`solver\` "online" cannot be used with \`${other}\`. Use "multiplicative".`,
    );
}
