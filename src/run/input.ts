import { type FileMatrix, isFileMatrix } from "../io/blocks/file-matrix.js";
import { toMatrix } from "../matrix/create.js";
import type { Matrix } from "../matrix/matrix.js";

/** Samples in memory, or in a file that is read in blocks. */
export type FitInput = Matrix | FileMatrix;

export function toInput(X: unknown, name: string): FitInput {
  return isFileMatrix(X) ? X : toMatrix(X, name);
}
