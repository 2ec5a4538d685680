/** What `NMF` and `MiniBatchNMF` share. */
import { z } from "zod";
import { NmfError } from "../../../lib/error.js";
import { multiply } from "../../matrix/algebra.js";
import { type MatrixInput, toMatrix } from "../../matrix/create.js";
import { inPrecision, toDense } from "../../matrix/layout.js";
import { annotate, type DenseMatrix, type Matrix } from "../../matrix/matrix.js";
import { checkShape, checkValues } from "../../matrix/values.js";
import { matrixOption, parseOptions } from "../../solve/options.js";
import { withThreads } from "../../solve/threads.js";
import type { Fit } from "./factorize.js";
import type { GivenFactors } from "./start.js";

/** The start, for `init: "custom"`. */
export interface CustomStart {
  W?: MatrixInput | null;
  H?: MatrixInput | null;
}

const startOptions = z.strictObject({ W: matrixOption("W").nullish(), H: matrixOption("H").nullish() });

export function givenFactors(start: CustomStart | null | undefined): GivenFactors {
  const { W, H } = parseOptions(startOptions, start ?? {}, "the start");
  return { W: W ?? undefined, H: H ?? undefined };
}

export abstract class Estimator<Settings extends object> {
  /** H, components x features. Like the other attributes, it is absent until a fit. */
  declare components_: DenseMatrix;
  declare n_components_: number;
  declare n_features_in_: number;
  /** Present if the columns of X had names. */
  declare feature_names_in_?: readonly string[];
  declare n_iter_: number;
  /** The square root of twice the divergence: for the Frobenius loss, |X - W H|. */
  declare reconstruction_err_: number;
  /** In the place of scikit-learn's ConvergenceWarning. */
  declare warnings_: readonly string[];
  readonly #schema: z.ZodObject;
  #settings: Settings;

  protected constructor(schema: z.ZodObject, parameters: Partial<Settings>) {
    this.#schema = schema;
    this.#settings = parseOptions(schema, parameters, this.constructor.name) as Settings;
  }

  get_params(): Settings {
    return { ...this.#settings };
  }

  set_params(parameters: Partial<Settings>): this {
    const merged = { ...this.#settings, ...parameters };
    this.#settings = parseOptions(this.#schema, merged, this.constructor.name) as Settings;
    return this;
  }

  /** Fits, and returns W. */
  abstract fit_transform(X: MatrixInput, start?: CustomStart): DenseMatrix;

  /** The codes of new samples. */
  abstract transform(X: MatrixInput): DenseMatrix;

  fit(X: MatrixInput, start?: CustomStart): this {
    this.fit_transform(X, start);
    return this;
  }

  inverse_transform(W: MatrixInput): DenseMatrix {
    const H = this.components();
    const codes = inPrecision(toDense(toMatrix(W, "W")), H.precision);
    checkShape(codes, "W", undefined, H.rows, "one column per component");
    checkValues(codes, "W", { negative: true });
    const samples = withThreads(undefined, () => multiply(codes, H));
    return annotate(samples, { columnNames: H.columnNames, rowNames: codes.rowNames });
  }

  get_feature_names_out(): string[] {
    return Array.from(
      { length: this.components().rows },
      (_, at) => this.constructor.name.toLowerCase() + at,
    );
  }

  /** The caller may have assigned any kind of matrix to `components_`. */
  protected components(): DenseMatrix {
    if (this.components_) return toDense(toMatrix(this.components_, "components_"));
    throw new NmfError("INVALID_MODEL", `This ${this.constructor.name} is not fitted yet. Call fit first.`);
  }

  protected newSamples(input: MatrixInput): Matrix {
    const [H, X] = [this.components(), toMatrix(input, "X")];
    checkShape(X, "X", undefined, H.columns, "the features of the fit");
    const known = this.feature_names_in_;
    const at = X.columnNames?.findIndex((name, column) => known && name !== known[column]) ?? -1;
    if (at < 0) return X;
    throw new NmfError(
      "SHAPE_MISMATCH",
      `Column ${at} of X is ${JSON.stringify(X.columnNames?.[at])}, but was ${JSON.stringify(known?.[at])} in the fit. Give the same columns in the same order.`,
      { column: at },
    );
  }

  protected keepComponents(H: DenseMatrix, names = H.columnNames): void {
    this.components_ = H;
    this.n_components_ = H.rows;
    this.n_features_in_ = H.columns;
    this.feature_names_in_ = names;
  }

  protected keep({ W, H, iterations, error, warnings }: Fit): DenseMatrix {
    this.keepComponents(H);
    this.n_iter_ = iterations;
    this.reconstruction_err_ = error;
    this.warnings_ = warnings;
    return W;
  }
}
