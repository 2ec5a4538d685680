import { readFileSync, writeFileSync } from "node:fs";

/** The most resident memory of this process since it started, or since the last reset. Linux only. */
export function peakMemory() {
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
}

export function resetPeakMemory() {
  writeFileSync("/proc/self/clear_refs", "5");
}
