/** Jiang, Sun and Li, Tables 2 to 5 and Fig. 5: subsets of 2 to 10 people, a fifth of each labelled. */
import { fitSync, sparseness } from "nmfkit";
import { Random } from "#src/solve/random.js";
import { accuracy, subsetsOf } from "../support/classification.js";
import {
  clusterByNmf,
  hideLabels,
  labelledData,
  meanOver,
  scoreRows,
  scores,
} from "../support/clustering.js";

const method = "label-constrained-graph";

async function protocolOn(name, draws) {
  const subsets = subsetsOf(await labelledData(name), draws, 0.2);
  const over = (score) => meanOver(subsets.length, (seed) => score(subsets[seed], seed));
  return {
    nmf: over(({ rows }) => clusterByNmf(rows, 1)),
    cluster: (options) =>
      over(({ rows, rank, labels }, seed) =>
        scores(rows.labels, fitSync(rows, { method, rank, clusters: rank, labels, seed, ...options }).labels),
      ),
    classify: (options) =>
      over(({ rows, rank, labels }, seed) => ({
        ours: accuracy(rows.labels, fitSync(rows, { method, rank, labels, seed, ...options }).labels, labels),
      })),
  };
}

async function* sparsenessRows() {
  const X = await labelledData("ORL");
  const labels = hideLabels(X.labels, () => 2, new Random(1));
  const measure = (options) =>
    sparseness(fitSync(X, { rank: 36, ...options }).H, { of: "all", measure: "squared" });
  const nmf = measure({ prepare: ["unit-rows"] });
  for (const [setting, options, paper] of [
    ["paper preset", { preset: "paper" }, 0.473],
    ["defaults", {}],
    ["l1H 0.01", { l1H: 0.01 }],
  ])
    yield {
      data: "ORL",
      measure: `${setting}: sparseness of H`,
      ours: measure({ method, labels, ...options }),
      nmf,
      paper,
    };
}

export default async function* () {
  const measure = "nearest class: accuracy on unlabelled rows";
  const faces = await protocolOn("ORL", 10);
  yield* scoreRows("ORL subsets", "defaults", faces.cluster({}), faces.nmf, {
    accuracy: { paper: 84.4, atLeast: 77 },
    nmiMax: { paper: 83, atLeast: 77 },
  });
  yield* scoreRows("ORL subsets", "paper preset", faces.cluster({ preset: "paper" }), faces.nmf, {
    accuracy: { paper: 84.4 },
  });
  yield { data: "ORL subsets", measure: `defaults, ${measure}`, ...faces.classify({}) };
  const lights = await protocolOn("PIE", 3);
  yield* scoreRows("PIE subsets", "paper preset", lights.cluster({ preset: "paper" }), lights.nmf, {
    accuracy: { paper: 64.3, atLeast: 75 },
    nmiMax: { paper: 61 },
  });
  yield* scoreRows("PIE subsets", "defaults", lights.cluster({}), lights.nmf, { accuracy: {} });
  yield {
    data: "PIE subsets",
    measure: `multiplicative, ${measure}`,
    ...lights.classify({ solver: "multiplicative" }),
  };
  yield* sparsenessRows();
}
