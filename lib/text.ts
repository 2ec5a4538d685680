import { nativeGroup } from "./addon.js";

/** See native/core/text/cells.h. */
interface Text {
  scanCells(call: {
    text: Uint8Array;
    delimiter: number;
    merge: boolean;
    decimal: number;
    final: boolean;
    values: Float64Array;
    begins: Int32Array;
    ends: Int32Array;
    recordEnds: Int32Array;
  }): { records: number; consumed: number };
  countLineEnds(call: { text: Uint8Array }): number;
}

export const text: Text = nativeGroup();
