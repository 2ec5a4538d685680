import assert from "node:assert/strict";
import { test } from "node:test";
import { fitSync, nnls } from "nmfkit";
import { overlapPass } from "#src/methods/unmixing/anchors/overlaps.js";
import { asDense, asSparse, generator, planted, randomMatrix, scattered } from "../../support/data.js";
import { coded } from "../../support/errors.js";
import { assertOptimalCodes, mixtures } from "../../support/mixtures.js";
import {
  assertClose,
  assertNeverRises,
  build,
  distance,
  dot,
  map,
  multiply,
  norm,
  range,
  sum,
  transpose,
} from "../../support/naive.js";

const method = "conical-hull";
const PROVEN = ["max", "dist", "rand"].map((rule) => ({ method, rule }));
const ALL = [...PROVEN, { method, rule: "greedy" }, { method: "spa" }];
const anchorsOf = (X, options) => fitSync(X, options).details.anchors;
const sorted = (values) => values.toSorted((first, second) => first - second);
const noisy = mixtures({ noise: 0.1 }).X;

test("planted anchors are all found, and the search ends there", () => {
  for (const options of [...PROVEN, { method: "spa" }]) {
    const { details, W, warnings, relativeError } = fitSync(mixtures().X, { ...options, rank: 7 });
    assert.deepEqual(sorted(details.anchors), range(5));
    assertClose(
      details.anchors.map((row) => W.row(row)),
      build(5, 5, (row, at) => Number(row === at)),
    );
    assert.ok(relativeError < 1e-10);
    assert.match(warnings[0], /Only 5 anchors/);
  }
});

test("rescaled rows mislead only the unnormalised projection", () => {
  const X = mixtures().X.map((row, at) => row.map((value) => value * (at < 5 ? 0.1 : 1 + (at % 9))));
  for (const options of [...PROVEN, { method: "spa", normalize: "l1" }])
    assert.deepEqual(sorted(anchorsOf(X, { ...options, rank: 5 })), range(5));
  assert.notDeepEqual(sorted(anchorsOf(X, { method: "spa", rank: 5 })), range(5));
});

test("a cone can have more rays than dimensions", () => {
  const rays = range(8).map((at) => [
    1.5 + Math.cos(0.1 + (at * Math.PI) / 4),
    1.5 + Math.sin(0.1 + (at * Math.PI) / 4),
    1,
  ]);
  const X = [...rays, ...multiply(randomMatrix(20, 8), rays)];
  for (const rule of ["max", "dist"])
    assert.deepEqual(sorted(anchorsOf(X, { method, rule, rank: 8 })), range(8));
  assert.throws(() => fitSync(X, { method: "spa", rank: 8 }), coded("INVALID_RANK"));
});

test("ties go to a vertex, and duplicates are chosen once", () => {
  // All three lie on one face, as seen from the longest row.
  assert.notEqual(
    anchorsOf(
      [
        [5, 5],
        [1, 0],
        [0, 1],
      ],
      { method, rank: 1 },
    )[0],
    0,
  );
  const X = mixtures({ pure: 10 }).X;
  for (const options of [...PROVEN, { method: "spa" }])
    assert.deepEqual(sorted(anchorsOf(X, { ...options, rank: 5 })), range(5));
});

/** The paper's rules, from the residuals themselves. */
function naiveAnchors(Y, rule, size) {
  const chosen = [];
  const argmax = (scores) => scores.indexOf(Math.max(...scores));
  const clipped = (values) => sum(values.map((value) => Math.max(0, value) ** 2));
  while (chosen.length < 4) {
    const rays = chosen.map((at) => Y[at]);
    const R = chosen.length > 0 ? map((value, model) => value - model, Y, multiply(nnls(Y, rays), rays)) : Y;
    const Q = multiply(R, transpose(Y));
    const exterior = argmax(rule === "max" ? R.map(norm) : Q.map(clipped));
    const scores =
      rule === "greedy"
        ? transpose(Q).map((column, at) => clipped(column) / dot(Y[at], Y[at]))
        : Q[exterior].map((value, at) => value / size(Y[at]));
    chosen.push(argmax(scores.map((score, at) => (chosen.includes(at) ? -Infinity : score))));
  }
  return chosen;
}

test("each rule, denominator and normalisation picks what its definition does", () => {
  const X = planted({ rank: 6, noise: 0.8 }).X.map((row, at) => row.map((value) => value * (1 + (at % 4))));
  for (const rule of ["max", "dist", "greedy"]) {
    for (const [denominator, normalize] of [
      ["l1", "none"],
      ["l2", "l1"],
    ]) {
      const Y = normalize === "l1" ? X.map((row) => row.map((value) => value / sum(row))) : X;
      const expected = naiveAnchors(Y, rule, denominator === "l1" ? sum : norm);
      for (const input of [X, asSparse(X)])
        assert.deepEqual(anchorsOf(input, { method, rule, denominator, normalize, rank: 4 }), expected);
    }
  }
});

test("products computed again in blocks equal the stored ones", () => {
  const Y = asDense(randomMatrix(600, 4));
  const [scales, codes, cross] = [
    [600, 1],
    [600, 2],
    [2, 600],
  ].map((shape) => asDense(randomMatrix(...shape, 2)));
  const [stored, blocked] = [true, false].map((kept) => overlapPass(Y, scales, scales, kept)(codes, cross));
  for (const sums of ["perResidual", "perCandidate"]) assertClose(blocked[sums], stored[sums]);
});

test("the path is nested, and its errors are those of the smaller models", () => {
  for (const options of ALL) {
    const model = fitSync(noisy, { ...options, rank: 6 });
    const smaller = fitSync(noisy, { ...options, rank: 4 });
    assert.deepEqual(smaller.details.anchors, model.details.anchors.slice(0, 4));
    assertNeverRises(model.history);
    assertOptimalCodes(noisy, model.W, model.H);
    if (options.method === method)
      assertClose(model.details.errors[3], distance(multiply(smaller.W, smaller.H), noisy));
    else assert.ok(model.details.errors[3] <= smaller.relativeError);
  }
});

test("feature anchors are sample anchors of the transpose, by name, and select features", () => {
  const names = range(50).map((at) => `word${at}`);
  for (const options of ALL) {
    const bySample = fitSync(noisy, { ...options, rank: 4 });
    const byFeature = fitSync(asSparse(transpose(noisy), { columnNames: names }), {
      ...options,
      rank: 4,
      anchors: "features",
    });
    const { anchors } = bySample.details;
    assert.deepEqual(
      byFeature.details.anchorNames,
      anchors.map((at) => names[at]),
    );
    assertClose(byFeature.H, transpose(bySample.W.toArray()));
    assert.deepEqual(byFeature.transform([range(50)]).toArray(), [anchors]);
  }
});

test("mostly empty data gets refined topics unless told otherwise", () => {
  const X = scattered(200, 60, 3);
  const [topics, plain] = [{}, { preset: "paper" }].map((more) => fitSync(X, { method, rank: 3, ...more }));
  assert.deepEqual(
    [topics, plain].map(({ details }) => [details.direction, details.refined]),
    [
      ["features", 10],
      ["features", 0],
    ],
  );
  assert.ok(topics.relativeError < plain.relativeError);
  assertOptimalCodes(X, topics.W, topics.H);
});

test("the rank follows from the gain or from held-out rows", () => {
  const { X } = mixtures({ rows: 120, columns: 200, pure: 40, noise: 0.01 });
  const byGain = fitSync(X, { method, rank: 9, minGain: 1e-3 });
  assert.deepEqual([byGain.H.rows, byGain.warnings], [5, []]);
  for (const name of [method, "spa"]) {
    const { H, details } = fitSync(X, { method: name, rank: 9, holdOut: 0.3 });
    assert.ok(H.rows < 9 && details.heldOutErrors.length === 9);
    assert.deepEqual(sorted(details.anchors.slice(0, 5).map((row) => row % 5)), range(5));
  }
  assert.throws(() => fitSync(X, { method, rank: 2, holdOut: 0.001 }), coded("INVALID_OPTION", /`holdOut`/));
});

test("data without a positive sum is refused with the remedy", () => {
  const X = map((value) => -value, noisy);
  assert.throws(() => fitSync(X, { method, rank: 2 }), coded("UNSUPPORTED_INPUT", /`denominator`/));
  assert.equal(fitSync(X, { method, rank: 2, denominator: "l2" }).H.rows, 2);
});

test("float32 finds the same anchors in extreme units", () => {
  for (const unit of [1e-10, 1e10]) {
    const X = asDense(
      map((value) => value * unit, noisy),
      {},
      Float32Array,
    );
    for (const options of ALL)
      assert.deepEqual(anchorsOf(X, { ...options, rank: 4 }), anchorsOf(noisy, { ...options, rank: 4 }));
  }
});

test("each serves as a start for nmf", () => {
  const random = generator(4);
  const { X } = planted({ noise: 0.01 });
  const holed = map((value) => (random() < 0.05 ? Number.NaN : value), X);
  for (const init of ["spa", "conical-hull", "heavy-noise"]) {
    assert.ok(fitSync(X, { rank: 3, init, maxIterations: 1, solver: "hals" }).relativeError < 0.1);
    for (const [input, more] of [
      [asSparse(transpose(X))],
      [X, { loss: "kl", solver: "multiplicative" }],
      [holed, { missing: "nan" }],
    ])
      assert.ok(fitSync(input, { rank: 3, init, ...more }).relativeError < 0.02);
  }
  assert.equal(fitSync(mixtures().X, { rank: 7, init: "spa" }).H.rows, 7);
});
