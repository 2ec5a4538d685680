import { nativeGroup } from "./addon.js";

interface Runtime {
  describeBuild(): { simd: "baseline" | "avx2" | "avx512"; blas: string };
  /** The budget of later calls from this JavaScript thread. */
  setThreads(call: { threads: number }): void;
  trimScratch(): void;
  adviseHugePages(call: { bytes: Uint8Array }): void;
  reportExternalMemory(call: { change: number }): void;
}

export const runtime: Runtime = nativeGroup();
