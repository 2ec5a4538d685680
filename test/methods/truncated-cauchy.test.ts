import { cleanSamples, dense, fitSync } from "nmfkit";
import { expect, test } from "vitest";
import { nagyStep } from "#src/methods/truncated-cauchy/weights.js";
import { asSparse, generator, poisson, randomMatrix, scattered } from "../support/data.js";
import { coded } from "../support/errors.js";
import { build, distance, map, multiply, range, sum } from "../support/naive.js";

const run = (X, options) => fitSync(X, { method: "truncated-cauchy", rank: 5, ...options });
const rebuilt = (model) => model.inverseTransform(model.W);

function corrupted(clean, share, seed = 3) {
  const random = generator(seed);
  const mask = map(() => (random() < share ? 1 : 0), clean);
  return { mask, X: map((value, bad) => value + bad * (5 + 5 * random()), clean, mask) };
}

const all = multiply(randomMatrix(220, 5, 1), randomMatrix(5, 100, 2));
const clean = all.slice(0, 200);
const { X, mask } = corrupted(clean, 0.2);
const model = run(X, { innerIterations: 2, maxIterations: 300 });

test("recovers a planted matrix and the mask of its outliers", () => {
  expect(rebuilt(model)).toBeNear(clean, 0.02);
  expect(model.details.outliers).toBeNear(mask, 0.05);
  expect(model.details.outlierShare).toBeNear(sum(mask.flat()) / 20_000, 0.01);
  expect(distance(rebuilt(fitSync(X, { rank: 5, maxIterations: 30 })), clean)).toBeGreaterThan(1);
});

test("reports the weights of its definition", () => {
  const { residualScale, cutOff, weights } = model.details;
  const weightOf = (x, y) => (Math.abs(x - y) > cutOff ? 0 : 1 / (1 + ((x - y) / residualScale) ** 2));
  expect(weights).toBeNear(map(weightOf, X, rebuilt(model).toArray()));
});

test("cleans new samples, and keeps their sound entries", () => {
  const fresh = corrupted(all.slice(200), 0.2, 9);
  const { cleaned, outliers, reconstruction, codes } = cleanSamples(model, fresh.X);
  expect(reconstruction).toBeNear(all.slice(200), 0.02);
  expect(outliers).toBeNear(fresh.mask, 0.1);
  expect(cleaned).toBeNear(
    map((x, y, bad) => (bad ? y : x), fresh.X, reconstruction.toArray(), outliers.toArray()),
    0,
  );
  expect(codes).toStrictEqual(model.transform(fresh.X));
  expect(() => cleanSamples(fitSync(clean, { rank: 1 }), X)).toThrow(
    coded("INVALID_MODEL", /truncated-cauchy/),
  );
});

test("keeps the peaks of spectra, which a low start alone rejects", () => {
  const spectra = build(
    3,
    120,
    (at, band) => 0.05 + sum([20, 70].map((centre) => 4 * Math.exp(-(((band - centre - 15 * at) / 4) ** 2)))),
  );
  const mixtures = multiply(randomMatrix(100, 3), spectra);
  const spiked = corrupted(mixtures, 0.03).X;
  expect(rebuilt(run(spiked, { rank: 3 }))).toBeNear(mixtures, 0.02);
  const low = run(spiked, { rank: 3, init: "low" });
  expect(distance(rebuilt(low), mixtures)).toBeGreaterThan(0.2);
  const deadBand = clean.map((row) => row.with(3, 99));
  expect(run(deadBand, { init: "low", maxIterations: 15 }).warnings.join()).toMatch(
    /nearly every sample: 1\./,
  );
});

test("never raises F while the scale and the cut-off are fixed", () => {
  for (const solver of ["hals", "nesterov"]) {
    const fixed = run(X, {
      solver,
      residualScale: 0.5,
      cutOffRatio: 6,
      init: "low",
      maxIterations: 15,
      tolerance: 0,
    });
    expect(fixed.history).toNeverRise();
    const terms = map((x, y) => Math.log1p(Math.min((x - y) ** 2, 9) / 0.25), X, rebuilt(fixed).toArray());
    expect(fixed.objective).toBeNear(sum(terms.flat()) / 20_000 + Math.log(0.5));
  }
});

test("is HALS when every weight is 1", () => {
  const start = {
    rank: 5,
    initialW: randomMatrix(200, 5, 7),
    initialH: randomMatrix(5, 100, 8),
    maxIterations: 3,
    tolerance: 0,
  };
  const plain = fitSync(X, { ...start, solver: "hals", refitCodes: false });
  expect(rebuilt(run(X, { ...start, residualScale: 1e9, cutOff: 1e9 }))).toBeNear(rebuilt(plain));
});

test("Nagy's iteration finds the scale of Cauchy noise", () => {
  const random = generator(4);
  const draws = dense(
    new Float64Array(1e6).map(() => 3 * Math.tan(Math.PI * (random() - 0.5))),
    1000,
    1000,
  );
  expect(range(15).reduce((scale) => nagyStep(draws, 1e6, scale), 100)).toBeNear(3, 0.01);
});

test("finds a line when 80 of its 180 points are moved", () => {
  const random = generator(6);
  const points = range(180).map((at) => {
    const x = 1 + 9 * random();
    return at < 40 ? [x + 5 + 20 * random(), 0.2 * x] : [x, 0.2 * x + (at < 80 ? 5 + 20 * random() : 0)];
  });
  const [x, y] = run(points, { rank: 1, restarts: 10 }).H.data;
  expect(y / x).toBeNear(0.2, 0.01);
});

test("the other losses and rules resist outliers too", () => {
  const few = corrupted(clean, 0.05).X;
  const settings = [
    ...["huber", "correntropy", "hypersurface", "l1"].map((robustLoss) => ({ robustLoss })),
    { truncation: "none" },
    { preset: "paper" },
  ];
  for (const options of settings)
    expect(rebuilt(run(few, { ...options, maxIterations: 60 })), JSON.stringify(options)).toBeNear(
      clean,
      0.12,
    );
  const badRows = clean.map((row, at) => (at % 20 === 0 ? X[at] : row));
  const sound = (rows) => rows.filter((_, at) => at % 20 !== 0);
  const errors = [run(badRows, { robustLoss: "l21" }), fitSync(badRows, { rank: 5 })].map((fit) =>
    distance(sound(rebuilt(fit).toArray()), sound(clean)),
  );
  expect(errors[0], `${errors}`).toBeLessThan(errors[1] / 2);
});

test("leaves missing entries out, as NaN or as a sparse matrix that stays sparse", () => {
  const random = generator(8);
  const holed = map((value) => (random() < 0.3 ? Number.NaN : value), X);
  for (const solver of ["hals", "nesterov"]) {
    const fromNans = run(holed, { missing: "nan", solver, maxIterations: 80 });
    const fromSparse = run(asSparse(map((value) => value || 0, holed)), {
      missing: "zeros",
      solver,
      maxIterations: 80,
    });
    for (const fit of [fromNans, fromSparse]) expect(rebuilt(fit), solver).toBeNear(clean, 0.06);
    expect(
      cleanSamples(fromSparse, asSparse(map((value) => value || 0, holed.slice(0, 9)))).cleaned,
    ).toBeNear(clean.slice(0, 9), 0.06);
  }
  expect(
    run(scattered(3000, 1e5, 3), { rank: 2, missing: "zeros", maxIterations: 2 }).details.weights.data.length,
  ).toBe(9000);
});

test("refuses options that contradict each other", () => {
  expect(() => run(X, { cutOff: 1, cutOffRatio: 2 })).toThrow(coded("INVALID_OPTION", /only one/));
  expect(() => run(X, { initialH: clean.slice(0, 5) })).toThrow(coded("INVALID_OPTION", /both/));
  expect(() => run(X, { clusters: 201 })).toThrow(coded("INVALID_OPTION", /at most 200/));
});

test("warns of low counts, but not of higher ones or of flipped bits", () => {
  const random = generator(5);
  const warns = (data) => run(data, { rank: 3 }).warningCodes.includes("LOW_COUNTS");
  const rates = multiply(randomMatrix(80, 3, 1), randomMatrix(3, 40, 2));
  const counts = (depth) => map((rate) => poisson(depth * rate, random), rates);
  const bits = build(80, 40, (row, column) => Number((row % 3 === column % 3) !== random() < 0.05));
  expect([counts(0.6), counts(20), bits].map(warns)).toStrictEqual([true, false, false]);
});
