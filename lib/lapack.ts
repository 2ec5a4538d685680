import { type NativeDense, nativeGroup } from "./addon.js";

/** See native/core/lapack.h. Float64 only; false means that the decomposition failed. */
interface Lapack {
  symmetricEigen(call: { matrix: NativeDense; values: Float64Array; vectors: NativeDense }): boolean;
  singularValueDecomposition(call: {
    matrix: NativeDense;
    left: NativeDense;
    values: Float64Array;
    right: NativeDense;
  }): boolean;
  cholesky(call: { matrix: NativeDense; lower: NativeDense; inverse: boolean }): boolean;
  solveRows(call: { matrix: NativeDense; sides: NativeDense; definite: boolean }): boolean;
  orthonormalizeRows(call: { rows: NativeDense }): boolean;
}

export const lapack: Lapack = nativeGroup();
