import { componentConsistency, fitSync, growComponents, mergeComponents, mergeSequence } from "nmfkit";
import { expect, test } from "vitest";
import { growTo } from "#src/methods/merge/grow.js";
import { mergeDown } from "#src/methods/merge/pairs.js";
import { singularValueDecomposition } from "#src/solve/decompose.js";
import { Random } from "#src/solve/random.js";
import { bumps, plateau } from "../../bench/support/merge-examples.js";
import { asDense, asSparse, generator, planted, randomMatrix } from "../support/data.js";
import { coded } from "../support/errors.js";
import { build, distance, map, multiply, nested, norm, range, transpose } from "../support/naive.js";

const factorsOf = (W, H) => ({ left: asDense(nested(W)), right: asDense(transpose(nested(H))) });
const productOf = ({ left, right }) => multiply(left, transpose(right.toArray()));
const isNonNegative = ({ left, right }) => [...left.data, ...right.data].every((value) => value >= 0);
const percent = ({ relativeError }) => 100 * relativeError ** 2;
const X = bumps();

test("a pair merges as worked by hand", () => {
  const { factors, merges } = mergeDown(
    factorsOf(
      [
        [1, 0.6],
        [0, 0.8],
      ],
      [
        [2, 0, 1],
        [1, 1, 0],
      ],
    ),
    1,
  );
  expect(merges[0].penalty).toBeNear(0.427998, 1e-5);
  expect([factors.left, factors.right]).toBeNear([0.948831, 0.315784, 2.719588, 0.821926, 0.948831], 1e-6);
});

test("the penalty is the second singular value squared, for disjoint, parallel and zero terms too", () => {
  const random = generator(2);
  const sparsely = (rows, columns) => build(rows, columns, () => (random() < 0.4 ? random() : 0));
  const parallel = [
    [
      [1, 2],
      [2, 4],
    ],
    randomMatrix(2, 3),
  ];
  for (const [W, H] of [parallel, ...range(200).map(() => [sparsely(3, 2), sparsely(2, 4)])]) {
    const whole = multiply(W, H);
    const { factors, merges } = mergeDown(factorsOf(W, H), 1);
    const error = norm(map((a, b) => a - b, whole, productOf(factors))) ** 2;
    const swapped = mergeDown(factorsOf(W, H), 1, [[1, 0]]).merges[0].penalty;
    for (const expected of [singularValueDecomposition(asDense(whole)).values[1] ** 2, error, swapped])
      expect(Math.abs(merges[0].penalty - expected)).toBeLessThan(1e-13);
    expect(isNonNegative(factors)).toBeTruthy();
  }
});

test("a split component is rejoined first, at no cost, and a sequence replays", () => {
  const { W, H } = planted({ rank: 4 });
  const split = factorsOf(
    W.map((row) => [...row.with(1, 0.3 * row[1]), 0.7 * row[1]]),
    [...H, H[1]],
  );
  const { factors, merges } = mergeDown(split, 2);
  expect(merges[0].pair).toStrictEqual([1, 4]);
  expect(merges[0].penalty).toBeLessThan(1e-10);
  expect(merges[1].penalty).toBeGreaterThan(1);
  expect(productOf(mergeDown(split, 4).factors)).toBeNear(multiply(W, H));
  expect(
    mergeDown(
      split,
      2,
      merges.map(({ pair }) => pair),
    ).factors,
  ).toStrictEqual(factors);
  expect(() =>
    mergeDown(split, 2, [
      [0, 1],
      [1, 2],
    ]),
  ).toThrow(coded("INVALID_OPTION", /`pairs`/));
});

test("growth finds the source that a fit lacks", () => {
  const lacking = fitSync(X, { rank: 9, init: "random", restarts: 5 });
  expect(percent(lacking)).toBeNear(10, 0.01);
  expect(percent(growComponents(lacking, X, 10, { polish: false }))).toBeLessThan(6);
  expect(percent(growComponents(lacking, asSparse(X.toArray()), 10))).toBeLessThan(0.001);
});

test("growth gives non-negative factors of any rank, even beyond that of the data", () => {
  for (const data of [randomMatrix(9, 7), multiply(randomMatrix(9, 1), randomMatrix(1, 7))]) {
    const grown = growTo(
      asDense(data),
      factorsOf(randomMatrix(9, 2, 2), randomMatrix(2, 7, 3)),
      7,
      new Random(0),
    );
    expect([grown.left.columns, grown.right.columns, isNonNegative(grown)]).toStrictEqual([7, 7, true]);
  }
});

test("the penalties jump at the true rank, and merging down to it keeps the fit", () => {
  const model = fitSync(X, { method: "merge", rank: 14, init: "random" });
  const shares = mergeSequence(model).map(({ penalty }) => penalty / norm(X) ** 2);
  expect(shares.slice(0, 4).every((share) => share < 1e-4)).toBeTruthy();
  expect(shares[4]).toBeNear(0.0998, 0.01);
  const merged = mergeComponents(model, X, 10);
  expect([merged.method, merged.H.rows, percent(merged) < 0.001]).toStrictEqual(["nmf", 10, true]);
});

test("the pipeline escapes an optimum that plain HALS is caught in, from the start or from its result", () => {
  const start = (seed) => ({ rank: 10, init: "random", solver: "hals", seed });
  const seed = range(20).find((at) => percent(fitSync(X, start(at))) > 1);
  const { W, H } = fitSync(X, start(seed));
  for (const options of [start(seed), { rank: 10, initialW: W, initialH: H }]) {
    const model = fitSync(X, { ...options, method: "merge" });
    expect(percent(model)).toBeLessThan(0.001);
    expect([model.details.merges.length, model.details.keptStart]).toStrictEqual([2, false]);
  }
});

test("the authors' 8 x 8 example", () => {
  expect(percent(fitSync(plateau(), { method: "merge", rank: 4, preset: "paper" }))).toBeNear(0.020637, 0.02);
});

test("a start that fits better than the result is kept", () => {
  const data = randomMatrix(20, 12);
  const { W, H, relativeError } = fitSync(data, { rank: 4, restarts: 10, tolerance: 1e-12 });
  const model = fitSync(data, { method: "merge", rank: 4, initialW: W, initialH: H, maxIterations: 3 });
  expect(model.details.keptStart).toBeTruthy();
  expect(model.relativeError).toBeNear(relativeError);
});

test("a resized model keeps its loss, preparation and names", () => {
  const columnNames = range(24).map((at) => `c${at}`);
  const data = asDense(planted().X, { columnNames });
  const options = { loss: "kl", prepare: ["idf", "log1p"] };
  const expected = fitSync(data, { rank: 3, ...options });
  for (const [rank, resize] of [
    [2, growComponents],
    [5, mergeComponents],
  ]) {
    const model = resize(fitSync(data, { rank, ...options }), data, 3);
    expect(model.objective).toBeNear(expected.objective, 0.01);
    expect(distance(model.transform(data), model.W)).toBeLessThan(1e-3);
    expect([model.H.columnNames, model.options.prepare]).toStrictEqual([columnNames, options.prepare]);
  }
  expect(() => growComponents(expected, data, 3)).toThrow(coded("INVALID_RANK"));
  expect(() => mergeComponents(expected, planted().X.slice(1), 2)).toThrow(coded("SHAPE_MISMATCH"));
  expect(() => growComponents(fitSync(data, { method: "spa", rank: 2 }), data, 3)).toThrow(
    coded("INVALID_MODEL"),
  );
});

test("samples that stayed out of a fit have no say in a change of its rank, and scores are kept", () => {
  const { X } = planted({ rows: 40, columns: 12, rank: 3, noise: 0.02 });
  const all = [...build(20, 12, (_, column) => (column === 0 ? 1e-3 : 0)), ...X];
  const options = { rank: 3, prepare: ["unit-rows"], scoreFeatures: true };
  const [model, clean] = [fitSync(all, { ...options, minSampleTotal: 0.1 }), fitSync(X, options)];
  for (const [resize, rank] of [
    [mergeComponents, 2],
    [growComponents, 4],
  ]) {
    const [found, expected] = [resize(model, all, rank), resize(clean, X, rank)];
    expect(found.droppedSamples).toStrictEqual(range(20));
    expect(distance(found.H, expected.H)).toBeLessThan(1e-9);
    expect(distance(found.W, expected.transform(all))).toBeLessThan(1e-6);
    const scored = fitSync(X, { ...options, rank, fixedH: found.H });
    expect(distance(found.featureScores, scored.featureScores)).toBeLessThan(1e-6);
  }
});

test("consistency tells a permutation from a mixture, and that from another subspace", () => {
  const axes = [
    [1, 0, 0],
    [0, 1, 0],
  ];
  expect(
    Object.values(
      componentConsistency(axes, [
        [0, 5, 0],
        [2, 0, 0],
      ]),
    ),
  ).toBeNear([0, 0]);
  const mixed = componentConsistency(axes, [
    [1, 0, 0],
    [3, 4, 0],
  ]);
  // The maps are [[1, 0], [0.6, 0.8]] and [[1, 0], [-0.75, 1.25]].
  const [forth, back] = [
    0.24 ** 2 + 0.16 ** 2 + 0.16 + 0.36 + 0.04,
    1.3125 ** 2 + 0.3125 ** 2 + 0.25 + 0.5625 + 0.0625,
  ];
  expect([mixed.subspace, mixed.permutation]).toBeNear([0, (forth + back) / 2]);
  expect(
    componentConsistency(axes, [
      [1, 0, 0],
      [0, 0, 1],
    ]).subspace,
  ).toBeNear(2);
});
