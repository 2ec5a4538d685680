/** Zhu and Yan, Table 3: on COIL20, 43 images of each object train, of which 5 are labelled, and 29 are unseen. */
import { clusteringAccuracy, fitSync, kMeans, neighborGraph, propagateLabels } from "nmfkit";
import { Random } from "#src/solve/random.js";
import { accuracy, nmfClassifier, splitsOf } from "../support/classification.js";
import { hideLabels, labelledData, meanOver } from "../support/clustering.js";
import { prepared } from "../support/data.js";

const [method, data, rank] = ["self-organized-graph", "COIL20", 60];

function onUnlabelled(truth, clusters, labels) {
  const pick = (values) => [...values].filter((_, row) => labels[row] < 0);
  return 100 * clusteringAccuracy(pick(truth), pick(clusters));
}

export default async function* () {
  const random = new Random(2);
  const splits = splitsOf(await labelledData(data), 43, 5).map((split) => ({
    ...split,
    labels: hideLabels(split.train.labels, () => 5, random),
  }));
  const over = (score) => meanOver(splits.length, (seed) => score(splits[seed], seed));
  const run = (options) =>
    over(({ train, test, labels }, seed) => {
      const model = fitSync(train, { method, rank, labels, seed, ...options });
      return {
        unlabelled: accuracy(train.labels, model.labels, labels),
        unseen: accuracy(test.labels, model.predict(test)),
      };
    });
  const nmf = over(({ train, test, labels }, seed) => {
    const classify = nmfClassifier(train, labels, { rank, seed });
    return {
      unlabelled: accuracy(train.labels, classify(train), labels),
      unseen: accuracy(test.labels, classify(test)),
    };
  });
  const papers = { unlabelled: 89.75, unseen: 86.69 };
  for (const [setting, options, targets] of [
    ["defaults", {}, { unlabelled: 90, unseen: 84 }],
    ["the paper's weights", { labelWeight: 1e-3, ridgeWeight: 1e-4 }],
    ["paper preset", { preset: "paper" }],
  ]) {
    for (const [rows, ours] of Object.entries(run(options)))
      yield {
        data,
        measure: `${setting}: accuracy on ${rows} rows`,
        ours,
        nmf: nmf[rows],
        paper: papers[rows],
        atLeast: targets?.[rows],
      };
  }
  const harmonic = over(({ train, labels }) => ({
    ours: accuracy(
      train.labels,
      propagateLabels(neighborGraph(prepared(train, "unit-rows")), labels).labels,
      labels,
    ),
  }));
  yield { data, measure: "propagateLabels: accuracy on unlabelled rows", ...harmonic, paper: 88.36 };
  const clustering = over(({ train, labels }, seed) => {
    const { W } = fitSync(train, { rank: 20, seed, prepare: ["unit-rows"], tolerance: 1e-3 });
    return {
      ours: onUnlabelled(
        train.labels,
        fitSync(train, { method, rank: 20, labels, seed, preset: "clustering" }).labels,
        labels,
      ),
      nmf: onUnlabelled(train.labels, kMeans(W, { clusters: 20, seed }).labels, labels),
    };
  });
  yield { data, measure: "clustering preset: accuracy on unlabelled rows", ...clustering };
}
