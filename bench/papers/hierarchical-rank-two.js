/** Gillis, Kuang and Park, "Hierarchical clustering of hyperspectral images using rank-two nonnegative matrix factorization". */
import { clusteringAccuracy, fitSync, kMeans, meanRemovedAngle } from "nmfkit";
import { multiply, rowNorms } from "#src/matrix/algebra.js";
import { Random } from "#src/solve/random.js";
import { prepared } from "../support/data.js";
import { cuprite, dirichlet, listOf, matrixOf, samson, urban } from "../support/scenes.js";
import { mean } from "../support/timing.js";

const CLASSES = [500, 450, 400, 350, 300, 250].flatMap((size, label) => Array(size).fill(label));

function withLength(values, length) {
  const factor = length / Math.hypot(...values);
  return values.map((value) => value * factor);
}

/** Six clusters of nearly pure pixels, then 10 outliers and 40 dark pixels, all under noise. */
function scene(H, { noise, shaded }, seed) {
  const random = new Random(seed);
  const typical = mean([...rowNorms(H)]);
  const code = (label) => {
    const light = shaded ? 0.8 + 0.2 * random.uniform() : 1;
    return dirichlet(Array(6).fill(0.1), random).map(
      (share, at) => light * (0.9 * Number(at === label) + 0.1 * share),
    );
  };
  const rows = [
    ...multiply(matrixOf(CLASSES.map(code)), H).toArray(),
    ...listOf(10, () =>
      withLength(
        listOf(H.columns, () => random.uniform()),
        typical,
      ),
    ),
    ...listOf(40, () => Array(H.columns).fill(0)),
  ];
  return matrixOf(
    rows.map((row) =>
      withLength(
        row.map(() => random.normal()),
        noise * typical * random.uniform(),
      ).map((error, at) => Math.max(0, row[at] + error)),
    ),
  );
}

const byDirection = ({ X, classes }, clusters) =>
  clusteringAccuracy(classes, kMeans(prepared(X, "unit-rows"), { clusters }).labels);

export default async function* () {
  const method = "hierarchical";
  const { X, H, classes } = await urban(6);
  const [model, plain] = [fitSync(X, { method, rank: 6 }), fitSync(X, { rank: 6, init: "spa" })];
  const angle = (fitted) => meanRemovedAngle(fitted.H, H).score;
  const data = "Urban, every 4th line";
  yield {
    data,
    measure: "mean-removed angle",
    ours: angle(model),
    nmf: angle(plain),
    paper: 8.94,
    atMost: 10,
  };
  for (const [splitter, paper] of [
    ["spherical", 11.68],
    ["k-means", 17.82],
  ])
    yield {
      data,
      measure: `the same, ${splitter} splits`,
      ours: angle(fitSync(X, { method, rank: 6, splitter })),
      paper,
    };
  yield {
    data,
    measure: "accuracy",
    ours: clusteringAccuracy(classes, model.labels),
    nmf: clusteringAccuracy(classes, plain.labels),
    atLeast: 0.72,
  };

  yield { data, measure: "accuracy of flat k-means on unit rows", ours: byDirection({ X, classes }, 6) };

  const spectra = await cuprite([1, 2, 4, 6, 10, 12]);
  for (const [settings, paper, atLeast] of [
    [{ noise: 0.1, shaded: true }, "best (plot)", 0.99],
    [{ noise: 0.3 }, "above 0.95"],
  ]) {
    const scenes = listOf(10, (seed) => scene(spectra, settings, seed));
    const accuracy = (options) =>
      mean(
        scenes.map((pixels) =>
          clusteringAccuracy(
            CLASSES,
            fitSync(pixels, { rank: 6, ...options }).labels.slice(0, CLASSES.length),
          ),
        ),
      );
    yield {
      data: `Cuprite clusters, noise ${settings.noise}`,
      measure: "accuracy",
      ours: accuracy({ method }),
      nmf: accuracy({ init: "spa" }),
      paper,
      atLeast,
    };
  }

  const shore = await samson();
  const accuracy = (options) =>
    clusteringAccuracy(shore.classes, fitSync(shore.X, { rank: 3, ...options }).labels);
  yield { data: "Samson", measure: "accuracy", ours: accuracy({ method }), nmf: accuracy({}) };
  yield { data: "Samson", measure: "accuracy, rows normalised", ours: accuracy({ method, normalize: "l2" }) };
  yield { data: "Samson", measure: "accuracy of flat k-means on unit rows", ours: byDirection(shore, 3) };
}
