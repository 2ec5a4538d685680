/** What weights, known parts and batches cost per iteration, and what they reach on real data. */
import { fitSync, neighborGraph } from "nmfkit";
import { joinBatches } from "#src/cli/batch-files.js";
import { unitRows } from "#src/matrix/algebra.js";
import { rowRange } from "#src/matrix/layout.js";
import { Random } from "#src/solve/random.js";
import { readData } from "../support/data.js";
import { duration, printHeader, printRow, ratio } from "../support/table.js";
import { mean, median, secondsPerIteration } from "../support/timing.js";

const SEEDS = [0, 1, 2, 3, 4];

async function costs() {
  const sets = {
    "ORL faces": await readData("images/ORL_112x92.mat", { variable: "fea" }),
    "Uniform, 20,000 x 500": new Random(1).matrix(20_000, 500, "float64"),
    "Interferon cells": await cells(),
  };
  printHeader(
    "An iteration at rank 20",
    "Loss",
    "nmf",
    "Sample weights",
    "Half of H known",
    "integrative, 2 batches",
  );
  for (const [name, X] of Object.entries(sets)) {
    for (const loss of ["frobenius", "kl"]) {
      const seconds = (more) =>
        median(SEEDS.map((seed) => secondsPerIteration(X, { rank: 20, loss, seed, ...more }, 10)));
      const rows = Array.from({ length: X.rows }, (_, row) => row % 2);
      const fixedH = rowRange(fitSync(X, { rank: 20, maxIterations: 5 }).H, 0, 10);
      const plain = seconds({});
      const others = [
        { sampleWeights: rows.map((row) => row + 1) },
        { fixedH },
        { method: "integrative", batches: rows },
      ];
      printRow(name, loss, duration(plain), ...others.map((more) => ratio(seconds(more) / plain)));
    }
  }
}

async function cells() {
  const paths = ["ctrl", "stim"].map((name) => `genes/pbmc_ifnb/${name}.h5`);
  return joinBatches(await Promise.all(paths.map((path) => readData(path, { transpose: true }))), paths).X;
}

/** The share of the edges among the codes' nearest neighbours that join two batches: 0.5 if two equal ones mix fully. */
function mixing(W, batches) {
  const { indptr, indices } = neighborGraph(unitRows(W), { neighbors: 20 });
  return mean(
    batches.flatMap((own, row) =>
      Array.from(indices.subarray(indptr[row], indptr[row + 1]), (other) => +(batches[other] !== own)),
    ),
  );
}

async function batches() {
  const X = await cells();
  printHeader("Neighbours from the other batch, rank 10", "nmf", "integrative", "Without scaleBatches");
  for (const more of [{}, { loss: "kl" }, { prepare: ["unit-sums", "unit-columns"] }]) {
    const score = (own) =>
      median(SEEDS.map((seed) => mixing(fitSync(X, { rank: 10, seed, ...more, ...own }).W, X.labels)));
    const method = "integrative";
    printRow(
      JSON.stringify(more),
      ...[{}, { method }, { method, scaleBatches: false }].map((own) => score(own).toFixed(2)),
    );
  }
}

async function sources() {
  const [X, uncertainties] = await Promise.all(
    ["con", "unc"].map((part) => readData(`sources/Dataset-BatonRouge-${part}.csv`)),
  );
  printHeader(
    "Q on the Baton Rouge samples",
    "Median of the defaults",
    "Worst",
    "Median of one random start",
  );
  for (const rank of [4, 6, 8]) {
    const found = (more) =>
      SEEDS.map((seed) => Math.round(fitSync(X, { rank, seed, uncertainties, ...more }).details.Q));
    const all = found({});
    printRow(`Rank ${rank}`, median(all), Math.max(...all), median(found({ restarts: 1 })));
  }
}

export default async function run(words) {
  for (const [name, section] of Object.entries({ costs, batches, sources }))
    if (words.length === 0 || words.includes(name)) await section();
}
