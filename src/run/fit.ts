import { type MatrixInput, toMatrix } from "../matrix/create.js";
import { fitRecord } from "../methods/fit.js";
import type { FitOptions, MethodName } from "../methods/registry.js";
import { parseRequest } from "../methods/request.js";
import { withThreads } from "../solve/threads.js";
import { threadsFor } from "./budget.js";
import { Model } from "./model.js";
import { sharedWorkers } from "./workers.js";

/**
 * Factorizes X (samples x features) on a worker thread. Concurrent fits share one thread budget, and wait their
 * turn. A matrix in shared memory is read in place, so leave it unchanged until the promise settles.
 *
 * @example const { W, H } = await fit(X, { rank: 10, signal, onProgress });
 */
export async function fit<Name extends MethodName = "nmf">(
  X: MatrixInput,
  options: FitOptions<Name> & { method?: Name },
): Promise<Model<Name>> {
  const { request, hooks } = parseRequest(options);
  const input = toMatrix(X, "X");
  const threads = request.options.threads ?? threadsFor(input, request.options.rank);
  return new Model(await sharedWorkers().run("fit", { input, request }, { threads, ...hooks }));
}

/** The same fit, with the same result, on the calling thread. X is never copied unless it has to be converted. */
export function fitSync<Name extends MethodName = "nmf">(
  X: MatrixInput,
  options: FitOptions<Name> & { method?: Name },
): Model<Name> {
  const { request, hooks } = parseRequest(options);
  const input = toMatrix(X, "X");
  const threads = request.options.threads ?? threadsFor(input, request.options.rank);
  return new Model(withThreads(threads, () => fitRecord(input, request, hooks)));
}
