/** nmfkit's time to an error, measured as the peers' is: a whole call that stops at the first iteration there. */
import { fitSync } from "nmfkit";
import { summarize } from "#src/matrix/values.js";
import { timed } from "../support/timing.js";
import { errorOf } from "./error.js";

export const THREADS = 2;

export function timeToError(X, { rank, loss, target, seed }, rounds = 7) {
  const { sum, squaredSum } = summarize(X);
  const reaches = (objective) =>
    (loss === "kl" ? objective / sum : Math.sqrt((2 * objective) / squaredSum)) <= target;
  const fitFor = (maxIterations) =>
    fitSync(X, { rank, loss, seed, threads: THREADS, maxIterations, tolerance: 0 });
  let iterations = 0;
  for (let most = 16; iterations === 0 && most <= 1024; most *= 4)
    iterations = fitFor(most).history.findIndex(reaches) + 1;
  if (iterations === 0) return { seconds: Infinity };
  // The final solve for W gains a little on the last iteration.
  while (iterations > 1 && reaches(fitFor(iterations - 1).objective)) iterations--;
  const { seconds, result } = timed(() => fitFor(iterations), rounds);
  return { seconds, iterations, error: errorOf(X, result, loss) };
}
