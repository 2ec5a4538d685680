/** The interface of the package ml-fcnnls, over the batched solver of `nnls`. */
import type { Matrix as MlMatrix } from "ml-matrix";
import { z } from "zod";
import { columnNorms, combine, multiply } from "../matrix/algebra.js";
import { dense, type MatrixInput, toMatrix } from "../matrix/create.js";
import { inPrecision, stackRows, toDense, transpose } from "../matrix/layout.js";
import { type DenseMatrix, zeros } from "../matrix/matrix.js";
import { checkShape, checkValues } from "../matrix/values.js";
import { nnls } from "../solve/nnls.js";
import { parseOptions } from "../solve/options.js";
import { toMlMatrix } from "./convert.js";

export interface FcnnlsOptions {
  /** False fits an intercept too, which becomes the first row of K. */
  interceptAtZero?: boolean;
  info?: boolean;
  /** Accepted, and without effect: the solution is exact. */
  maxIterations?: number;
  /** Accepted, and without effect. */
  gradientTolerance?: number;
}

export interface FcnnlsResult {
  K: MlMatrix;
  /** With `info`. The solver does not report its steps, so `rse` has one row: each column's final error. */
  info?: { iterations: number; rse: number[][] };
}

const fcnnlsOptions = z.strictObject({
  interceptAtZero: z.boolean().default(true),
  info: z.boolean().default(false),
  maxIterations: z.number().optional(),
  gradientTolerance: z.number().optional(),
});

function checked(input: MatrixInput, name: string): DenseMatrix {
  const matrix = inPrecision(toDense(toMatrix(input, name)), "float64");
  checkValues(matrix, name, { negative: true });
  return matrix;
}

/**
 * The K ≥ 0 that minimises |X K - Y|.
 *
 * @example fcnnls([[1, 0], [0, 1], [1, 1]], [[1], [2], [3]]).K.to1DArray() // [1, 2]
 */
export function fcnnls(X: MatrixInput, Y: MatrixInput, options: FcnnlsOptions = {}): FcnnlsResult {
  const { interceptAtZero, info } = parseOptions(fcnnlsOptions, options, "fcnnls");
  const [design, targets] = [checked(X, "X"), checked(Y, "Y")];
  checkShape(targets, "Y", design.rows, undefined, "one row per row of X");
  const intercept = zeros(interceptAtZero ? 0 : 1, design.rows, "float64");
  intercept.data.fill(1);
  const basis = stackRows([intercept, transpose(design)]);
  const solution = transpose(nnls(transpose(targets), basis));
  const K = toMlMatrix(solution);
  if (!info) return { K };
  const errors = columnNorms(combine(1, targets, -1, multiply(transpose(basis), solution)));
  return { K, info: { iterations: 1, rse: [[...errors]] } };
}

/** `fcnnls` for one right side. */
export function fcnnlsVector(X: MatrixInput, y: ArrayLike<number>, options?: FcnnlsOptions): FcnnlsResult {
  return fcnnls(X, dense(y, y?.length ?? 0, 1), options);
}
