import { transpose } from "../matrix/layout.js";
import type { Matrix } from "../matrix/matrix.js";
import { allocateShared } from "../matrix/memory.js";
import { readVariable } from "./dataset.js";
import { openDataset } from "./detect.js";
import { type ReadOptions, readOptions } from "./options.js";
import { Reading } from "./reading.js";

export async function readMatrix(path: string, options: ReadOptions = {}): Promise<Matrix> {
  const reading = new Reading(readOptions.parse(options));
  try {
    const stored = await readVariable({ name: path }, await openDataset(path, reading), reading);
    const [matrix, flipped] = "transposeOf" in stored ? [stored.transposeOf, true] : [stored, false];
    return flipped === Boolean(options.transpose) ? matrix : transpose(matrix, allocateShared);
  } finally {
    reading.close();
  }
}
