import { type FloatArray, type NativeDense, type NativeMatrix, nativeGroup } from "./addon.js";

/** See native/core/kernels/row_subset.h. */
interface RowSubset {
  rowProducts(call: { x: NativeMatrix; rows?: Int32Array; vectors: NativeDense; output: NativeDense }): void;
  /** The output is float64. */
  subsetGram(call: { x: NativeDense; rows: Int32Array; output: NativeDense }): void;
  timesSubsetGram(call: {
    x: NativeMatrix;
    rows: Int32Array;
    vectors: NativeDense;
    output: NativeDense;
  }): void;
  rowCorrelations(call: {
    x: NativeMatrix;
    rows: Int32Array;
    target: FloatArray;
    correlations: Float64Array;
  }): void;
  solvePairs(call: {
    products: NativeDense;
    gram: NativeDense;
    codes?: NativeDense;
    shares?: FloatArray;
  }): void;
  countBelow(call: {
    values: FloatArray;
    edges: FloatArray;
    below: Float64Array;
    atMost: Float64Array;
  }): void;
  partitionRows(call: {
    rows: Int32Array;
    values: FloatArray;
    threshold: number;
    output: Int32Array;
  }): number;
}

export const rowSubset: RowSubset = nativeGroup();
