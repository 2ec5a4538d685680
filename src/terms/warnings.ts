/** What a fit says of a result that may be wrong. docs/errors.md explains each code. */
import { NmfError } from "../../lib/error.js";

export type WarningCode =
  | "NOT_CONVERGED"
  | "PRECISION_LIMIT"
  | "WORSE_THAN_ZERO"
  | "COLLAPSED_COMPONENTS"
  | "DUPLICATE_COMPONENTS"
  | "FEW_SAMPLES"
  | "ONE_FEATURE"
  | "ONE_CLUSTER"
  | "OUT_OF_RANGE"
  | "PENALTY_EVADED"
  | "FEWER_COMPONENTS"
  | "RANK_AT_LIMIT"
  | "UNDERDETERMINED"
  | "ZEROS_IN_START"
  | "CONSTRAINT_NOT_MET"
  | "FEATURES_REJECTED"
  | "LOW_COUNTS"
  | "GRAPH_PROBLEM"
  | "UNORDERED_ROWS"
  | "MISSED_CLUSTERS"
  | "MISSED_CONTRAST"
  | "UNEVEN_ROWS"
  | "OUTLYING_ROWS"
  | "WEIGHTS_ABSENT"
  | "OPTION_UNUSED"
  | "SLOW_OPTION"
  | "UNCODED";

/** A message names options in backticks, which the command turns into flags. */
export type Warn = (code: WarningCode, message: string) => void;

/** Messages, and the code of each. */
export interface Warnings {
  readonly warnings: string[];
  readonly warningCodes: WarningCode[];
}

/** An empty list, and the function that adds to it. A message that is repeated counts once. */
export function collectWarnings(...earlier: Warnings[]): Warnings & { warn: Warn } {
  const warnings = earlier.flatMap((list) => list.warnings);
  const warningCodes = earlier.flatMap((list) => list.warningCodes);
  const warn: Warn = (code, message) => {
    if (warnings.includes(message)) return;
    warnings.push(message);
    warningCodes.push(code);
  };
  return { warnings, warningCodes, warn };
}

export function joinWarnings(...lists: Warnings[]): Warnings {
  const { warnings, warningCodes } = collectWarnings(...lists);
  return { warnings, warningCodes };
}

/** The result itself, unless it has warnings and the caller asked for `strict`. */
export function unlessStrict<Result extends Warnings>(result: Result, strict: boolean | undefined): Result {
  const { warnings, warningCodes } = result;
  if (!strict || warnings.length === 0) return result;
  const listed = warnings.map((message, at) => `${message} (${warningCodes[at]})`).join(" ");
  throw new NmfError("STRICT_WARNING", `With \`strict\`, a warning is an error. ${listed}`, {
    warnings,
    warningCodes,
  });
}
