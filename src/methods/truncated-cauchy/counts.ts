/**
 * Under a scale that is finer than one count, a robust loss follows the commonest value of an entry and not its mean.
 * Among low counts that value is 0, and the noise of counting is taken for outliers.
 */

import { copy, transpose } from "../../matrix/layout.js";
import { median } from "../../matrix/select.js";
import type { Problem, Solution } from "../../terms/problem.js";
import type { RobustOptions } from "./options.js";
import { residualsOf } from "./weights.js";

const MANY_ZEROS = 1 / 3;
/** Whole numbers that are not noisy, as in a table of 0 and 1 with a few flips, are mostly fitted closer than this. */
const EXACT = 0.1;

export function inspectCounts(
  { W, H, details }: Solution<{ residualScale: number }, unknown>,
  { X, summary, options, warn }: Problem<RobustOptions>,
): void {
  if (details.residualScale >= 1 || options.residualScale) return;
  if (summary.nonZeros > (1 - MANY_ZEROS) * (X.data.length - summary.nans)) return;
  if (X.data.some((value) => value % 1 > 0)) return;
  const residuals = residualsOf(X, { left: W, right: transpose(H) }, copy(X)).data;
  if (
    median(
      residuals.filter((_, at) => X.data[at] > 0),
      { absolute: true },
    ) > EXACT
  )
    warn(
      "LOW_COUNTS",
      'The data are low counts with many zeros, which a robust loss follows at the cost of the other entries. Use `method` "nmf" with `loss` "kl".',
    );
}
