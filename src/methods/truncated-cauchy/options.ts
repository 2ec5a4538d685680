import { z } from "zod";
import { conflictingOptions } from "../../solve/options.js";
import {
  clustersOption,
  givenStartOptions,
  iterationOptions,
  missingOption,
  presetOption,
} from "../../terms/options.js";
import { methodOptions } from "../method.js";

const positive = z.number().positive().optional();

export const robustOptions = methodOptions({
  ...iterationOptions({ maxIterations: 200, tolerance: 3e-4 }),
  preset: presetOption,
  missing: missingOption,
  robustLoss: z
    .enum(["cauchy", "huber", "correntropy", "hypersurface", "l1", "l21"])
    .default("cauchy")
    .describe("What weighs an entry by its residual; l21 weighs whole rows."),
  truncation: z
    .enum(["schedule", "three-sigma", "none"])
    .default("schedule")
    .describe(
      "The cut-off: the paper's three-sigma rule for ten iterations and then six median residuals; that rule throughout; or none, the default for other losses than cauchy.",
    ),
  cutOff: positive.describe("A fixed cut-off on residuals, in the units of X."),
  cutOffRatio: positive.describe("A cut-off that is this multiple of the residual scale."),
  residualScale: positive.describe(
    "A fixed scale of the loss, in the units of X. Default: estimated at every iteration.",
  ),
  solver: z
    .enum(["hals", "nesterov"])
    .default("hals")
    .describe("Weighted coordinate sweeps, or the paper's accelerated projected gradient."),
  innerIterations: z
    .int()
    .min(1)
    .default(1)
    .describe("Sweeps per factor and iteration, or the most Nesterov steps (then 10 by default)."),
  init: z
    .enum(["low", "clipped"])
    .optional()
    .describe(
      "The initialization: random and below the data, or plain NMF of the data less its peaks. Default: low, unless its outliers prove to be peaks of the signal.",
    ),
  secondStart: z
    .boolean()
    .default(true)
    .describe(
      "End with a second run from the least-squares fit, which is kept if it shows the outliers to be signal. Off by default if an initialization is given.",
    ),
  ...givenStartOptions,
  clusters: clustersOption,
});

export type RobustOptions = z.output<typeof robustOptions>;

export function robustDefaults(options: RobustOptions): Partial<z.input<typeof robustOptions>> {
  const paper = options.preset === "paper";
  return {
    ...((paper || options.init || options.initialW) && { secondStart: false }),
    ...(paper && { truncation: "three-sigma", solver: "nesterov", init: "low", tolerance: 1e-4 }),
    ...((paper || options.solver === "nesterov") && { innerIterations: 10 }),
    ...(options.robustLoss !== "cauchy" && { truncation: "none" }),
  };
}

export function checkRobustOptions({ cutOff, cutOffRatio, init, initialW, initialH }: RobustOptions): void {
  if (cutOff && cutOffRatio)
    throw conflictingOptions(
      ["cutOff", "cutOffRatio"],
      "`cutOff` and `cutOffRatio` each fix the cut-off. Give only one of them.",
    );
  if (!initialW !== !initialH)
    throw conflictingOptions(["initialW", "initialH"], "Give both `initialW` and `initialH`, or neither.");
  if (init === "clipped" && initialH)
    throw conflictingOptions(
      ["init", "initialH"],
      "`init` and `initialH` each decide the start. Give only one of them.",
    );
}
