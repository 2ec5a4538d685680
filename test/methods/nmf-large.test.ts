/** The starts and steps that only inputs of some size take. */
import { expect, test } from "vitest";
import { consensus, dense, fitSync, openMatrix, survey, writeMatrix } from "#src/index.js";
import { multiply } from "#src/matrix/algebra.js";
import { power } from "#src/matrix/elementwise.js";
import { toSparse } from "#src/matrix/layout.js";
import { Random } from "#src/solve/random.js";
import { scratchFolder } from "../support/folder.js";

const folder = scratchFolder();

function planted(rows, columns, rank, noisy) {
  const random = new Random(rows);
  const factor = (height, width) => power(random.matrix(height, width, "float64"), 3);
  const { data } = multiply(factor(rows, rank), factor(rank, columns));
  return dense(
    data.map((value) => noisy(value, random)),
    rows,
    columns,
  );
}

function poisson(mean, random) {
  let [count, product] = [0, random.uniform()];
  for (; product > Math.exp(-mean); count++) product *= random.uniform();
  return count;
}

const counts = planted(601, 75, 3, (value, random) => poisson(40 * value, random));
const rareCounts = planted(450, 1001, 3, (value, random) => poisson(0.6 * value, random));
const powers = planted(601, 75, 3, (value, random) => -(value + 1e-3) * Math.log(random.uniform()));
const withHoles = (X, isHole) =>
  dense(
    X.data.map((value, at) => (isHole(at) ? NaN : value)),
    X.rows,
    X.columns,
  );

function divergence(X, { W, H }, beta) {
  const term = (x, y) => {
    if (beta === 1) return (x > 0 ? x * Math.log(x / y) : 0) - x + y;
    if (beta === 0) return x / y - Math.log(x / y) - 1;
    return (x ** beta + (beta - 1) * y ** beta - beta * x * y ** (beta - 1)) / (beta * (beta - 1));
  };
  return multiply(W, H).data.reduce(
    (sum, y, at) => sum + (Number.isNaN(X.data[at]) ? 0 : term(X.data[at], y)),
    0,
  );
}

const shared = { rank: 3, threads: 1 };
const tenth = (at) => (at * 7919) % 101 < 10;
// Some rows and columns are mostly holes.
const ragged = (at) => tenth(at) || (at < 750 && at % 9 > 0) || (at % 75 === 3 && at % 20 > 3);

test.each([
  ["dense counts", counts, { loss: 1 }],
  ["rare counts", rareCounts, { loss: 1 }],
  ["counts with holes", withHoles(counts, tenth), { loss: 1, missing: "nan", missingRidge: 0 }],
  ["powers", powers, { loss: 0 }],
  ["beta 0.5", powers, { loss: 0.5 }],
  ["beta 1.5", counts, { loss: 1.5 }],
  ["squares with holes", withHoles(counts, ragged), { loss: 2, missing: "nan", missingRidge: 0 }],
])("a fit of %s descends to the minimum that the plain solver finds", (_, X, options) => {
  const model = fitSync(X, { ...shared, ...options });
  const solver = options.loss >= 1 && options.loss !== 1.5 ? "hals" : "multiplicative";
  const further = { solver, initialW: model.W, initialH: model.H, maxIterations: 10, tolerance: 0 };
  expect(model.objective / divergence(X, model, options.loss)).toBeNear(1, 1e-8);
  expect(model.history).toStrictEqual(model.history.toSorted((first, second) => second - first));
  expect(model.objective).toBeLessThan(1.0005 * fitSync(X, { ...shared, ...options, ...further }).objective);
  expect(model.transform(X)).toBeNear(model.W, 1e-3);
  expect(fitSync(X, { ...shared, ...options, precision: "float32" }).objective / model.objective).toBeNear(
    1,
    2e-3,
  );
});

test.each([
  ["kl", counts, {}],
  ["frobenius", withHoles(counts, ragged), { missing: "nan" }],
])(
  "under %s, penalties, weights and known components reach the plain solver's objective",
  (loss, X, more) => {
    const sampleWeights = Array.from({ length: X.rows }, (_, row) => 1 + (row % 3));
    const fixedH = [Array.from({ length: X.columns }, (_, column) => 1 + (column % 2))];
    const options = {
      ...shared,
      ...more,
      loss,
      sampleWeights,
      fixedH,
      l1W: 0.01,
      l2H: 0.02,
      componentScale: "none",
    };
    const model = fitSync(X, options);
    const further = { solver: "hals", initialW: model.W, initialH: model.H, maxIterations: 10, tolerance: 0 };
    expect(Array.from(model.H.row(0))).toStrictEqual(fixedH[0]);
    expect(model.objective / fitSync(X, { ...options, ...further }).objective).toBeNear(1, 5e-4);
  },
);

test("dense and sparse counts take the same steps", () => {
  for (const X of [counts, rareCounts]) {
    const options = { ...shared, loss: "kl", maxIterations: 5, tolerance: 0, restarts: 2 };
    expect(fitSync(toSparse(X), options).H).toBeNear(fitSync(X, options).H, 1e-7);
  }
});

test("an exact fit around holes is measured to the last digits", () => {
  const X = planted(601, 75, 3, (value) => value);
  const model = fitSync(withHoles(X, tenth), { ...shared, missing: "nan" });
  expect(multiply(model.W, model.H)).toBeNear(X, 1e-5);
});

test("a survey of a very tall matrix finds its rank from samples of the rows", async () => {
  const X = planted(50_000, 12, 3, (value, random) => value + 0.02 * random.uniform());
  const { rank, table } = await survey(X, { ranks: "2-3", restarts: 2, masks: 1 });
  expect(rank).toBe(3);
  expect(table[1].relativeError / fitSync(X, shared).relativeError).toBeNear(1, 2e-3);
});

test.each([
  ["frobenius", planted(1500, 400, 3, (value, random) => value * (0.5 + random.uniform()))],
  ["kl", toSparse(planted(400, 1800, 3, (value, random) => poisson(20 * value, random)))],
])("restarts that search in a sketch reach the minimum of a plain %s fit", async (loss, X) => {
  const options = { rank: 3, restarts: 2, loss };
  const { model, stability } = await consensus(X, options);
  expect(model.objective / fitSync(X, { rank: 3, loss, tolerance: 1e-7 }).objective).toBeNear(1, 1e-4);
  expect(Math.min(...stability)).toBeGreaterThan(0.95);
  if (X.format !== "dense") return;
  await writeMatrix(folder.path("sketched.npy"), X);
  expect((await consensus(openMatrix(folder.path("sketched.npy")), options)).H).toBeNear(model.H, 1e-3);
});

test.each([
  ["frobenius", undefined],
  ["kl", undefined],
  ["frobenius", ["unit-columns"]],
])("a large %s survey finds what it finds in strict float64, after the steps %s", async (loss, prepare) => {
  // Only the steps bring the first column into the range of float32.
  const { data } = planted(1500, 400, 3, (value, random) => 1 + poisson(10 * value, random));
  const X = dense(prepare ? data.map((value, at) => (at % 400 ? value : 1e-50 * value)) : data, 1500, 400);
  const options = { ranks: "2-3", restarts: 2, masks: 1, loss, prepare };
  const [rounded, strict] = [await survey(X, options), await survey(X, { ...options, precision: "float64" })];
  expect(rounded.table).not.toStrictEqual(strict.table);
  for (const [at, row] of rounded.table.entries()) {
    expect(row.relativeError / strict.table[at].relativeError).toBeNear(1, 1e-4);
    expect(row.heldOutError / strict.table[at].heldOutError).toBeNear(1, 1e-3);
    expect(rounded.consensus[at].H.precision).toBe("float64");
  }
  expect(rounded.consensus[1].H).toBeNear(strict.consensus[1].H, 1e-2);
});

test("a sketch that is wider than the data's own rank leaves the fit exact", async () => {
  const { model } = await consensus(
    planted(1500, 400, 2, (value) => value),
    { rank: 2, restarts: 2 },
  );
  expect(model.relativeError).toBeLessThan(1e-6);
});

test.each(["float64", "float32"])(
  "short documents get optimal KL codes among many topics in %s",
  (precision) => {
    const random = new Random(3);
    const H = power(random.matrix(60, 200, "float64"), 8);
    const X = toSparse(
      dense(
        Array.from({ length: 8000 }, () => Number(random.uniform() < 0.04)),
        40,
        200,
      ),
    );
    const { W } = fitSync(X, { fixedH: H, loss: "kl", precision });
    const [topics, model] = [H.toArray(), multiply(dense(Array.from(W.data), 40, 60), H)];
    for (let row = 0; row < X.rows; row++) {
      const [x, y, w] = [X.row(row), model.row(row), W.row(row)];
      const ratios = topics.map(
        (h) => h.reduce((sum, v, at) => sum + (v * x[at]) / y[at], 0) / h.reduce((a, b) => a + b),
      );
      expect(Math.max(...ratios)).toBeLessThan(1.001);
      expect(Math.min(...ratios.filter((_, at) => w[at] > 0))).toBeGreaterThan(0.999);
    }
  },
);
