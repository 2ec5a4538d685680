import { z } from "zod";
import { conflictingOptions, matrixOption } from "../../solve/options.js";
import {
  absoluteWeightsOption,
  HALS_AS_COORDINATE,
  iterationOptions,
  missingOption,
  presetOption,
  weightOption,
} from "../../terms/options.js";
import { weightOptions } from "../../terms/weights.js";
import { methodOptions } from "../method.js";

const sideOption = (name: string) =>
  z.union([z.literal("sum"), matrixOption(`constraints.${name}`)]).optional();

/** left Y right, where Y is W, H or their product, stands in `relation` to `value`. */
const constraintOption = z.strictObject({
  on: z
    .enum(["W", "H", "product"])
    .describe("The Y of the constraint: left Y right stands in relation to value."),
  left: sideOption("left").describe("Combines the rows of Y; sum adds them up."),
  right: sideOption("right").describe("Combines the columns of Y; sum adds them up."),
  relation: z.enum(["=", "<=", ">="]).describe("How the two sides compare."),
  value: z
    .union([z.number(), matrixOption("constraints.value")])
    .describe("One number, or one per entry of the left side."),
  weight: z.number().positive().default(10).describe("The penalty on a violation."),
});

export type ConstraintOption = z.output<typeof constraintOption>;

export const constrainedOptions = methodOptions({
  ...iterationOptions({ maxIterations: 200, tolerance: 1e-4 }),
  preset: presetOption,
  missing: missingOption,
  entryWeights: weightOptions.entryWeights,
  solver: z
    .enum(["hals", "coordinate", "accelerated", "multiplicative"])
    .default("coordinate")
    .meta(HALS_AS_COORDINATE)
    .describe(
      "Coordinate descent; the paper's updates with extrapolation, the default once a bound, orthogonality or a constraint is penalised; or those updates alone.",
    ),
  ridgeWeight: weightOption(
    0,
    "L2 regularization of both factors, per observed entry. With missing entries, the default is 0.03.",
  ),
  lowerBound: z
    .number()
    .optional()
    .describe("The least possible value. It is subtracted from X, and added to the model."),
  upperBound: z
    .union([z.number(), z.literal("largest"), matrixOption("upperBound")])
    .optional()
    .describe("The greatest possible value: a number, the largest in X, or one per cell."),
  boundWeight: weightOption(0.1, "Penalty on the model's excess over upperBound."),
  boundCells: z
    .enum(["all", "observed"])
    .default("all")
    .describe("Where the excess counts. All cells cost time in proportion to rows x columns."),
  orthogonalityWeight: weightOption(0, "Penalty on the distance of H H' from the identity."),
  constraints: z
    .array(constraintOption)
    .optional()
    .describe(
      'Penalised linear constraints, such as {"on": "W", "right": "sum", "relation": "=", "value": 1}.',
    ),
  absoluteWeights: absoluteWeightsOption,
});

export type ConstrainedOptions = z.output<typeof constrainedOptions>;

/** The first option that asks for a penalty which only the multiplicative solvers have. */
function penaltyOption({
  upperBound,
  boundWeight,
  orthogonalityWeight,
  constraints,
}: ConstrainedOptions): string | undefined {
  if (constraints?.length) return "constraints";
  if (orthogonalityWeight > 0) return "orthogonalityWeight";
  return upperBound !== undefined && boundWeight > 0 ? "upperBound" : undefined;
}

export function constrainedDefaults(
  options: ConstrainedOptions,
): Partial<z.input<typeof constrainedOptions>> {
  const { preset, missing, solver, absoluteWeights } = options;
  if (preset === "paper") {
    const weights = { absoluteWeights: true, boundWeight: 1e-4, orthogonalityWeight: missing ? 0.1 : 1 };
    return { ...weights, solver: "multiplicative", upperBound: "largest", maxIterations: 30, tolerance: 0 };
  }
  const ridge = missing ? { ridgeWeight: absoluteWeights ? 0.1 : 0.03 } : {};
  if (solver === "coordinate" && !penaltyOption(options)) return ridge;
  return { ...ridge, solver: "accelerated", maxIterations: 2000, tolerance: missing ? 1e-4 : 1e-5 };
}

export function checkConstrainedOptions(options: ConstrainedOptions): void {
  const { solver, lowerBound = 0, upperBound } = options;
  const penalty = penaltyOption(options);
  if (solver === "coordinate" && penalty) {
    const remedy = penalty === "upperBound" ? ", or set `boundWeight` to 0 to only clip predictions" : "";
    throw conflictingOptions(
      ["solver", penalty],
      `\`solver\` "hals" cannot be used with \`${penalty}\`. Use "accelerated"${remedy}.`,
    );
  }
  if (typeof upperBound === "number" && upperBound <= lowerBound) {
    const message = `\`upperBound\` is ${upperBound}, which leaves no room above the \`lowerBound\` of ${lowerBound}. Change one of them.`;
    throw conflictingOptions(["upperBound", "lowerBound"], message);
  }
}
