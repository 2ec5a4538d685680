import assert from "node:assert/strict";
import { test } from "node:test";
import { fitSync } from "nmfkit";
import { asSparse, planted, randomMatrix } from "../../support/data.js";
import { assertStationary, residualOf } from "../../support/graph-checks.js";
import {
  assertClose,
  assertNeverRises,
  map,
  multiply,
  norm,
  range,
  sum,
  transpose,
} from "../../support/naive.js";

const X = randomMatrix(30, 10);
const labels = range(30).map((row) => (row % 2 ? -1 : row % 3));
const run = (options, input = X) =>
  fitSync(input, { method: "label-constrained", rank: 3, labels, prepare: [], ...options });

const LOSSES = {
  frobenius: (model) => norm(residualOf(X, model)) ** 2,
  kl: ({ W, H }) => sum(map((x, y) => x * Math.log(x / y) - x + y, X, multiply(W, H)).flat()),
};

for (const [loss, measure] of Object.entries(LOSSES)) {
  test(`${loss}: descends on the loss over all rows, with one code per class`, () => {
    for (const input of [X, asSparse(X)]) {
      for (const preset of [undefined, "paper"]) {
        const model = run({ loss, preset }, input);
        assertNeverRises(model.history);
        assertClose(model.objective, measure(model));
        assertClose(model.history.at(-1), model.objective, 1e-3);
        for (const row of range(30).filter((at) => labels[at] >= 0))
          assert.deepEqual(model.W.row(row), model.W.row(labels.indexOf(labels[row])));
      }
    }
  });
}

test("each group's code is best for its rows together", () => {
  const model = run();
  const gradients = multiply(residualOf(X, model), transpose(model.H.toArray()));
  const mates = (row) =>
    gradients.filter((_, other) => other === row || (labels[row] >= 0 && labels[other] === labels[row]));
  assertStationary(
    model.W.toArray(),
    range(30).map((row) => transpose(mates(row)).map((values) => -sum(values))),
    1e-8,
  );
});

test("without labels it is plain NMF", () => {
  assertClose(run({ labels: labels.map(() => -1) }).W, fitSync(X, { rank: 3 }).W);
});

test("labels are classes, or clusters if those are asked for", () => {
  const { X: data, classes } = planted();
  const names = classes.map((label) => "cab"[label]);
  const options = {
    method: "label-constrained",
    rank: 3,
    labels: names.map((name, row) => (row < 6 ? name : null)),
  };
  assert.deepEqual(fitSync(data, options).labels, names);
  assert.deepEqual(fitSync(data, { ...options, clusters: 3 }).labels, classes);
  assert.match(
    fitSync(data, { ...options, labels: names, rank: 5 }).warnings.join(),
    /only 3 distinct codes/,
  );
});
