/** Changes the order of the axes of an array. */
import type { FloatArray } from "../../lib/addon.js";
import { transposeInto } from "../matrix/layout.js";
import { DenseMatrix } from "../matrix/matrix.js";
import { type ArrayType, allocateShared } from "../matrix/memory.js";
import type { NumberArray } from "./numbers.js";

function isFloats(values: NumberArray): values is FloatArray {
  return values instanceof Float64Array || values instanceof Float32Array;
}

/** Fills `target` from `values`, stepping through each axis by its stride. */
function gather(values: NumberArray, target: NumberArray, sizes: number[], strides: number[]): void {
  let filled = 0;
  const visit = (axis: number, start: number) => {
    const [size, stride] = [sizes[axis], strides[axis]];
    if (axis < sizes.length - 1) for (let at = 0; at < size; at++) visit(axis + 1, start + at * stride);
    else for (let at = 0; at < size; at++) target[filled++] = values[start + at * stride];
  };
  visit(0, 0);
}

/** Row-major values with axis `axes[i]` of `shape` as axis i. They are not copied if nothing moves. */
export function permuteAxes<Values extends NumberArray>(
  values: Values,
  shape: readonly number[],
  axes: readonly number[],
): Values {
  const moving = axes.filter((axis) => shape[axis] > 1);
  if (values.length === 0 || moving.every((axis, at) => at === 0 || axis > moving[at - 1])) return values;
  const target = allocateShared(values.constructor as ArrayType<Values>, values.length);
  const sizes = moving.map((axis) => shape[axis]);
  if (moving.length === 2 && isFloats(values) && isFloats(target)) {
    transposeInto(new DenseMatrix(values, sizes[1], sizes[0]), new DenseMatrix(target, sizes[0], sizes[1]));
  } else {
    const strides = moving.map((axis) => shape.slice(axis + 1).reduce((stride, size) => stride * size, 1));
    gather(values, target, sizes, strides);
  }
  return target;
}

/** Values stored with the first index fastest, with the last index fastest. */
export function toRowMajor<Values extends NumberArray>(values: Values, shape: readonly number[]): Values {
  return permuteAxes(values, shape.toReversed(), [...shape.keys()].reverse());
}
