/** Plain NMF as a step of another method. */
import type { z } from "zod";
import type { Matrix } from "../../matrix/matrix.js";
import { summarize } from "../../matrix/values.js";
import { type Outcome, solve } from "../../solve/loop.js";
import { Random } from "../../solve/random.js";
import type { Solution } from "../method.js";
import type { NmfDetails, NmfLearned } from "./finish.js";
import { nmf } from "./method.js";
import { balancingPenalties, nmfOptions } from "./options.js";

/** X must already be checked, and not all zero. Its precision and the caller's thread budget apply. */
export function solveNmf(
  X: Matrix,
  given: z.input<typeof nmfOptions>,
): Outcome<Solution<NmfDetails, NmfLearned>> {
  const options = nmfOptions.parse({ ...balancingPenalties(nmfOptions.parse(given)), ...given });
  return solve(
    nmf.plan({ X, summary: summarize(X), options, random: new Random(options.seed), warn() {} }),
    options,
  );
}
