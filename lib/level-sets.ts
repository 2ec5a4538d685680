import { type FloatArray, type NativeMatrix, type NativeSparse, nativeGroup } from "./addon.js";

/** See native/core/kernels/level_sets.h. */
interface LevelSets {
  findLevelSets(call: {
    x: NativeMatrix;
    thresholds: FloatArray;
    partners?: Int32Array;
    indptr: Int32Array;
    indices?: Int32Array;
  }): number;
  findNestedSets(call: {
    sets: NativeSparse;
    sizes: Float64Array;
    smallest: number;
    gap: number;
    slack: number;
    pivots: Int32Array;
  }): void;
}

export const levelSets: LevelSets = nativeGroup();
