/** Peng, Zhang, Qin and Kong's fuzzy coding with a graph, on news topics and on digits. */
import { clusterBy, clusterByNmf, scoreRows, smallDigits, weightedTopics } from "../support/clustering.js";

const options = { method: "fuzzy-coding", graphWeight: 1 };

export default async function* () {
  const news = await weightedTopics(11, 30);
  yield* scoreRows(
    "TDT2, topics 11 to 30",
    "graphWeight 1",
    clusterBy(news, options, 3),
    clusterByNmf(news, 3),
    {
      accuracy: { paper: 91.5, atLeast: 90 },
      nmiSqrt: { paper: 92.8, atLeast: 94 },
    },
  );
  const digits = smallDigits();
  const nmf = clusterByNmf(digits, 5);
  yield* scoreRows("digits", "graphWeight 1", clusterBy(digits, options, 5), nmf, {
    accuracy: { paper: 84.6, atLeast: 81 },
    nmiSqrt: { paper: 75.1, atLeast: 80 },
  });
  yield* scoreRows("digits", "graphWeight 10", clusterBy(digits, { ...options, graphWeight: 10 }, 5), nmf, {
    accuracy: {},
  });
  yield* scoreRows("digits", "no graph", clusterBy(digits, { ...options, graphWeight: 0 }, 5), nmf, {
    accuracy: { paper: 83.8 },
  });
}
