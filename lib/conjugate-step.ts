import { type NativeDense, nativeGroup } from "./addon.js";

/** See native/core/kernels/conjugate_step.h. */
interface Conjugate {
  /** Returns whether any column is still unsolved. */
  conjugateStep(
    call: Record<"solution" | "residual" | "direction" | "image" | "scales", NativeDense> &
      Record<"goals" | "products", Float64Array>,
  ): boolean;
}

export const conjugate: Conjugate = nativeGroup();
