/** Plain NMF as a step of another method. */
import type { z } from "zod";
import { withLoans } from "../../matrix/loans.js";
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
  const problem = { X, summary: summarize(X), options, random: new Random(options.seed), warn() {} };
  return withLoans(() => solve(nmf.plan(problem), options));
}
