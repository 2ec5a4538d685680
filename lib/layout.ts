import { type FloatArray, type NativeDense, type NativeMatrix, nativeGroup } from "./addon.js";

/** Totals over the values that are not NaN. */
export interface ValueSummary {
  minimum: number;
  maximum: number;
  sum: number;
  squaredSum: number;
  nonZeros: number;
  nans: number;
}

/** See native/core/kernels/layout.h. */
interface Layout {
  summarize(call: { values: FloatArray }): ValueSummary;
  /** Whether the CSR structure is in bounds, sorted and free of duplicates. */
  isCanonical(call: { matrix: NativeMatrix }): boolean;
  transpose(call: { source: NativeMatrix; target: NativeMatrix }): void;
  gatherRows(call: { source: NativeMatrix; rows?: Int32Array; absent?: number; target: NativeDense }): void;
  countSubmatrix(call: {
    source: NativeMatrix;
    rows: Int32Array;
    places: Int32Array;
    indptr: Int32Array;
  }): number;
  copySubmatrix(call: {
    source: NativeMatrix;
    rows: Int32Array;
    places: Int32Array;
    target: NativeMatrix;
  }): void;
  gatherSubmatrix(call: {
    source: NativeDense;
    rows: Int32Array;
    columns: Int32Array;
    target: NativeDense;
  }): void;
  countLargeEntries(call: { source: NativeMatrix; threshold: number; indptr: Int32Array }): number;
  copyLargeEntries(call: { source: NativeMatrix; threshold: number; target: NativeMatrix }): void;
}

export const layout: Layout = nativeGroup();
