import assert from "node:assert/strict";
import { test } from "node:test";
import { absoluteFit, clusteringAccuracy, fitSync, spectralAngle } from "nmfkit";
import { countsFor, heavyNoiseOptions } from "#src/methods/unmixing/heavy-noise/options.js";
import { thresholded } from "#src/methods/unmixing/heavy-noise/threshold.js";
import { Random } from "#src/solve/random.js";
import { asDense, asSparse, generator, planted, randomMatrix } from "../../support/data.js";
import { coded } from "../../support/errors.js";
import { assertOptimalCodes, summingToOne } from "../../support/mixtures.js";
import { assertClose, build, map, multiply, range, sum, transpose } from "../../support/naive.js";

const run = (input, more) => fitSync(input, { method: "heavy-noise", rank: 3, ...more });

function columnsOfD(X, more) {
  const options = heavyNoiseOptions.parse({ rank: 2, ...more });
  return transpose(
    thresholded(asDense(X), { ...options, ...countsFor(X.length, options) }, new Random(0)).D.toArray(),
  );
}

const membersOf = (column) => range(column.length).filter((row) => column[row] > 0);

test("a feature marks the samples that come near its q-th largest value", () => {
  const X = randomMatrix(200, 6).map((row, at) => [...row, at < 3 ? at + 1 : -1, -1]);
  const D = columnsOfD(X, { pruning: "off" });
  for (const [feature, values] of transpose(X).slice(0, 6).entries()) {
    const level = 0.9 * values.toSorted((first, second) => second - first)[7];
    assertClose(
      D[feature],
      values.map((value) => (value >= level ? Math.sqrt(level) : 0)),
    );
  }
  assert.deepEqual(D.slice(6).map(membersOf), [[0, 1, 2], []]);
  assert.deepEqual(membersOf(columnsOfD(X, { rareFeatures: "drop" })[6]), []);
});

test("a set is cut down to a much smaller one inside it", () => {
  const X = range(1000).map((row) => [row < 100, row < 500, row >= 400].map(Number));
  for (const pruning of ["exact", "sampled"])
    assert.deepEqual(
      columnsOfD(X, { pruning }).map((column) => membersOf(column).length),
      [100, 100, 600],
    );
  assert.equal(membersOf(columnsOfD(X, { pruneGap: 401 })[1]).length, 500);
});

test("the constants scale with the samples, and can be overridden", () => {
  const counts = (more) => Object.values(countsFor(1000, heavyNoiseOptions.parse({ rank: 10, ...more })));
  assert.deepEqual(counts(), [40, 20, 2, 4, 16, 55]);
  assert.deepEqual(counts({ preset: "paper", clusterRank: 3 }), [20, 5, 10, 0, 3, 10]);
});

test("components are clipped means of the samples reported, under noise as large as the signal", () => {
  const random = generator(8);
  const { X: clean, classes } = planted({ rows: 300, columns: 90, noise: 0 });
  const X = map((value) => value + 3 * (random() - 0.5), clean);
  const columnNames = range(90).map((at) => `f${at}`);
  const { W, H, details, labels } = run(asSparse(X, { columnNames }));
  const mean = (rows) =>
    transpose(rows.map((row) => X[row])).map((values) => Math.max(0, sum(values) / rows.length));
  assertClose(H, details.averagedSamples.map(mean));
  assertOptimalCodes(X, W, H);
  assert.equal(new Set(details.dominantFeatures.flat()).size, details.dominantFeatures.flat().length);
  assert.equal(details.dominantFeatureNames[1][0], `f${details.dominantFeatures[1][0]}`);
  assert.ok(clusteringAccuracy(classes, labels) > 0.95);
  const anchored = fitSync(X, { method: "spa", rank: 3 });
  assert.ok(absoluteFit(clean, W, H) > absoluteFit(clean, anchored.W, anchored.H) + 0.2);
  assert.ok(run(X, { refine: 3 }).relativeError < run(X).relativeError);
});

test("without noise, averaging fewer samples comes closer", () => {
  const random = generator(2);
  const H = build(4, 40, (row, column) => (column >> 1 === row ? 4 : 0) + random()).map(summingToOne);
  const X = multiply(build(2000, 4, () => random() ** 20).map(summingToOne), H);
  const error = (more) => {
    const found = run(X, { rank: 4, ...more }).H;
    const rows = spectralAngle(found, H).matches.map((at) => summingToOne(found.row(at)));
    return sum(map((value, wanted) => Math.abs(value - wanted), rows, H).flat()) / 4;
  };
  assert.ok(error({ preset: "paper" }) < 0.01 && error() < 0.08);
});

test("a component without a dominant feature is the mean of its cluster", () => {
  const { details } = run(planted().X, { dominance: 1e9, prepare: ["idf"], rank: 2 });
  assert.deepEqual(
    details.fallbacks,
    range(2).filter((at) => details.dominantFeatures[at].length === 0),
  );
  const all = run(randomMatrix(50, 8), { dominance: 100 }).details;
  assert.deepEqual(all.fallbacks, [0, 1, 2]);
  assert.deepEqual(
    all.averagedSamples,
    range(3).map((at) => range(50).filter((row) => all.clusters[row] === at)),
  );
});

test("one component needs no clustering, and too few distinct samples are refused", () => {
  const flat = build(10, 4, () => 2);
  assertClose(run(flat, { rank: 1 }).H, [[2, 2, 2, 2]]);
  assert.throws(() => run(flat), coded("UNSUPPORTED_INPUT", /1 distinct samples/));
});
