/** Lists of numbers in JavaScript: a value per component, or the positions of rows. */

export function sumOf(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum;
}

export function innerOf(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += first[at] * second[at];
  return sum;
}

/** `count` consecutive positions. */
export function consecutive(count: number, first = 0): Int32Array {
  const positions = new Int32Array(count);
  for (let at = 0; at < count; at++) positions[at] = first + at;
  return positions;
}

/** The positions below `count` that pass the test. */
export function positionsWhere(count: number, test: (position: number) => boolean): Int32Array {
  return consecutive(count).filter(test);
}
