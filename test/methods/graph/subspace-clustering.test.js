import assert from "node:assert/strict";
import { test } from "node:test";
import { fitSync } from "nmfkit";
import { principalAxes } from "#src/methods/graph/subspace-clustering/principal-axes.js";
import { bestRotation, randomLabels } from "#src/methods/graph/subspace-clustering/rotation.js";
import { symmetricEigen } from "#src/solve/decompose.js";
import { Random } from "#src/solve/random.js";
import { asDense, asSparse, randomMatrix, scattered } from "../../support/data.js";
import { coded } from "../../support/errors.js";
import { residualOf } from "../../support/graph-checks.js";
import { blobs } from "../../support/graph-data.js";
import {
  assertClose,
  assertNeverRises,
  build,
  map,
  multiply,
  norm,
  range,
  sum,
  transpose,
} from "../../support/naive.js";

const X = randomMatrix(90, 10);
const run = (options, input = X) =>
  fitSync(input, { method: "subspace-clustering", rank: 4, dimensions: 7, ...options });
const identity = (size) => build(size, size, (row, column) => +(row === column));
const gramOf = (matrix) => multiply(transpose(matrix.toArray?.() ?? matrix), matrix);
const eigenvalues = (square) => [...symmetricEigen(asDense(square)).values];
const meanOf = (rows) => transpose(rows).map((values) => sum(values) / rows.length);
const centred = (rows) => rows.map((row) => row.map((value, at) => value - meanOf(rows)[at]));

test("principal axes diagonalise the scatter, and drop its null space", () => {
  const data = multiply(randomMatrix(50, 6), randomMatrix(6, 45, 2));
  for (const input of [asDense(data), asSparse(data)]) {
    const { axes, scores, scatters } = principalAxes(input, 9, new Random(0));
    assertClose([...scatters], eigenvalues(gramOf(centred(data))).slice(0, 6));
    assertClose(multiply(scores, transpose(axes.toArray())), centred(data));
  }
});

test("descends from every start, with orthonormal P and Q and one-hot W", () => {
  for (const init of ["rotation", "k-means", "random"]) {
    const { history, W, labels, details, converged } = run({ init, restarts: 2 });
    assertNeverRises(history);
    assert.ok(converged);
    assertClose(gramOf(details.projection), identity(7));
    assert.deepEqual(
      W.toArray(),
      labels.map((label) => identity(4)[label]),
    );
  }
  assertClose(
    gramOf(bestRotation(asDense(randomMatrix(20, 4)), randomLabels(20, 4, new Random(0)))),
    identity(4),
  );
});

test("the data term is the least scatter within the clusters, in the subspace that transform gives", () => {
  const model = run({ graphWeight: 0, init: "random", transformTo: "subspace" });
  assertClose(model.objective, sum(eigenvalues(gramOf(residualOf(X, model))).slice(-7)));
  assertClose(model.transform(X), multiply(centred(X), model.details.projection));
  assertClose(
    model.objective,
    norm(residualOf(model.transform(X).toArray(), { W: model.W, H: model.details.centers })) ** 2,
  );
});

test("with no graph and all dimensions it is Lloyd's algorithm", () => {
  let labels = [...randomLabels(90, 4, new Random(0, 1))];
  for (const _ of range(30)) {
    const means = range(4).map((cluster) => meanOf(X.filter((_, row) => labels[row] === cluster)));
    const distances = X.map((row) => means.map((mean) => norm(row.map((value, at) => value - mean[at]))));
    labels = distances.map((row) => row.indexOf(Math.min(...row)));
  }
  const order = [...new Set(labels)];
  assert.deepEqual(
    run({ graphWeight: 0, init: "random", dimensions: 10 }).labels,
    labels.map((label) => order.indexOf(label)),
  );
});

test("a huge weight gives spectral rotation, and neither scale nor shift matters", () => {
  assert.deepEqual(run({ graphWeight: 1e9, absoluteWeights: true }).labels, run({ dataTerm: false }).labels);
  assert.deepEqual(
    run(
      {},
      map((value) => 30 * value - 500, X),
    ).labels,
    run().labels,
  );
});

test("recovers separate blobs, and says when the graph has too many parts", () => {
  const { X: data, classes } = blobs();
  const model = run({ rank: 5, dimensions: undefined }, data);
  assert.deepEqual([model.labels, model.predict(data), model.warnings], [classes, classes, []]);
  assert.match(run({ rank: 3 }, data).warnings.join(), /5 parts.*`neighbors`/);
  assert.deepEqual(
    new Set(run({ rank: 9, init: "random", graphWeight: 0, dimensions: 8 }, data).labels).size,
    9,
  );
});

test("bounds its axes and dimensions", () => {
  const wide = randomMatrix(20, 50);
  assert.equal(run({}, wide).details.principalAxes, 16);
  assert.match(run({ principalAxes: 30 }, wide).warnings.join(), /any labels fit/);
  assert.throws(() => run({ dimensions: 11 }), coded("INVALID_OPTION", /at most 10/));
  assert.throws(
    () =>
      run(
        {},
        map(() => 0.1, X),
      ),
    coded("UNSUPPORTED_INPUT", /equal/),
  );
});

test("scales rows to unit length only if they are mostly empty", () => {
  assert.deepEqual(
    [run().options.prepare, run({}, scattered(40, 60, 3)).options.prepare],
    [[], ["unit-rows"]],
  );
});
