import { clusteringAccuracy, explain, fitSync, kernelMatrix, neighborGraph } from "nmfkit";
import { expect, test } from "vitest";
import { symmetricEigen } from "#src/solve/decompose.js";
import { asDense, asSparse, planted, randomMatrix, scattered } from "../support/data.js";
import { coded } from "../support/errors.js";
import { expectStationary } from "../support/graph-checks.js";
import { centred, plus, productsOf } from "../support/labelled.js";
import { distance, map, multiply, norm, transpose } from "../support/naive.js";

const X = randomMatrix(25, 30);
const K = kernelMatrix(X).toArray();
const run = (input, options) => fitSync(input, { method: "symmetric", rank: 3, ...options });

test.each(["hals", "multiplicative"])("%s: descends at any rank, on dense and sparse kernels", (solver) => {
  for (const rank of [4, 25, 50]) {
    const [model, other] = [K, asSparse(K)].map((input) => run(input, { solver, rank, maxIterations: 20 }));
    const W = model.W.toArray();
    expect(model.history).toNeverRise();
    expect(model.H.toArray()).toStrictEqual(transpose(W));
    expect(model.objective).toBeNear(norm(plus(K, productsOf(W), -1)) ** 2 / 4, 1e-6);
    expect(model.relativeError).toBeNear(distance(productsOf(W), K), 1e-6);
    expect(other.history).toBeNear(model.history, 1e-6);
  }
});

test("a multiplicative iteration is the paper's", () => {
  const [Z, next] = [2, 3].map((maxIterations) =>
    run(K, { preset: "paper", rank: 50, maxIterations }).W.toArray(),
  );
  expect(next).toBeNear(
    map((value, above, below) => (value * above) / below, Z, multiply(K, Z), multiply(productsOf(Z), Z)),
  );
  expect(run(K, { preset: "paper", rank: 50 }).relativeError).toBeLessThan(0.05);
});

test("the default solver finds a planted factor, and a stationary point of a graph", () => {
  const { X: data, W, classes } = planted();
  const exact = run(productsOf(W), { tolerance: 1e-9 });
  expect(exact.relativeError).toBeLessThan(1e-6);
  const graph = neighborGraph(data);
  const model = run(graph, { tolerance: 0, maxIterations: 2000 });
  const Z = model.W.toArray();
  expectStationary(Z, multiply(plus(productsOf(Z), graph.toArray(), -1), Z), 1e-6);
  expect(model.transform(graph)).toBeNear(Z, 1e-6);
  expect(clusteringAccuracy(classes, exact.labels)).toBe(1);
});

test("a sparse graph stays sparse", () => {
  const graph = neighborGraph(scattered(9000, 10_000, 3));
  const before = process.resourceUsage().maxRSS;
  expect(run(graph, { maxIterations: 3 }).transform(graph).rows).toBe(9000);
  expect(process.resourceUsage().maxRSS - before).toBeLessThan(300_000);
});

test("the paper's map gives the training rows their features, and any rows a Mercer kernel", () => {
  const model = run(X, { preset: "paper", rank: 50, ridgeWeight: 1e-8 });
  expect(model.transform(X)).toBeNear(model.W, 1e-6);
  const { values } = symmetricEigen(
    kernelMatrix(model.transform(randomMatrix(10, 30, 2)), { kernel: "linear" }),
  );
  expect(values.at(-1)).toBeGreaterThan(0);
  const graph = neighborGraph(X, { weighting: "heat" });
  const indefinite = run(graph, { coding: "interpolation" });
  expect(indefinite.transform(graph)).toBeNear(indefinite.W, 1e-3);
});

test("a square X is the kernel unless one is named, and must be symmetric and non-negative", () => {
  expect(run(X).W).toBeNear(run(kernelMatrix(X, { kernelWidth: 0.5 })).W, 1e-6);
  expect(() => run(randomMatrix(9, 9))).toThrow(coded("UNSUPPORTED_INPUT", /not symmetric.*`kernel`/));
  expect(run(randomMatrix(9, 9), { kernel: "rbf" }).W.rows).toBe(9);
  expect(() => run(productsOf(centred(X)))).toThrow(coded("NEGATIVE_VALUE", /The kernel/));
  expect(() => run(centred(X), { kernel: "linear" })).toThrow(coded("NEGATIVE_VALUE", /The kernel/));
});

test.each([
  [12, { kernel: "rbf" }],
  [24, { method: "mercer-kernel" }],
])("the columns of a kernel are not taken for %d features of the same number", (columns, options) => {
  const columnNames = Array.from({ length: columns }, (_, at) => `f${at}`);
  const samples = asDense(randomMatrix(12, columns), { columnNames });
  const model = run(samples, options);
  expect([model.H.columns, model.H.columnNames]).toStrictEqual([columns, undefined]);
  expect(() => explain(model, { X: samples })).toThrow(coded("UNSUPPORTED_INPUT", /does not rebuild X/));
});
