import assert from "node:assert/strict";
import { test } from "node:test";
import {
  consensus,
  createPool,
  fit,
  fitSync,
  loadSurvey,
  openMatrix,
  saveSurvey,
  spectralAngle,
  survey,
  writeMatrix,
} from "nmfkit";
import { poissonCounts } from "../../bench/support/planted-ranks.js";
import { asDense, asSparse, planted, scattered } from "../support/data.js";
import { coded } from "../support/errors.js";
import { scratchFolder } from "../support/folder.js";
import { assertClose, build, map, range } from "../support/naive.js";

const folder = scratchFolder();
const { X, H, classes } = planted({ rows: 80, columns: 40, rank: 4, noise: 0.2 });
const options = { ranks: "2-6", restarts: 5, seed: 3 };
const result = await survey(X, options);
const column = ({ table }, name) => table.map((row) => row[name]);

test("every measure points to the planted rank", () => {
  const [, below, at, above] = result.table;
  assert.deepEqual([result.rank, column(result, "rank")], [4, [2, 3, 4, 5, 6]]);
  assert.match(result.reason, /^Rank 4 .*held-out error.*agree/);
  assert.ok(at.heldOutError < Math.min(below.heldOutError, above.heldOutError));
  assert.ok(at.relativeError < at.heldOutError && above.relativeError < at.relativeError);
  assert.ok(at.stability > 0.99 && above.stability < 0.95);
  assert.deepEqual([at.cophenetic, at.dispersion], [1, 1]);
  assert.ok(at.mergePenalty > 20 * above.mergePenalty);
  assertClose(at.relativeError, fitSync(X, { rank: 4 }).relativeError, 1e-4);
});

test("the result depends on neither threads, layout, units nor the other ranks", async () => {
  assert.deepEqual(await survey(X, { ...options, threads: 1 }), result);
  const huge = map((value) => value * 1e200, X);
  for (const input of [asSparse(X), huge]) {
    const other = await survey(input, { ...options, ranks: [4, 3] });
    for (const name of ["heldOutErrors", "relativeError", "stability"])
      assertClose(column(other, name), column(result, name).slice(1, 3), 1e-4, name);
  }
});

test("counts, other losses, missing entries, float32 and exact data give their ranks", async () => {
  const holed = X.map((row, at) => row.with((7 * at) % 40, Number.NaN));
  const positive = map((value) => value + 0.01, planted({ rank: 4, noise: 0 }).X);
  const cases = [
    [poissonCounts(4, 1, { rows: 200, columns: 150 }), { loss: "kl" }],
    [asDense(X, {}, Float32Array), { loss: 1.5, maxIterations: 100 }],
    [holed, { missing: "nan" }],
    [planted({ rank: 4, noise: 0 }).X, {}],
    [positive, { missing: "zeros", ranks: "2-4" }],
  ];
  for (const [input, more] of cases)
    assert.equal((await survey(input, { ranks: "3-5", restarts: 2, ...more })).rank, 4, JSON.stringify(more));
});

test("sparse sources mislead neither loss", async () => {
  const counts = poissonCounts(12, 2, { skew: 30, mean: 0.5 });
  for (const loss of ["kl", "frobenius"]) {
    const { rank, table } = await survey(counts, { ranks: "11-13", restarts: 2, seed: 2, loss });
    assert.deepEqual([rank, table[1].heldOutErrors.every((error) => error < 0.5)], [12, true]);
  }
});

test("says so when the range is too short", async () => {
  assert.match((await survey(X, { ranks: "1-3:2", restarts: 2 })).reason, /^Rank 3 .*largest rank tried/);
});

test("sparse data stays sparse", async () => {
  const before = process.resourceUsage().maxRSS;
  const { consensus: found } = await survey(scattered(20_000, 20_000, 3), {
    ranks: [2],
    restarts: 2,
    masks: 1,
    maxIterations: 3,
  });
  assert.equal(found[0].map.samples.length, 300);
  assert.ok(process.resourceUsage().maxRSS - before < 250_000);
});

test("degenerate data gives finite figures", async () => {
  const lone = build(5, 4, (row, column) => Number(row + column === 0));
  for (const input of [build(6, 5, () => 2), lone]) {
    for (const loss of ["frobenius", "kl"]) {
      const found = await survey(input, { restarts: 2, loss });
      assert.doesNotMatch(JSON.stringify([found.table.slice(1), found.consensus]), /null/);
    }
  }
});

test("a survey survives its file", async () => {
  await saveSurvey(result, folder.path("survey.npz"));
  assert.deepEqual(await loadSurvey(folder.path("survey.npz")), result);
  await assert.rejects(saveSurvey({}, folder.path("no.npz")), coded("INVALID_MODEL"));
});

test("a stopped survey reuses its runs, and ends as an unbroken one", async () => {
  const saving = { ...options, checkpoint: folder.path("survey.checkpoint"), resume: true };
  const controller = new AbortController();
  const onProgress = ({ finished }) => finished === 17 && controller.abort();
  await assert.rejects(survey(X, { ...saving, signal: controller.signal, onProgress }), coded("ABORTED"));
  const seen = [];
  assert.deepEqual(await survey(X, { ...saving, onProgress: ({ finished }) => seen.push(finished) }), result);
  assert.ok(seen[0] > 17 && seen.at(-1) === 40);
  await assert.rejects(survey(X, { ...saving, restarts: 6 }), coded("CHECKPOINT_MISMATCH", /`restarts`/));
});

test("consensus finds the planted components and classes, with names", async () => {
  const [rowNames, columnNames] = [range(80).map((at) => `r${at}`), range(40).map((at) => `c${at}`)];
  const found = await consensus(asDense(X, { rowNames, columnNames }), { rank: 4, restarts: 5, seed: 3 });
  assert.deepEqual(found.H.data, result.consensus[2].H.data);
  assert.ok(spectralAngle(found.model.H, H).score < 3);
  assert.deepEqual([found.support, found.outliers], [[1, 1, 1, 1], 0]);
  assertClose(found.model.W, found.model.transform(X), 1e-9);
  assert.deepEqual([found.model.H.columnNames, found.model.W.rowNames], [columnNames, rowNames]);
  const { samples, sampleNames, matrix } = found.map;
  assert.deepEqual(
    sampleNames,
    samples.map((row) => rowNames[row]),
  );
  assert.deepEqual(
    matrix.toArray(),
    build(80, 80, (row, at) => Number(classes[samples[row]] === classes[samples[at]])),
  );
  assert.equal(samples.filter((row, at) => classes[row] !== classes[samples[at - 1]]).length, 4);
});

test("consensus keeps the steps of prepare", async () => {
  const prepare = ["transpose", "log1p"];
  const { model, map: found } = await consensus(X, { rank: 4, restarts: 2, prepare });
  assert.deepEqual([model.W.rows, found.samples.length, model.options.prepare], [40, 40, prepare]);
  assertClose(model.relativeError, fitSync(X, { rank: 4, prepare }).relativeError, 1e-3);
});

test('rank "auto" gives the fit at the recommended rank, wherever it runs', async () => {
  const expected = fitSync(X, { rank: 4, seed: 3 });
  const automatic = { rank: "auto", seed: 3 };
  for (const model of [fitSync(X, automatic), await fit(X, automatic), await createPool().fit(X, automatic)])
    assert.deepEqual([model.options, model.H], [expected.options, expected.H]);
  assert.equal(fitSync(X, { method: "spa", rank: "auto" }).H.rows, 4);
  assert.equal(fitSync([[1, 2, 3]], { rank: "auto" }).H.rows, 1);
  assert.throws(() => fitSync(X, { rank: "auto", fixedH: H }), coded("INVALID_OPTION", /`fixedH`/));
});

test("bad input is refused by name", async () => {
  for (const ranks of ["5-2", "0-3", "two", [], [0], [41], "1-99999999999"])
    await assert.rejects(survey(X, { ranks }), coded("INVALID_OPTION", /`ranks`/));
  await assert.rejects(survey(X, { rank: 3 }), coded("UNKNOWN_OPTION", /`ranks`/));
  await assert.rejects(consensus(X, { rank: 41 }), coded("INVALID_RANK"));
  await assert.rejects(consensus(X, { rank: 2, restarts: 1 }), coded("INVALID_OPTION", /`restarts`/));
  await assert.rejects(survey(X.with(2, X[2].with(3, -1))), coded("NEGATIVE_VALUE", /row 2, column 3/));
  await assert.rejects(survey([[1, 2]]), coded("UNSUPPORTED_INPUT"));
  await writeMatrix(folder.path("X.npy"), X);
  await assert.rejects(survey(openMatrix(folder.path("X.npy"))), coded("UNSUPPORTED_INPUT", /in memory/));
});
