/** Ye and Jin, Tables 3 to 5, on images of 32 x 32: five per person to train, and the nearest code to classify. */
import { fitSync, sparseness } from "nmfkit";
import { accuracy, splitsOf } from "../support/classification.js";
import { labelledData, meanOver } from "../support/clustering.js";

async function runnerFor(name, count) {
  const splits = splitsOf(await labelledData(name), 5, count);
  return (options) =>
    meanOver(count, (seed) => {
      const { train, test } = splits[seed];
      const model = fitSync(train, { method: "fuzzy-discriminant", rank: 80, seed, ...options });
      return { accuracy: accuracy(test.labels, model.predict(test)), sparseness: sparseness(model.H) };
    });
}

export default async function* () {
  const run = await runnerFor("Yale", 10);
  // At weight 0 the method is plain NMF, with the same start and the same classifier.
  const [ours, plain] = [run({}), run({ graphWeight: 0 })];
  const [data, nmf] = ["Yale", plain.accuracy];
  yield { data, measure: "defaults: accuracy", ours: ours.accuracy, nmf, paper: 74.62, atLeast: 62 };
  yield {
    data,
    measure: "defaults: points above weight 0",
    ours: ours.accuracy - nmf,
    paper: 13.64,
    atLeast: 8,
  };
  yield {
    data,
    measure: "defaults: sparseness of H",
    ours: ours.sparseness,
    nmf: plain.sparseness,
    paper: 0.734,
  };
  for (const [setting, options, paper] of [
    ["binary weights", { weighting: "binary" }, 68.38],
    ["printed weights", { weighting: "printed" }, 74.62],
    ["paper preset", { preset: "paper" }, 74.62],
  ])
    yield { data, measure: `${setting}: accuracy`, ours: run(options).accuracy, nmf, paper };
  const faces = await runnerFor("ORL", 5);
  yield {
    data: "ORL",
    measure: "defaults: accuracy",
    ours: faces({}).accuracy,
    nmf: faces({ graphWeight: 0 }).accuracy,
    paper: 91.83,
  };
}
