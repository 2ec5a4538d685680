/** Known parts, sparse refits, and samples that lack columns. */
import { fitSync, nnls, spectralAngle } from "nmfkit";
import { describe, expect, test } from "vitest";
import { asDense, asSparse, generator, planted, poisson } from "../support/data.js";
import { coded } from "../support/errors.js";
import { build, distance, map, multiply, range, sum, transpose } from "../support/naive.js";

const { X, W, H } = planted({ rows: 80, columns: 40, rank: 5, noise: 0.02 });
const columnNames = range(40).map((at) => `f${at}`);
const named = asDense(X, { columnNames });

describe.each([
  [asDense, {}],
  [asSparse, { l1W: 1e-4, featureWeights: range(40).map((at) => at % 3) }],
  [asDense, { solver: "multiplicative", maxIterations: 2000 }],
  [asSparse, { loss: "kl" }],
  [asDense, { loss: 1.5, restarts: 2 }],
])("known parts (%#)", (as, options) => {
  test("rows of H are kept, first and by name, and the others are learned", () => {
    const fixedH = asDense([H[3], H[1]], { rowNames: ["d", "b"], columnNames });
    const model = fitSync(as(X, { columnNames }), { rank: 5, fixedH, ...options });
    expect(model.H.toArray().slice(0, 2)).toStrictEqual([H[3], H[1]]);
    expect(model.componentNames).toStrictEqual(["d", "b", "3", "4", "5"]);
    expect(spectralAngle(model.H, H).score).toBeLessThan(3);
    expect(distance(model.transform(X), model.W)).toBeLessThan(1e-3);
  });

  test("so are columns of W", () => {
    const fixedW = W.map((row) => [row[4], row[0]]);
    const model = fitSync(as(X), { rank: 5, fixedW, ...options });
    expect(model.W.toArray().map((row) => row.slice(0, 2))).toStrictEqual(fixedW);
    expect(distance(model.H.toArray().slice(0, 2), [H[4], H[0]])).toBeLessThan(0.1);
    expect(model.relativeError).toBeLessThan(0.03);
  });
});

test("known parts give the rank, also from a catalogue whose features are rows in another order", () => {
  const catalogue = asDense(transpose(H).toReversed(), {
    rowNames: columnNames.toReversed(),
    columnNames: [..."abcde"],
  });
  const model = fitSync(named, { fixedH: catalogue });
  expect([model.componentNames.join(""), model.H.toArray()]).toStrictEqual(["abcde", H]);
  expect(distance(model.W, nnls(X, H))).toBeLessThan(1e-9);
  expect(
    distance(fitSync(X, { fixedW: W }).H, transpose(nnls(transpose(X), transpose(W)).toArray())),
  ).toBeLessThan(1e-9);
});

test("a wide matrix, and more known components than rows", () => {
  const wide = fitSync(X.slice(0, 10), { rank: 5, fixedH: H.slice(0, 3) });
  expect([wide.H.toArray().slice(0, 3), wide.relativeError < 0.02]).toStrictEqual([H.slice(0, 3), true]);
  expect(fitSync(X.slice(0, 3), { rank: 5, fixedH: H.slice(1) }).relativeError).toBeLessThan(0.02);
});

test("known parts that do not suit are refused", () => {
  expect(() => fitSync(X, { rank: 3, fixedH: H })).toThrow(coded("SHAPE_MISMATCH"));
  expect(() => fitSync(X, { fixedH: H, fixedW: W })).toThrow(coded("INVALID_OPTION", /one of them/));
  expect(() => fitSync(X, { rank: 6, fixedH: H, solver: "anls" })).toThrow(coded("INVALID_OPTION", /anls/));
  expect(() => fitSync(X, {})).toThrow(/`rank`/);
});

test.each(["kl", "frobenius"])(
  "%s: a sparse refit finds the few components that made each sample",
  (loss) => {
    const random = generator(11);
    const catalogue = build(50, 96, () => 0.02 + random() ** 6).map((row) =>
      row.map((value) => value / sum(row)),
    );
    const codes = range(30).map((row) =>
      range(50).map((at) =>
        [row, (row + 17) % 50, (row + 33) % 50].includes(at) ? 300 + 500 * random() : 0,
      ),
    );
    const noisy = (mean) =>
      loss === "kl" ? poisson(mean, random) : Math.max(0, mean + 8 * (random() - 0.5));
    const counts = map(noisy, multiply(codes, catalogue));
    const [plain, sparse] = [false, true].map((sparseRefit) =>
      fitSync(counts, { fixedH: catalogue, loss, sparseRefit }),
    );
    const wrong = (model) =>
      sum(map((found, planted) => +(found > 0 !== planted > 0), model.W.toArray(), codes).flat());
    expect([wrong(plain) > 100, wrong(sparse) <= 6]).toStrictEqual([true, true]);
    expect(distance(sparse.W, codes)).toBeLessThan(0.8 * distance(plain.W, codes));
    expect(distance(sparse.transform(asSparse(counts)), sparse.W)).toBeLessThan(1e-4);
  },
);

test("a sparse refit does not count features of weight 0 as observations", () => {
  const random = generator(5);
  const catalogue = build(8, 120, () => random() ** 3);
  const samples = build(20, 120, (row, column) => catalogue[row % 8][column] + 0.2 * random());
  const counted = (rows) => rows.map((row) => row.slice(0, 20));
  const featureWeights = range(120).map((at) => +(at < 20));
  const weighted = fitSync(samples, { fixedH: catalogue, featureWeights, sparseRefit: true });
  const cut = fitSync(counted(samples), { fixedH: counted(catalogue), sparseRefit: true });
  expect(distance(weighted.W, cut.W)).toBeLessThan(1e-8);
});

describe("absent columns", () => {
  const present = range(40)
    .filter((at) => at % 4 > 0)
    .toReversed();
  const pick = (rows) => rows.map((row) => present.map((at) => row[at]));
  const names = { columnNames: present.map((at) => columnNames[at]) };
  const without = (value) => X.map((row) => row.map((own, at) => (at % 4 ? own : value)));

  test.each([asDense, asSparse])("are refused with advice that works (%#)", (as) => {
    const [model, Y] = [fitSync(named, { rank: 5 }), as(pick(X), names)];
    expect(() => model.transform(Y)).toThrow(coded("SHAPE_MISMATCH", /`absentColumns`/));
    const best = nnls(pick(X), pick(model.H.toArray()));
    expect(distance(model.transform(Y, { absentColumns: "ignore" }), best)).toBeLessThan(1e-9);
    expect(distance(model.transform(without(Number.NaN), { missing: "nan" }), best)).toBeLessThan(1e-6);
    expect(distance(model.transform(Y, { absentColumns: "zero" }), model.transform(without(0)))).toBeLessThan(
      1e-9,
    );
    expect(model.predict(Y, { absentColumns: "ignore" })).toStrictEqual(model.labels);
  });

  test.each([{}, { clusters: 2 }])("still count in the sizes that labels go by: %o", (options) => {
    const fixedH = [
      [1, 0, 9],
      [0, 1, 0],
    ];
    const data = multiply(
      [
        [1, 2],
        [2, 3],
        [1, 200],
        [1, 300],
      ],
      fixedH,
    );
    const model = fitSync(asDense(data, { columnNames: ["a", "b", "c"] }), {
      fixedH,
      loss: "kl",
      ...options,
    });
    const Y = asDense(
      data.map((row) => row.slice(0, 2)),
      { columnNames: ["a", "b"] },
    );
    expect(model.labels[0]).not.toBe(model.labels[2]);
    expect(model.predict(Y, { absentColumns: "ignore" })).toStrictEqual(model.labels);
  });

  test.each(["entryWeights", "uncertainties"])("cannot be zeros that lack their %s", (option) => {
    const [model, Y] = [fitSync(named, { rank: 5 }), asDense(pick(X), names)];
    const ones = { [option]: map(() => 1, pick(X)) };
    expect(() => model.transform(Y, { ...ones, absentColumns: "zero" })).toThrow(
      coded("INVALID_OPTION", /"ignore"/),
    );
    const best = nnls(pick(X), pick(model.H.toArray()));
    expect(distance(model.transform(Y, { ...ones, absentColumns: "ignore" }), best)).toBeLessThan(1e-6);
  });

  test.each([
    { loss: "kl", prepare: ["unit-columns"] },
    { method: "constrained" },
    { method: "merge" },
    { method: "spa" },
    { method: "online" },
  ])("are ignored by %o", (options) => {
    const model = fitSync(named, { rank: 5, ...options });
    expect(
      distance(model.transform(asSparse(pick(X), names), { absentColumns: "ignore" }), model.transform(X)),
    ).toBeLessThan(0.03);
  });
});
