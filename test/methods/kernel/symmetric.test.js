import assert from "node:assert/strict";
import { test } from "node:test";
import { clusteringAccuracy, fitSync, kernelMatrix, neighborGraph } from "nmfkit";
import { symmetricEigen } from "#src/solve/decompose.js";
import { asSparse, planted, randomMatrix, scattered } from "../../support/data.js";
import { coded } from "../../support/errors.js";
import { assertStationary } from "../../support/graph-checks.js";
import { centred, plus, productsOf } from "../../support/labelled.js";
import {
  assertClose,
  assertNeverRises,
  distance,
  map,
  multiply,
  norm,
  transpose,
} from "../../support/naive.js";

const X = randomMatrix(25, 30);
const K = kernelMatrix(X).toArray();
const run = (input, options) => fitSync(input, { method: "symmetric", rank: 3, ...options });

for (const solver of ["hals", "multiplicative"]) {
  test(`${solver}: descends at any rank, on dense and sparse kernels`, () => {
    for (const rank of [4, 25, 50]) {
      const [model, other] = [K, asSparse(K)].map((input) => run(input, { solver, rank, maxIterations: 20 }));
      const W = model.W.toArray();
      assertNeverRises(model.history);
      assert.deepEqual(model.H.toArray(), transpose(W));
      assertClose(model.objective, norm(plus(K, productsOf(W), -1)) ** 2 / 4, 1e-6);
      assertClose(model.relativeError, distance(productsOf(W), K), 1e-6);
      assertClose(other.history, model.history, 1e-6);
    }
  });
}

test("a multiplicative iteration is the paper's", () => {
  const [Z, next] = [2, 3].map((maxIterations) =>
    run(K, { preset: "paper", rank: 50, maxIterations }).W.toArray(),
  );
  assertClose(
    next,
    map((value, above, below) => (value * above) / below, Z, multiply(K, Z), multiply(productsOf(Z), Z)),
  );
  assert.ok(run(K, { preset: "paper", rank: 50 }).relativeError < 0.05);
});

test("the default solver finds a planted factor, and a stationary point of a graph", () => {
  const { X: data, W, classes } = planted();
  const exact = run(productsOf(W), { tolerance: 1e-9 });
  assert.ok(exact.relativeError < 1e-6);
  const graph = neighborGraph(data);
  const model = run(graph, { tolerance: 0, maxIterations: 2000 });
  const Z = model.W.toArray();
  assertStationary(Z, multiply(plus(productsOf(Z), graph.toArray(), -1), Z), 1e-6);
  assertClose(model.transform(graph), Z, 1e-6);
  assert.equal(clusteringAccuracy(classes, exact.labels), 1);
});

test("a sparse graph stays sparse", () => {
  const graph = neighborGraph(scattered(9000, 10_000, 3));
  const before = process.resourceUsage().maxRSS;
  assert.equal(run(graph, { maxIterations: 3 }).transform(graph).rows, 9000);
  assert.ok(process.resourceUsage().maxRSS - before < 300_000);
});

test("the paper's map gives the training rows their features, and any rows a Mercer kernel", () => {
  const model = run(X, { preset: "paper", rank: 50, ridgeWeight: 1e-8 });
  assertClose(model.transform(X), model.W, 1e-6);
  const { values } = symmetricEigen(
    kernelMatrix(model.transform(randomMatrix(10, 30, 2)), { kernel: "linear" }),
  );
  assert.ok(values.at(-1) > 0);
  const graph = neighborGraph(X, { weighting: "heat" });
  const indefinite = run(graph, { coding: "interpolation" });
  assertClose(indefinite.transform(graph), indefinite.W, 1e-3);
});

test("a square X is the kernel unless one is named, and must be symmetric and non-negative", () => {
  assertClose(run(X).W, run(K).W, 1e-6);
  assert.throws(() => run(randomMatrix(9, 9)), coded("UNSUPPORTED_INPUT", /not symmetric.*`kernel`/));
  assert.equal(run(randomMatrix(9, 9), { kernel: "rbf" }).W.rows, 9);
  assert.throws(() => run(productsOf(centred(X))), coded("NEGATIVE_VALUE", /The kernel/));
  assert.throws(() => run(centred(X), { kernel: "linear" }), coded("NEGATIVE_VALUE", /The kernel/));
});
