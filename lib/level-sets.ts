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
  findDominantGroups(call: {
    features: NativeMatrix;
    groups: Int32Array;
    ranks: Int32Array;
    dominance: number;
    owners: Int32Array;
  }): void;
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
