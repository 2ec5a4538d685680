/** The corruptions of Guan et al., on copies of image rows. */
import { dense } from "nmfkit";
import { Random } from "#src/solve/random.js";

/** One square of `size` pixels and value 550 per image. `height` is the side that runs fastest. */
export function withBlocks(X, height, size, seed = 0) {
  const [random, data] = [new Random(seed), X.data.slice()];
  for (let row = 0; row < X.rows; row++) {
    const [top, left] = [height, X.columns / height].map((side) => random.integer(side - size + 1));
    for (let line = left; line < left + size; line++) {
      const start = row * X.columns + line * height + top;
      data.fill(550, start, start + size);
    }
  }
  return dense(data, X.rows, X.columns);
}

export function withSaltAndPepper(X, share, seed = 0) {
  const random = new Random(seed);
  return dense(
    X.data.map((value) => (random.uniform() < share ? 255 * random.integer(2) : value)),
    X.rows,
    X.columns,
  );
}
