import { SingleBar } from "cli-progress";
import type { Progress } from "../solve/loop.js";

/** Runs work under a progress bar, if standard error is a terminal. */
export async function withProgressBar<Result>(
  quiet: unknown,
  work: (onProgress?: (progress: Progress) => void) => Result | Promise<Result>,
): Promise<Result> {
  if (quiet || !process.stderr.isTTY) return work();
  // The terminal's modes are left alone, since a signal would end the process before they were restored.
  const bar = new SingleBar({
    format: "{bar} {run}iteration {value}{limit}, objective {objective}",
    barsize: 24,
    clearOnComplete: true,
    linewrap: true,
  });
  try {
    return await work(({ iteration, maxIterations, objective, restart, restarts }) => {
      const limited = Number.isFinite(maxIterations);
      const total = limited ? maxIterations : iteration + 1;
      const words = {
        run: restarts > 1 ? `run ${restart} of ${restarts}, ` : "",
        limit: limited ? ` of at most ${total}` : "",
        objective: objective.toPrecision(6),
      };
      if (!bar.isActive) bar.start(total, iteration, words);
      bar.setTotal(total);
      bar.update(iteration, words);
    });
  } finally {
    bar.stop();
  }
}
