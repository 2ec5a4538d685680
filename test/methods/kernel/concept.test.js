import assert from "node:assert/strict";
import { test } from "node:test";
import { fitSync, neighborGraph } from "nmfkit";
import { asSparse, planted, randomMatrix, scattered } from "../../support/data.js";
import { coded } from "../../support/errors.js";
import { assertStationary, laplacianOf, penaltyOn, residualOf } from "../../support/graph-checks.js";
import { centred, productsOf, unitRows } from "../../support/labelled.js";
import {
  assertClose,
  assertNeverRises,
  build,
  map,
  multiply,
  norm,
  range,
  transpose,
} from "../../support/naive.js";

const X = unitRows(randomMatrix(30, 10));
const labels = range(30).map((row) => (row % 2 ? -1 : row % 3));
const run = (options, input = X) => fitSync(input, { method: "concept", rank: 3, ...options });
const negated = (A) => map((value) => -value, A);

for (const solver of ["coordinate", "multiplicative"]) {
  const short = { solver, maxIterations: 40, tolerance: 0 };

  test(`${solver}: descends with a graph and with labels, and H is C X with unit rows`, () => {
    for (const options of [{}, { graphWeight: 0.3 }, { labels }, { labels, graphWeight: 0.3 }]) {
      const model = run({ ...short, ...options });
      assertNeverRises(model.history);
      assertClose(model.H, multiply(model.details.sampleWeights, X));
      assertClose(model.H.toArray().map(norm), [1, 1, 1]);
      assert.ok(Math.min(...model.W.data, ...model.details.sampleWeights.data) >= 0);
      if (!options.graphWeight) assertClose(model.objective, norm(residualOf(X, model)) ** 2);
      if (options.labels) assert.deepEqual(model.W.row(2), model.W.row(8));
    }
  });

  test(`${solver}: the kernel alone gives the same fit, and so do labels that are all absent`, () => {
    const [model, Y] = [run(short), unitRows(randomMatrix(5, 10, 2))];
    for (const K of [productsOf(X), asSparse(productsOf(X))]) {
      const other = run({ ...short, kernel: "precomputed" }, K);
      assertClose(
        [other.W, other.details.sampleWeights, other.history],
        [model.W, model.details.sampleWeights, model.history],
        1e-7,
      );
      assertClose(other.transform(productsOf(Y, X)), model.transform(Y), 1e-7);
    }
    assert.deepEqual(run({ ...short, labels: labels.map(() => -1) }).W, model.W);
  });
}

test("the coordinate solver ends at a stationary point, on signed data too", () => {
  for (const data of [X, unitRows(map((value) => value - 0.05, X))]) {
    const model = run({ maxIterations: 1000, tolerance: 0 }, data);
    const [W, H, residual] = [model.W.toArray(), model.H.toArray(), residualOf(data, model)];
    assertStationary(W, negated(multiply(residual, transpose(H))), 1e-6);
    assertStationary(
      model.details.sampleWeights.toArray(),
      negated(multiply(transpose(W), residual, transpose(data))),
      1e-6,
    );
  }
});

test("the graph term is that of cosine weights on five neighbours", () => {
  const model = run({ graphWeight: 0.3 });
  const L = laplacianOf(neighborGraph(X, { weighting: "cosine" }));
  assertClose(model.objective, norm(residualOf(X, model)) ** 2 + 0.3 * penaltyOn(model.W.toArray(), L));
});

test("with too many rows for their kernel, it computes the rows that it needs", () => {
  for (const data of [planted({ rows: 4500, columns: 9 }).X, scattered(4500, 30, 3)]) {
    const model = run({ maxIterations: 10, prepare: [] }, data);
    assertNeverRises(model.history);
    assertClose(model.objective, (model.relativeError * norm(data)) ** 2, 1e-8);
  }
});

test("it refuses what its solvers cannot take", () => {
  assert.throws(() => run({ solver: "multiplicative" }, centred(X)), coded("NEGATIVE_VALUE", /"coordinate"/));
  const kernel = "precomputed";
  assert.throws(() => run({ kernel }), coded("SHAPE_MISMATCH", /30 x 30/));
  assert.throws(() => run({ kernel }, randomMatrix(9, 9)), coded("UNSUPPORTED_INPUT", /not symmetric/));
  assert.throws(() => run({ kernel, graphWeight: 1 }, productsOf(X)), coded("INVALID_OPTION", /`graph`/));
  for (const diagonal of [0, 0.1]) {
    const indefinite = build(9, 9, (row, column) => (row === column ? diagonal : 1 + ((row * column) % 3)));
    assert.throws(() => run({ kernel }, indefinite), coded("UNSUPPORTED_INPUT", /semi-definite/));
  }
});
