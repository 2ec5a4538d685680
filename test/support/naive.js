/** Linear algebra on nested arrays, written for plainness: the independent twin of the native code. */
import assert from "node:assert/strict";

export const range = (count) => Array.from({ length: count }, (_, at) => at);
export const build = (rows, columns, entry) =>
  range(rows).map((row) => range(columns).map((column) => entry(row, column)));
export const nested = (matrix) => matrix.toArray?.() ?? matrix;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const dot = (first, second) => sum(first.map((value, at) => value * second[at]));
export const transpose = (A) => build(A[0].length, A.length, (row, column) => A[column][row]);

/** Applies `entry` to corresponding entries of the matrices. */
export const map = (entry, ...matrices) =>
  build(matrices[0].length, matrices[0][0].length, (row, column) =>
    entry(...matrices.map((A) => A[row][column])),
  );

export function multiply(...matrices) {
  return matrices.map(nested).reduce((A, B) => {
    const columns = transpose(B);
    return A.map((row) => columns.map((column) => dot(row, column)));
  });
}

const flat = (value) =>
  typeof value === "number" ? [value] : Array.from(nested(value), (row) => flat(row)).flat();

/** The Frobenius norm of a number, a list or a matrix. */
export const norm = (value) => Math.sqrt(sum(flat(value).map((entry) => entry * entry)));

/** |actual - expected| / |expected|, for numbers, lists or matrices. */
export function distance(actual, expected) {
  const [first, second] = [flat(actual), flat(expected)];
  assert.equal(first.length, second.length, "the sizes differ");
  return norm(first.map((value, at) => value - second[at])) / (norm(second) || 1);
}

export function assertClose(actual, expected, tolerance = 1e-9, what = "the values") {
  const apart = distance(actual, expected);
  assert.ok(apart <= tolerance, `${what} differ by ${apart}, more than ${tolerance}`);
}

export function assertNeverRises(history, slack = 1e-10) {
  for (let at = 1; at < history.length; at++) {
    assert.ok(history[at] <= history[at - 1] + slack * Math.abs(history[0]), `the objective rises at ${at}`);
  }
}
