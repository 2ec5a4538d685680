/** Weights, known parts, batches and explanations from the command line. */
import { readFileSync } from "node:fs";
import { explain, fitSync, loadModel, readMatrix } from "nmfkit";
import { expect, test } from "vitest";
import { joinBatches } from "#src/cli/batch-files.js";
import { commandIn } from "../support/command.js";
import { asDense, planted } from "../support/data.js";
import { coded } from "../support/errors.js";
import { scratchFolder } from "../support/folder.js";
import { distance, map, range, transpose } from "../support/naive.js";

const scratch = scratchFolder();
const { succeed, json, refuse } = commandIn(scratch);
const { X, H } = planted({ rows: 40, columns: 12, noise: 0.2 });
const [samples, features] = [range(40).map((at) => `s${at}`), range(12).map((at) => `f${at}`)];
const table = (name, rows, rowNames, columnNames) =>
  scratch.write(name, [["id", ...columnNames], ...rows.map((row, at) => [rowNames[at], ...row])].join("\n"));
const cells = (name) =>
  readFileSync(scratch.path(name), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
const sigma = map((value) => 0.05 + 0.1 * value, X);
table("X.csv", transpose(X), features, samples);
table("sigma.csv", transpose(sigma), features, samples);
table("known.csv", transpose(H).toReversed(), features.toReversed(), ["A", "B", "C"]);

test("a fit with uncertainties writes its explanations, and explain repeats them", async () => {
  const tables = [
    "top-features",
    "top-samples",
    "summary",
    "sample-errors",
    "feature-errors",
    "residuals",
    "intervals",
  ];
  const shared = "--uncertainties sigma.csv --reference known.csv --top 2 --bootstrap 10";
  const result = json(
    `fit X.csv --transpose --rank 3 -o m.npz ${shared} ${tables.map((name) => `--out-${name} ${name}.csv`).join(" ")}`,
  );
  expect(result.Q / fitSync(X, { rank: 3, uncertainties: sigma }).details.Q).toBeCloseTo(1, 6);
  const model = await loadModel(scratch.path("m.npz"));
  const [{ name, value }] = explain(model).components[0].topFeatures;
  expect(cells("top-features.csv")[1]).toStrictEqual(["1", "weight", "1", name, String(value)]);
  expect(
    cells("summary.csv")
      .map((row) => row[2])
      .sort(),
  ).toStrictEqual(["A", "B", "C", "match"]);
  expect(tables.slice(3).map((one) => cells(`${one}.csv`).length)).toStrictEqual([41, 13, 41, 37]);
  const again = json(`explain m.npz X.csv ${shared}`);
  expect([again.explanation, again.intervals]).toStrictEqual([result.explanation, result.intervals]);
  succeed("transform m.npz X.csv --uncertainties sigma.csv -o codes.csv");
  expect(distance(await readMatrix(scratch.path("codes.csv")), model.W)).toBeLessThan(1e-6);
  refuse("transform m.npz X.csv", /--uncertainties/);
  refuse("explain m.npz --out-intervals none.csv", /needs the data/);
});

test("a catalogue gives the rank, and weights come from a file by name", () => {
  table("weights.csv", samples.map((_, at) => [1 + at]).toReversed(), samples.toReversed(), ["weight"]);
  const result = json("fit X.csv --transpose --fixed-h known.csv --sample-weights weights.csv");
  expect(result.components).toStrictEqual(["A", "B", "C"]);
  expect(
    result.objective / fitSync(X, { fixedH: H, sampleWeights: range(40).map((at) => 1 + at) }).objective,
  ).toBeCloseTo(1, 9);
  expect(
    json("survey X.csv --transpose --ranks 3 --restarts 2 --uncertainties sigma.csv").table[0].expectedQ,
  ).toBe(480 - 3 * 52);
});

test("several files are batches, joined on their common columns", async () => {
  table(
    "early.csv",
    X.slice(0, 20).map((row) => row.slice(1)),
    samples,
    features.slice(1),
  );
  table(
    "late.csv",
    X.slice(20).map((row) => row.slice(0, 11).toReversed()),
    samples,
    features.slice(0, 11).toReversed(),
  );
  succeed("fit early.csv late.csv -m integrative --rank 3 -o joined.npz");
  const { W, H: found, details } = await loadModel(scratch.path("joined.npz"));
  expect([details.batches, found.columnNames, W.rowNames[20]]).toStrictEqual([
    ["early", "late"],
    features.slice(1, 11),
    "late_s0",
  ]);
  const batches = range(40).map((row) => (row < 20 ? "early" : "late"));
  const common = X.map((row) => row.slice(1, 11));
  expect(distance(W, fitSync(common, { method: "integrative", rank: 3, batches }).W)).toBeLessThan(1e-9);
  table(
    "both.csv",
    common.map((row, at) => [...row.slice(1), batches[at]]),
    samples,
    [...features.slice(2, 11), "site"],
  );
  expect(json("fit both.csv -m integrative --rank 3 --batches site").columns).toBe(9);
  refuse("transform joined.npz both.csv --batches site", /--absent-columns/);
  expect(
    succeed("transform joined.npz both.csv --batches site --absent-columns ignore").stdout.split("\n").length,
  ).toBe(42);
});

test("the files stay the batches when their rows have labels", async () => {
  const typed = X.map((row, at) => [...row, "AB"[at % 2]]);
  table("one.csv", typed.slice(0, 20), samples, [...features, "type"]);
  table("two.csv", typed.slice(20), samples, [...features, "type"]);
  succeed("fit one.csv two.csv -m integrative --rank 3 --labels type -o typed.npz");
  expect((await loadModel(scratch.path("typed.npz"))).details.batches).toStrictEqual(["one", "two"]);
});

test("files are joined by position only if all that they say of their columns agrees", () => {
  const join = (...said) =>
    joinBatches(
      said.map((annotations) => asDense(X, annotations)),
      ["a", "b", "c"].slice(0, said.length),
    ).X;
  const image = { sampleShape: [3, 4], wavelengths: range(12) };
  expect(join(image, image)).toMatchObject(image);
  expect(join({}, { columnNames: features }).columnNames).toStrictEqual(features);
  expect(() => join(image, { sampleShape: [4, 3] })).toThrow(coded("SHAPE_MISMATCH", /image sizes/));
  expect(() => join(image, { wavelengths: range(12).toReversed() })).toThrow(/wavelengths/);
  expect(() => join({ columnNames: features }, { columnNames: features.toReversed() }, {})).toThrow(
    /column names/,
  );
});

test("a model's features are read as data by every command, and a reference needs no others", () => {
  const dated = X.map((row, at) => [...row, Number(at === 0), 1980 + at]);
  table("dated.csv", dated, samples, [...features, "rare", "year"]);
  table("few.csv", H, ["A", "B", "C"], features);
  succeed("fit dated.csv -m hierarchical --rank 2 --keep-columns year -o tree.npz");
  expect(json("tree tree.npz dated.csv").nextSplit).toBeDefined();
  const { explanation } = json("fit dated.csv --rank 3 --min-frequency 2 --reference few.csv");
  expect(explanation.components.map(({ match }) => match.name).sort()).toStrictEqual(["A", "B", "C"]);
});
