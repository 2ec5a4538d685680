import { type FloatArray, type NativeDense, type NativeMatrix, nativeGroup } from "./addon.js";

/** Rows, with their squared distances from an origin among them. */
export interface NativePoints {
  x: NativeMatrix;
  origin: FloatArray;
  norms: Float64Array;
}

/** See native/core/kernels/k_means.h. A label of -1 is none. */
interface KMeansSteps {
  measurePoints(call: NativePoints): void;
  assignToCentres(
    call: NativePoints & { centres: NativeDense; labels: Int32Array; distances: Float64Array },
  ): {
    changed: number;
    inertia: number;
  };
  /** `sums` is float64. Returns the squared length of the centres' move. */
  updateCentres(call: {
    x: NativeMatrix;
    labels: Int32Array;
    counted: Int32Array;
    sums: NativeDense;
    sizes: Float64Array;
    centres: NativeDense;
  }): number;
  seedCentres(call: NativePoints & { draws: NativeDense; chosen: Int32Array }): void;
}

export const kMeansSteps: KMeansSteps = nativeGroup();
