/** What the protocols of the classifying papers share. Scores are in percent. */
import { fitSync } from "nmfkit";
import { findNeighbors } from "#src/graph/neighbors.js";
import { selectRows } from "#src/matrix/layout.js";
import { Random } from "#src/solve/random.js";
import { hideLabels, randomClasses } from "./clustering.js";

/** `count` random splits, with `perClass` rows of each class to train on and the others to test. */
export function splitsOf(X, perClass, count) {
  const random = new Random(1);
  return Array.from({ length: count }, () => {
    const kept = hideLabels(X.labels, () => perClass, random);
    const rows = (training) => [...kept.keys()].filter((row) => kept[row] >= 0 === training);
    return { train: selectRows(X, rows(true)), test: selectRows(X, rows(false)) };
  });
}

/** Over all rows, or over those that `given` leaves unlabelled. */
export function accuracy(truth, guesses, given) {
  const rows = [...truth.keys()].filter((row) => !given || given[row] < 0);
  return (100 * rows.filter((row) => guesses[row] === truth[row]).length) / rows.length;
}

/** For each query, the label of the nearest reference row that has one. */
export function nearestLabels(reference, labels, queries) {
  const groups = Int32Array.from(labels, (label) => (label < 0 ? -1 : 0));
  return Array.from(findNeighbors(reference, 1, { queries, groups }).indices, (row) => labels[row]);
}

/** Plain NMF of unit rows, with a function that classifies samples by the nearest labelled code. */
export function nmfClassifier(train, labels, options) {
  const model = fitSync(train, { prepare: ["unit-rows"], init: "random", tolerance: 1e-3, ...options });
  return (samples) => nearestLabels(model.W, labels, model.transform(samples));
}

/** The rows of `count` draws each of 2 to 10 classes, with a share of each class labelled. */
export function subsetsOf(X, count, share) {
  const random = new Random(1);
  return Array.from({ length: 9 * count }, (_, at) => {
    const rank = 2 + (at % 9);
    const rows = randomClasses(X, rank, random);
    return { rows, rank, labels: hideLabels(rows.labels, (size) => Math.round(share * size), random) };
  });
}
