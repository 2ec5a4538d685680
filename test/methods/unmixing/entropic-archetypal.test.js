import assert from "node:assert/strict";
import { test } from "node:test";
import { abundanceRmse, fitSync, spectralAngle } from "nmfkit";
import { entropicDescent } from "#src/methods/unmixing/entropic-archetypal/descent.js";
import { canStillWin, chooseRun, coherenceOf } from "#src/methods/unmixing/entropic-archetypal/ensemble.js";
import { Random } from "#src/solve/random.js";
import { asDense, asSparse } from "../../support/data.js";
import { coded } from "../../support/errors.js";
import { assertOptimalCodes, mixtures, summingToOne } from "../../support/mixtures.js";
import {
  assertClose,
  assertNeverRises,
  build,
  map,
  multiply,
  norm,
  sum,
  transpose,
} from "../../support/naive.js";

const truth = mixtures({ rows: 150, columns: 60, rank: 3, pure: 30 });
const { X } = mixtures({ rows: 80, columns: 20, rank: 3, pure: 9, noise: 0.02 });
const unitRows = (rows) => rows.map((row) => row.map((value) => value / norm(row)));
const run = (input, more) => fitSync(input, { method: "entropic-archetypal", rank: 3, restarts: 1, ...more });
const minus = (first, second) => map((value, other) => value - other, first, second);

test("the factors are on their simplices, and every reported figure is the direct one", () => {
  const { W, H, details, history, objective } = run(X, { restarts: 4 });
  const B = details.sampleWeights;
  for (const row of [...W.toArray(), ...B.toArray()])
    assert.ok(Math.abs(sum(row) - 1) < 1e-12 && Math.min(...row) >= 0);
  assertClose(H, multiply(B, unitRows(X)));
  assertClose(details.spectra, multiply(B, X));
  const residual = minus(unitRows(X), multiply(W, H));
  assertClose([history.at(-1), objective], Array(2).fill(norm(residual) ** 2 / 2));
  assertClose(details.runs[details.chosenRun].fit, sum(residual.flat().map(Math.abs)));
  assert.deepEqual(
    details.runs.map(({ stepFactor }) => stepFactor),
    [2, 4, 8, 2],
  );
});

test("an iteration is Algorithm 1 with gradients from the residual", () => {
  const descent = entropicDescent(asDense(X), norm(X) ** 2, { rank: 3, innerIterations: 2, step: "fixed" });
  const state = descent.start(4, new Random(1));
  let { W, B } = descent.factors(state);
  [W, B] = [W.toArray(), B.toArray()];
  const move = (weights, rate, pull) =>
    map((weight, value) => weight * Math.exp(rate * value), weights, pull).map(summingToOne);
  const residual = () => minus(X, multiply(W, B, X));
  for (let iteration = 0; iteration < 3; iteration++) {
    descent.step(state);
    for (let step = 0; step < 2; step++)
      W = move(W, state.rates.codes, multiply(residual(), transpose(multiply(B, X))));
    for (let step = 0; step < 2; step++)
      B = move(B, state.rates.codes * Math.sqrt(3 / 80), multiply(transpose(W), residual(), transpose(X)));
  }
  const found = descent.factors(state);
  assertClose(found.W, W);
  assertClose(found.B, B);
});

test("endmembers that start equal stay equal", () => {
  const descent = entropicDescent(asDense(X), norm(X) ** 2, { rank: 2, innerIterations: 5, step: "fixed" });
  const state = descent.start(1, {
    matrix: (rows, columns) => asDense(build(rows, columns, (_, at) => at / columns)),
  });
  for (let iteration = 0; iteration < 5; iteration++) descent.step(state);
  assertClose(state.mixtures.H.row(0), state.mixtures.H.row(1));
});

test("the brightness of a pixel changes nothing", () => {
  assertClose(run(X.map((row, at) => row.map((value) => value * (1 + (at % 7))))).W, run(X).W, 1e-6);
});

test("planted spectra are recovered, closely with adaptive steps", () => {
  const [fixed, adaptive] = ["fixed", "adaptive"].map((step) =>
    run(truth.X, { normalize: "none", stepFactors: [8], step }),
  );
  assert.ok(abundanceRmse(fixed.W, truth.W).score < 2.5 && spectralAngle(fixed.H, truth.H).score < 0.3);
  assert.ok(abundanceRmse(adaptive.W, truth.W).score < 0.1);
  assertNeverRises(adaptive.history, 0);
});

test("adaptive steps cope with centred data", () => {
  const means = transpose(truth.X).map((column) => sum(column) / column.length);
  const centred = truth.X.map((row) => row.map((value, at) => value - means[at]));
  assert.ok(abundanceRmse(run(centred, { normalize: "none", step: "adaptive" }).W, truth.W).score < 0.5);
});

test("bands are compressed only if little is lost", () => {
  const [short, full] = [{}, { compress: false }].map((more) => run(truth.X, more));
  assert.deepEqual([short.details.workingColumns, full.details.workingColumns], [32, 60]);
  assertClose(short.W, full.W, 1e-6);
  assertClose(run(asSparse(truth.X)).W, full.W, 1e-6);
  assert.equal(run(X, { compressedColumns: 2 }).details.workingColumns, 20);
});

test("the least coherent run wins only if it fits nearly best", () => {
  const runs = [
    [100, 0.9],
    [106, 0.1],
    [104, 0.5],
    [104.5, 0.6],
  ].map(([fit, coherence]) => ({ fit, coherence }));
  assert.equal(chooseRun(runs, 0.05), 2);
  assert.deepEqual(
    runs.map((one) => canStillWin(one, runs, 0.05)),
    [true, false, true, false],
  );
  assertClose(
    coherenceOf(
      asDense([
        [1, 2, 3],
        [3, 2, 1],
        [11, 13, 12],
      ]),
    ),
    0.5,
  );
  assert.equal(coherenceOf(asDense([[1, 2]])), 0);
});

test("transform is exact, and empty rows stay out of the fit", () => {
  const model = run([X[0].map(() => 0), ...X]);
  assertOptimalCodes(unitRows(X), model.transform(X), model.H, { simplex: true });
  assertClose(model.H, run(X).H);
  for (const code of [model.W.row(0), model.transform([X[0].map(() => 0)]).row(0)])
    assertClose(code, Array(3).fill(1 / 3));
});

test("the paper's preset draws its step factors, and `prepare` settles `normalize`", () => {
  const factors = run(X, { preset: "paper", restarts: 20, maxIterations: 1 }).details.runs.map(
    ({ stepFactor }) => stepFactor,
  );
  assert.ok(new Set(factors).size > 3);
  assert.equal(run(X, { prepare: ["clip"] }).options.normalize, "none");
  assert.throws(() => run(X, { prepare: ["clip"], normalize: "l2" }), coded("INVALID_OPTION", /unit-rows/));
});
