/** What the protocols of the clustering papers share. Scores are in percent. */
import { existsSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { clusteringAccuracy, dense, fitSync, kMeans, normalizedMutualInformation } from "nmfkit";
import { columnTotals, scaleColumns } from "#src/matrix/algebra.js";
import { selectRows } from "#src/matrix/layout.js";
import { readData, shuffled } from "./data.js";
import { mean } from "./timing.js";

const FILES = {
  COIL20: ["images/COIL20.mat", "X", "Y"],
  ORL: ["images/ORL.mat", "X", "Y"],
  Yale: ["images/Yale.mat", "X", "Y"],
  YaleB: ["images/YaleB_32x32.mat", "fea", "gnd"],
  PIE: ["images/PIE_pose27.mat", "fea", "gnd"],
  UMIST: ["images/UMIST.mat", "fea", "gnd", true],
  JAFFE: ["images/jaffe.mat", "fea", "gnd"],
  AR: ["images/AR_60x43.mat", "fea", "gnd"],
  CSTR: ["text/cstr.mat", "fea", "gnd"],
  TDT2: ["text/TDT2.mat", "fea", "gnd"],
};

/** A data set with its classes in `labels`, shuffled, since the files are sorted by class. */
export async function labelledData(name) {
  const [path, variable, labels, transpose] = FILES[name];
  return shuffled(await readData(path, { variable, labels, transpose }));
}

export const classesOf = (X) => [...new Set(X.labels)].sort((first, second) => first - second);

/** The rows of some classes. */
function selectClasses(X, classes) {
  return selectRows(
    X,
    [...X.labels.keys()].filter((row) => classes.includes(X.labels[row])),
  );
}

/** TDT2's topics from the `first` to the `last` largest, weighted by tf ln(n / df). */
export async function weightedTopics(first, last) {
  const all = await labelledData("TDT2");
  const counts = selectClasses(all, classesOf(all).slice(first - 1, last));
  return scaleColumns(
    counts,
    columnTotals(counts, "nonZeros").map((found) => found && Math.log(counts.rows / found)),
  );
}

/** Alpaydin and Kaynak's 1797 digits of 8 x 8 pixels, from Debian's python3-sklearn. */
export function smallDigits() {
  const path = "/usr/lib/python3/dist-packages/sklearn/datasets/data/digits.csv.gz";
  if (!existsSync(path)) throw new Error(`${path} was not found. Run: sudo apt-get install python3-sklearn`);
  const lines = gunzipSync(readFileSync(path)).toString().trim().split("\n");
  const rows = lines.map((line) => line.split(",").map(Number));
  const labels = rows.map((row) => row.pop());
  return shuffled(dense(Float64Array.from(rows.flat()), rows.length, 64, { labels }));
}

/** The rows of `count` classes drawn by a `Random`. */
export function randomClasses(X, count, random) {
  const classes = classesOf(X);
  return selectClasses(
    X,
    Array.from(random.permutation(classes.length).slice(0, count), (at) => classes[at]),
  );
}

/** The labels with all but `keep(class size)` random ones of each class set to -1. */
export function hideLabels(labels, keep, random) {
  const left = new Map(
    [...new Set(labels)].map((label) => [label, keep(labels.filter((own) => own === label).length)]),
  );
  const partial = labels.map(() => -1);
  for (const row of random.permutation(labels.length)) {
    if (left.get(labels[row]) > 0) partial[row] = labels[row];
    left.set(labels[row], left.get(labels[row]) - 1);
  }
  return partial;
}

export function scores(classes, clusters) {
  const information = (normalizer) => 100 * normalizedMutualInformation(classes, clusters, { normalizer });
  return {
    accuracy: 100 * clusteringAccuracy(classes, clusters),
    nmiMax: information("max"),
    nmiSqrt: information("sqrt"),
  };
}

/** The mean of each field of trial(0), trial(1) and so on. */
export function meanOver(count, trial) {
  const results = Array.from({ length: count }, (_, at) => trial(at));
  return Object.fromEntries(
    Object.keys(results[0]).map((key) => [key, mean(results.map((result) => result[key]))]),
  );
}

/** The mean scores and `error` of a method over some seeds, at a rank equal to the number of classes. */
export function clusterBy(X, options, seeds, readLabels = (model) => model.labels) {
  return meanOver(seeds, (seed) => {
    const model = fitSync(X, { rank: classesOf(X).length, seed, ...options });
    return { ...scores(X.labels, readLabels(model, seed)), error: model.relativeError };
  });
}

/** The same for plain NMF of unit rows from random starts, with k-means on its codes. */
export function clusterByNmf(X, seeds, options = {}) {
  const readLabels = ({ W }, seed) => kMeans(W, { clusters: classesOf(X).length, seed }).labels;
  return clusterBy(
    X,
    { prepare: ["unit-rows"], init: "random", tolerance: 1e-4, ...options },
    seeds,
    readLabels,
  );
}

const TITLES = { accuracy: "accuracy", nmiMax: "NMI (max)", nmiSqrt: "NMI (sqrt)", error: "relative error" };

/** Rows for reproduce.js. `measures` maps fields of the scores to their `paper`, `atLeast` and `atMost`. */
export function scoreRows(data, setting, ours, nmf, measures) {
  return Object.entries(measures).map(([field, bounds]) => ({
    data,
    measure: `${setting}: ${TITLES[field]}`,
    ours: ours[field],
    nmf: nmf?.[field],
    ...bounds,
  }));
}
