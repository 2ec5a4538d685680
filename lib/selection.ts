import { type NativeDense, type NativeMatrix, nativeGroup } from "./addon.js";

/** Which values take part in a selection. NaN never does. */
export interface Among {
  /** Their magnitudes. */
  absolute?: boolean;
  skipZeros?: boolean;
  /** Leave out the zeros that a sparse matrix does not store. */
  storedOnly?: boolean;
}

/** A quantile from 0 to 1, interpolated linearly, or the k-th largest value, counted from 1. */
export type Statistic = ({ fraction: number } | { largest: number }) & Among;

/** See native/core/kernels/selection.h. */
interface Selection {
  selectValues(
    call: { matrix: NativeMatrix; scope: "all" | "rows" | "columns"; results: Float64Array } & Statistic,
  ): void;
  rowLargest(call: { matrix: NativeDense; count: number; positions: Int32Array }): void;
}

export const selection: Selection = nativeGroup();
