/**
 * Checks the readers on real files under NMFKIT_DATA: those in formats/ against expected.json, which records what
 * NumPy, SciPy, h5py and scikit-learn read, and that every other data set loads.
 */
import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { NmfError, readMatrix } from "nmfkit";

/** Names, labels and descriptions that go with a data set. */
const SIDE_FILES =
  /README|\.(terms|docs|classes)$|(labels|vocab|_genes|_samples)\.txt$|\.tsv(\.gz)?$|u\.(item|user|genre)$/;

const WITH_SIDE_FILES = [
  [
    "text/bbc.mtx",
    { transpose: true },
    { rowNames: "text/bbc.terms", columnNames: "text/bbc.docs", labels: "text/bbc.classes" },
    [2225, 9635, 5],
  ],
  [
    "text/20NG/train_bow.npz",
    {},
    { columnNames: "text/20NG/vocab.txt", labels: "text/20NG/train_labels.txt" },
    [11314, 5000, 20],
  ],
  ["text/WebKB4.mat", { columnNames: "terms", labels: "gnd" }, {}, [4199, 7770, 4]],
  ["text/classic3.mat", { columnNames: "ms", rowNames: "ts", labels: "labels" }, {}, [3891, 4303, 3]],
  [
    "genes/ALL_AML_data.txt",
    { transpose: true },
    { rowNames: "genes/ALL_AML_genes.txt", columnNames: "genes/ALL_AML_samples.txt" },
    [38, 5000, 0],
  ],
  [
    "genes/pbmc_facs",
    { transpose: true },
    { labels: "genes/pbmc_facs/labels.tsv#celltype" },
    [3774, 16791, 10],
  ],
  ["genes/pbmc_small", { transpose: true }, {}, [80, 240, 0]],
  [
    "ratings/ml-100k/u.data",
    {},
    { labels: "ratings/ml-100k/u.user#4", columnNames: "ratings/ml-100k/u.item#2" },
    [943, 1682, 21],
  ],
  ["hyperspectral/SalinasA_corrected.mat", {}, { labels: "hyperspectral/SalinasA_gt.mat" }, [7138, 204, 7]],
  ["formats/h5ad/pbmc68k_reduced.h5ad", { variable: "raw.X", labels: "bulk_labels" }, {}, [700, 765, 10]],
  ["formats/10x/v2", {}, {}, [343, 12, 0]],
  ["formats/10x/v3", {}, {}, [507, 1107, 0]],
];

const product = (sizes) => sizes.reduce((total, size) => total * size, 1);

function checkValues(matrix, expected) {
  const { shape } = expected;
  assert.deepEqual([matrix.rows, matrix.columns], [shape[0], product(shape.slice(1))]);
  assert.equal(matrix.format, expected.kind === "sparse" ? "csr" : "dense");
  const values = matrix.toArray().flat();
  assert.equal(values.filter((value) => value !== 0).length, expected.nnz);
  const sum = values.reduce((total, value) => total + value, 0);
  assert.ok(Math.abs(sum - (expected.sum ?? 0)) <= 1e-9 * Math.max(1, Math.abs(sum)), `the sum is ${sum}`);
  if (values.length === 0) return;
  assert.ok(values.reduce((a, b) => Math.min(a, b)) === expected.min, "the minimum differs");
  assert.ok(values.reduce((a, b) => Math.max(a, b)) === expected.max, "the maximum differs");
  for (const { index, value } of expected.probes ?? [])
    assert.ok(
      values[index.reduce((at, part, axis) => at * shape[axis] + part, 0)] === value,
      `entry ${index} differs`,
    );
  assert.ok(
    (expected.values ?? []).every((value, at) => values[at] === value),
    "the values differ",
  );
}

function checkNames({ rowNames, columnNames, labels }, file, expected) {
  const startsWith = (names, first) => first && assert.deepEqual(names.slice(0, first.length), first);
  startsWith(rowNames, file.firstObsNames ?? expected.firstGenes);
  startsWith(
    columnNames,
    expected.name?.startsWith("raw") ? undefined : (file.firstVarNames ?? expected.firstBarcodes),
  );
  const asList = (label) =>
    String(label ?? "")
      .split(",")
      .filter(Boolean)
      .map(Number)
      .sort()
      .join();
  startsWith(labels?.map(asList), file.firstLabels?.map(asList));
}

async function checkVariable(path, file, expected) {
  const options = {
    variable: expected.name ?? undefined,
    layout: expected.shape?.length > 2 ? "images" : undefined,
  };
  if (expected.complex || expected.numeric === false) {
    await assert.rejects(
      readMatrix(path, options),
      (error) => error instanceof NmfError && error.code === "UNSUPPORTED_INPUT",
    );
    return "refused as they should be";
  }
  const matrix = await readMatrix(path, options);
  checkValues(matrix, expected);
  checkNames(matrix, file, expected);
  return "read as expected";
}

/** A file with several matrices must list them, and each must load. */
async function checkLoads(path) {
  try {
    await readMatrix(path);
  } catch (error) {
    if (!error.details?.variables) throw error;
    for (const { name } of error.details.variables) await readMatrix(path, { variable: name });
  }
  return "other data files loaded";
}

async function checkSideFiles(root, [path, options, sides, expected]) {
  const paths = Object.fromEntries(Object.entries(sides).map(([option, side]) => [option, join(root, side)]));
  const { rows, columns, labels } = await readMatrix(join(root, path), { ...options, ...paths });
  assert.deepEqual([rows, columns, new Set(labels).size], expected);
  return "loaded with their names and labels";
}

export default async function formats() {
  const root = process.env.NMFKIT_DATA;
  if (!root) throw new Error("Set NMFKIT_DATA to the folder of real data.");
  const counts = new Map();
  async function tally(name, check) {
    const outcome = await check.catch((error) => {
      console.error(`${name}: ${error.message}`);
      process.exitCode = 1;
      return "FAILED";
    });
    counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  }

  const { files } = JSON.parse(readFileSync(join(root, "formats/expected.json"), "utf8"));
  for (const [name, file] of Object.entries(files)) {
    for (const variable of file.variables)
      await tally(
        `${name} ${variable.name ?? ""}`,
        checkVariable(join(root, "formats", name), file, variable),
      );
  }
  for (const name of readdirSync(root, { recursive: true })) {
    if (!name.startsWith("formats") && !SIDE_FILES.test(name) && statSync(join(root, name)).isFile())
      await tally(name, checkLoads(join(root, name)));
  }
  for (const dataSet of WITH_SIDE_FILES) await tally(dataSet[0], checkSideFiles(root, dataSet));
  console.log(`The variables of ${Object.keys(files).length} sample files, then the data sets:`);
  for (const [outcome, count] of counts) console.log(`${String(count).padStart(5)} ${outcome}`);
}
