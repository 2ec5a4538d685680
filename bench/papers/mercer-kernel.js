/** Pan, Lai and Chen's protocol on ORL and AR, since their subsets of FERET and CMU PIE are not at hand. */
import { fitSync } from "nmfkit";
import { accuracy, nearestLabels, nmfClassifier, splitsOf } from "../support/classification.js";
import { classesOf, labelledData, meanOver } from "../support/clustering.js";

async function* rowsFor(data, perPerson, count, atLeast) {
  const X = await labelledData(data);
  const [splits, people] = [splitsOf(X, perPerson, count), classesOf(X).length];
  const score = (classify) =>
    meanOver(count, (seed) => ({ mean: accuracy(splits[seed].test.labels, classify(splits[seed], seed)) }))
      .mean;
  const nmf = score(({ train, test }, seed) =>
    nmfClassifier(train, train.labels, { rank: people, seed })(test),
  );
  const rank = people * Math.min(4, perPerson);
  const run = (options) =>
    score(({ train, test }, seed) =>
      fitSync(train, { method: "mercer-kernel", rank, seed, ...options }).predict(test),
    );
  const paper = "83.8 (FERET)";
  yield { data, measure: "defaults: accuracy", ours: run({}), nmf, paper, atLeast };
  yield { data, measure: "paper preset: accuracy", ours: run({ preset: "paper" }), nmf, paper };
  yield { data, measure: "no kernel: accuracy", ours: run({ kernel: "none" }), nmf };
  yield {
    data,
    measure: "nearest image: accuracy",
    ours: score(({ train, test }) => nearestLabels(train, train.labels, test)),
    nmf,
  };
}

export default async function* () {
  yield* rowsFor("ORL", 5, 10, 90);
  yield* rowsFor("AR", 3, 3, 76);
}
