/** Leng, Cai, Yu and Wang's adaptive total variation: their clustering of COIL20, and planted steps. */
import { fitSync } from "nmfkit";
import { plantedSteps } from "../../test/support/graph-data.js";
import { distance, multiply } from "../../test/support/naive.js";
import { clusterBy, clusterByNmf, labelledData, meanOver, scoreRows } from "../support/clustering.js";

export default async function* () {
  const X = await labelledData("COIL20");
  const ours = clusterBy(X, { method: "adaptive-tv", preset: "paper" }, 5);
  yield* scoreRows("COIL20", "paper preset", ours, clusterByNmf(X, 5), {
    accuracy: { paper: 79.4, atLeast: 72 },
    nmiMax: { paper: 89.1, atLeast: 85 },
  });

  const { smooth, strong, nmf } = meanOver(3, (seed) => {
    const { X: noisy, clean } = plantedSteps(seed);
    const error = (options) => {
      const { W, H } = fitSync(noisy, { rank: 3, seed, ...options });
      return distance(multiply(W, H), clean);
    };
    return {
      smooth: error({ method: "adaptive-tv" }),
      strong: error({ method: "adaptive-tv", variationWeight: 10 }),
      nmf: error({}),
    };
  });
  const data = "planted steps";
  yield {
    data,
    measure: "variationWeight 10: error against the clean matrix",
    ours: strong,
    nmf,
    atMost: 0.2,
  };
  yield { data, measure: "variationWeight 10: that error over plain NMF's", ours: strong / nmf, atMost: 0.6 };
  yield { data, measure: "defaults: error against the clean matrix", ours: smooth, nmf };
}
