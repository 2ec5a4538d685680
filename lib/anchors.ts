import {
  type FloatArray,
  type NativeDense,
  type NativeMatrix,
  type NativeSparse,
  nativeGroup,
} from "./addon.js";

/** See native/core/kernels/anchors.h. */
interface Anchors {
  bestScore(call: { scores: FloatArray; weights: FloatArray; ties?: FloatArray; tolerance: number }): number;
  sumOverlaps(call: {
    x: NativeMatrix;
    other?: NativeSparse;
    codes: NativeDense;
    anchors: NativeDense;
    nonNegative: boolean;
    rowScales: FloatArray;
    columnScales: FloatArray;
    rowSums: FloatArray;
    columnSums: FloatArray;
  }): void;
}

export const anchors: Anchors = nativeGroup();
