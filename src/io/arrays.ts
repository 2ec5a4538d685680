/** Turns an array of any number of dimensions, in either order, into a matrix that remembers its geometry. */
import type { FloatArray } from "../../lib/addon.js";
import { DenseMatrix } from "../matrix/matrix.js";
import type { Precision } from "../matrix/memory.js";
import type { List, Stored, Variable } from "./dataset.js";
import { type Named, unsuitable } from "./errors.js";
import { LIMITS, requireAtMost } from "./limits.js";
import { product } from "./numbers.js";
import type { ReadOptions } from "./options.js";
import type { Reading } from "./reading.js";
import { permuteAxes, toRowMajor } from "./reorder.js";

export type Layout = NonNullable<ReadOptions["layout"]>;

export interface StoredArray {
  name: string;
  shape: readonly number[];
  columnMajor: boolean;
  /** What three or more axes usually mean in this format. */
  layout: Layout;
  values(precision?: Precision): FloatArray;
}

function fold(array: StoredArray, values: FloatArray, layout: Layout): DenseMatrix {
  const { shape, columnMajor } = array;
  const rest = [...shape.keys()];
  const [single] = rest.splice(layout === "images" || layout === "bands-first" ? 0 : -1, 1);
  const geometry = rest.map((axis) => shape[axis]);
  const isStack = layout === "images" || layout === "images-last";
  const axes = isStack ? [single, ...rest] : [...rest, single];
  const storedAxes = columnMajor ? axes.map((axis) => shape.length - 1 - axis) : axes;
  const data = permuteAxes(values, columnMajor ? shape.toReversed() : shape, storedAxes);
  return isStack
    ? new DenseMatrix(data, shape[single], product(geometry), { sampleShape: geometry })
    : new DenseMatrix(data, product(geometry), shape[single], { sceneShape: geometry });
}

function noteLayout({ shape, layout }: StoredArray, matrix: DenseMatrix, reading: Reading): void {
  const [meaning, otherwise] = matrix.sampleShape
    ? [`${matrix.rows} samples of ${matrix.sampleShape.join(" x ")}`, "cube if the last axis holds bands"]
    : [`${matrix.rows} pixels of ${matrix.columns} bands`, "images-last if the last axis counts images"];
  reading.note(
    `Took the ${shape.join(" x ")} array as ${meaning} (${layout}). Set \`layout\` to ${otherwise}.`,
  );
}

function readArray(file: Named, array: StoredArray, reading: Reading): Stored {
  const { shape } = array;
  const { layout, precision } = reading.options;
  for (const side of [shape.slice(0, -1), shape.slice(1), shape.slice(0, 1), shape.slice(-1)])
    requireAtMost(file, product(side), LIMITS.index, "rows or columns");
  if (shape.length > 2) {
    const matrix = fold(array, array.values(precision), layout ?? array.layout);
    if (!layout) noteLayout(array, matrix, reading);
    return matrix;
  }
  if (layout)
    throw unsuitable(file, "layout", "`layout` is for arrays of three or more dimensions. Leave it out.");
  const [rows = 1, columns = 1] = shape;
  const values = array.values(precision);
  if (!array.columnMajor || values.length === 0) return new DenseMatrix(values, rows, columns);
  return { transposeOf: new DenseMatrix(values, columns, rows) };
}

/** Line by line, as the pixels of a scene are. */
function listArray({ values, shape, columnMajor }: StoredArray): List {
  const numbers = columnMajor ? toRowMajor(values("float64"), shape) : values("float64");
  return Array.from(numbers, (value) => (Number.isNaN(value) ? null : value));
}

export function arrayVariable(file: Named, array: StoredArray, reading: Reading): Variable {
  return {
    name: array.name,
    shape: array.shape,
    holds: "numbers",
    read: () => readArray(file, array, reading),
    list: () => listArray(array),
  };
}
