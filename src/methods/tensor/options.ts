import { z } from "zod";
import { conflictingOptions } from "../../solve/options.js";
import {
  frobeniusOrKlOption,
  iterationOptions,
  missingOption,
  presetOption,
  shapeOption,
} from "../../terms/options.js";
import { methodOptions } from "../method.js";

export const tensorOptions = methodOptions({
  ...iterationOptions({ maxIterations: 1500, tolerance: 1e-5 }),
  preset: presetOption,
  shape: shapeOption,
  loss: frobeniusOrKlOption,
  missing: missingOption,
  solver: z
    .enum(["accelerated", "hals", "multiplicative", "column-multiplicative"])
    .default("accelerated")
    .describe(
      "Repeated sweeps with extrapolation; plain sweeps; multiplicative updates of all columns at once, the only solver for kl; or of one column after another, as in the paper.",
    ),
  reseeds: z
    .int()
    .min(0)
    .default(40)
    .describe(
      "The most times that a stalled fit tries moving its most redundant component. Multiplicative solvers cannot, and default to 0.",
    ),
  groupThreshold: z
    .number()
    .min(0)
    .max(1)
    .default(0.99)
    .describe("Components whose coefficients have a cosine above this form one part."),
});

export type TensorOptions = z.output<typeof tensorOptions>;

function isMultiplicative(solver: TensorOptions["solver"]): boolean {
  return solver === "multiplicative" || solver === "column-multiplicative";
}

export function tensorDefaults({
  loss,
  preset,
  solver,
}: TensorOptions): Partial<z.input<typeof tensorOptions>> {
  if (loss === "kl") return { solver: "multiplicative", reseeds: 0 };
  if (preset === "paper") return { solver: "column-multiplicative", reseeds: 0 };
  return isMultiplicative(solver) ? { reseeds: 0 } : {};
}

export function checkTensorOptions({ loss, solver, reseeds }: TensorOptions): void {
  if (loss === "kl" && solver !== "multiplicative")
    throw conflictingOptions(
      ["solver", "loss"],
      `\`solver\` "${solver}" cannot be used with \`loss\` "kl". Use "multiplicative".`,
    );
  if (reseeds > 0 && isMultiplicative(solver)) {
    const message = `\`reseeds\` needs a solver that can leave zeros, which \`solver\` "${solver}" cannot. Set \`reseeds\` to 0.`;
    throw conflictingOptions(["reseeds", "solver"], message);
  }
}
