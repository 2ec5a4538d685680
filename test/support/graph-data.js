/** Planted data for the graph and clustering methods. */
import { generator } from "./data.js";
import { build, map, multiply, norm, range } from "./naive.js";

/** 12 runs of 25 rows with one code each, under Gamma noise of shape 2 and mean 1. */
export function plantedSteps(seed) {
  const random = generator(seed + 1);
  const levels = build(12, 3, () => 4 * random());
  const H = build(3, 40, () => random() ** 3).map((row) => row.map((value) => value / norm(row)));
  const clean = multiply(
    range(300).map((row) => levels[Math.floor(row / 25)]),
    H,
  );
  return { clean, X: map((value) => (-value * Math.log(random() * random())) / 2, clean) };
}

/** 5 clusters of 40 multiples of a prototype, with 10 added to one entry in 20. */
export function plantedSpikes(seed) {
  const random = generator(seed + 1);
  const prototypes = build(5, 100, random);
  const classes = range(200).map((row) => row % 5);
  const clean = classes.map((label) => {
    const factor = 0.8 + 0.4 * random();
    return prototypes[label].map((value) => factor * value);
  });
  return { clean, classes, X: map((value) => value + (random() < 0.05 ? 10 : 0), clean) };
}

/** Boxes of side `width` around far corners, with the classes in turn. */
export function blobs({ rows = 100, clusters = 5, columns = 8, width = 1 } = {}) {
  const random = generator(4);
  const classes = range(rows).map((row) => row % clusters);
  return {
    classes,
    X: build(rows, columns, (row, column) => (column === classes[row] ? 10 : 0) + width * random()),
  };
}
