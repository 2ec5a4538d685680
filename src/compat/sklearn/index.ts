/** `nmfkit/sklearn`: the interface of `sklearn.decomposition`. docs/compatibility.md lists the differences. */
import { z } from "zod";
import { type MatrixInput, toMatrix } from "../../matrix/create.js";
import { inPrecision, transpose } from "../../matrix/layout.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import { parseOptions } from "../../solve/options.js";
import { Random } from "../../solve/random.js";
import { type CustomStart, Estimator, givenFactors } from "./estimator.js";
import { conclude, factorize, namedFactors, withProblem } from "./factorize.js";
import { batchStep, fitBatches, type Memory, solveBatchCodes, startMemory } from "./mini-batch.js";
import {
  type MiniBatchSettings,
  miniBatchParameters,
  type NmfSettings,
  nmfParameters,
  seedIn,
} from "./parameters.js";
import { startOf } from "./start.js";

export type { CustomStart };
export type NMFParameters = Partial<NmfSettings>;
export type MiniBatchNMFParameters = Partial<MiniBatchSettings>;

/** @example new NMF({ n_components: 10, solver: "accelerated" }).fit_transform(X) */
export class NMF extends Estimator<NmfSettings> {
  constructor(parameters: NMFParameters = {}) {
    super(nmfParameters, parameters);
  }

  override fit_transform(X: MatrixInput, start?: CustomStart): DenseMatrix {
    return this.keep(factorize(toMatrix(X, "X"), this.get_params(), givenFactors(start)));
  }

  override transform(X: MatrixInput): DenseMatrix {
    const settings = { ...this.get_params(), n_components: null };
    return factorize(this.newSamples(X), settings, { H: this.components() }, false).W;
  }
}

/** @example new MiniBatchNMF({ n_components: 10 }).partial_fit(batch).partial_fit(next).components_ */
export class MiniBatchNMF extends Estimator<MiniBatchSettings> {
  /** The number of batches so far. */
  declare n_steps_: number;
  #memory?: Memory;

  constructor(parameters: MiniBatchNMFParameters = {}) {
    super(miniBatchParameters, parameters);
  }

  override fit_transform(input: MatrixInput, start?: CustomStart): DenseMatrix {
    const [X, settings, given] = [toMatrix(input, "X"), this.get_params(), givenFactors(start)];
    return withProblem(X, settings, given, (problem) => {
      const { left, right } = startOf(problem, settings, given, new Random(seedIn(settings)));
      const memory = startMemory(right, X.rows, settings);
      const found = fitBatches(problem, left, memory, settings);
      const W = this.keep(conclude(problem, settings, found));
      [this.#memory, this.n_steps_] = [memory, found.steps];
      return W;
    });
  }

  /** Learns from one more batch. The start is used by the first call only. */
  partial_fit(input: MatrixInput, start?: CustomStart): this {
    const [earlier, settings] = [this.#memory, this.get_params()];
    const X = earlier ? inPrecision(this.newSamples(input), earlier.right.precision) : toMatrix(input, "X");
    const given = earlier ? { H: this.components() } : givenFactors(start);
    withProblem(X, settings, given, (problem) => {
      const first = () => startOf(problem, settings, given, new Random(seedIn(settings))).right;
      const memory = earlier ?? startMemory(first(), X.rows, settings);
      batchStep(problem, memory, settings);
      const { H } = namedFactors(X, { left: memory.numerator, right: memory.right });
      this.keepComponents(H, earlier && this.feature_names_in_);
      [this.#memory, this.n_steps_] = [memory, earlier ? this.n_steps_ + 1 : 1];
    });
    return this;
  }

  override transform(input: MatrixInput): DenseMatrix {
    const [X, H, settings] = [this.newSamples(input), this.components(), this.get_params()];
    return withProblem(X, settings, { H }, (problem) => {
      const right = transpose(inPrecision(H, X.precision));
      const left = solveBatchCodes(
        problem,
        right,
        settings.transform_max_iter ?? settings.max_iter,
        settings.tol,
      );
      return namedFactors(X, { left, right }).W;
    });
  }
}

const functionParameters = nmfParameters.extend({
  W: z.custom<MatrixInput | null>().optional(),
  H: z.custom<MatrixInput | null>().optional(),
  update_H: z.boolean().default(true),
});

/** @example const [W, H, n_iter] = non_negative_factorization(X, { n_components: 10 }) */
export function non_negative_factorization(
  X: MatrixInput,
  parameters: NMFParameters & CustomStart & { update_H?: boolean } = {},
): [W: DenseMatrix, H: DenseMatrix, n_iter: number] {
  const { W, H, update_H, ...settings } = parseOptions(
    functionParameters,
    parameters,
    "non_negative_factorization",
  );
  const fit = factorize(toMatrix(X, "X"), settings, givenFactors({ W, H }), update_H);
  return [fit.W, fit.H, fit.iterations];
}
