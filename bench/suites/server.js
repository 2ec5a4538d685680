/** The pool's rate on small fits, its memory over many, the event loop during a large fit and a write, and cancelling. */

import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { createPool, fit, writeMatrix } from "nmfkit";
import { stackRows } from "#src/matrix/layout.js";
import { cancel } from "../server/cancel.js";
import { fashionMnist } from "../support/data.js";
import { plantedDense } from "../support/generated.js";
import { runPython } from "../support/peer.js";
import { megabytes, printHeader, printRow, ratio } from "../support/table.js";
import { median } from "../support/timing.js";

const [RANK, DISTINCT] = [5, 200];
const matrices = Array.from({ length: DISTINCT }, (_, seed) => plantedDense(200, 50, RANK, { seed }));

async function runJobs(pool, count, options) {
  const jobs = Array.from({ length: count }, (_, at) => ({
    X: matrices[at % DISTINCT],
    options: { rank: RANK, ...options },
  }));
  const start = performance.now();
  let errors = 0;
  for await (const { model } of pool.results(jobs)) errors += model.relativeError;
  return { rate: (1000 * count) / (performance.now() - start), error: errors / count };
}

async function rates() {
  const peer = runPython("small_fits.py", { X: stackRows(matrices) }, { rank: RANK, count: DISTINCT });
  printHeader("Fits of 200 x 50 at rank 5", "Fits a second", "Mean error", "Speed-up");
  printRow("scikit-learn in a loop, default options", Math.round(peer.rate), peer.error.toFixed(5), "");
  const pool = createPool({ threads: 2 });
  for (const [title, options] of [
    ["A new pool, 2,000 fits", {}],
    ["The same pool again", {}],
    ["The same with `tolerance` 1e-3", { tolerance: 1e-3 }],
  ]) {
    const { rate, error } = await runJobs(pool, 2000, options);
    printRow(title, Math.round(rate), error.toFixed(5), ratio(rate / peer.rate));
  }
  const [later, resident] = [[], []];
  for (let round = 0; round < 5; round++) {
    later.push(await runJobs(pool, 4000, {}));
    resident.push(process.memoryUsage.rss());
  }
  const rate = median(later.map((run) => run.rate));
  printRow(
    "20,000 more, default options",
    Math.round(rate),
    later[0].error.toFixed(5),
    ratio(rate / peer.rate),
  );
  console.log(
    `\nResident memory after each 4,000 of 20,000 more fits: ${resident.map(megabytes).join(", ")}.`,
  );
}

async function delay() {
  const [X, delays] = [fashionMnist(), monitorEventLoopDelay({ resolution: 1 })];
  delays.enable();
  await fit(X, { rank: 32, tolerance: 0, maxIterations: 50, onProgress() {} });
  delays.disable();
  const [typical, worst] = [delays.percentile(99), delays.max].map((nanoseconds) =>
    (nanoseconds / 1e6).toFixed(1),
  );
  console.log(
    `Event loop delay during a fit of Fashion-MNIST: ${typical} ms at the 99th percentile, and at most ${worst} ms.`,
  );
}

async function writing() {
  const [X, delays] = [plantedDense(30_000, 100, RANK), monitorEventLoopDelay({ resolution: 1 })];
  const folder = mkdtempSync(join(tmpdir(), "nmfkit-bench-"));
  delays.enable();
  await writeMatrix(join(folder, "X.csv"), X);
  delays.disable();
  const size = megabytes(statSync(join(folder, "X.csv")).size);
  rmSync(folder, { recursive: true });
  console.log(
    `Event loop delay while \`writeMatrix\` writes ${size} of CSV: at most ${(delays.max / 1e6).toFixed(1)} ms.`,
  );
}

export default async function server(words) {
  for (const [name, part] of Object.entries({ rates, delay, writing, cancel }))
    if (words.length === 0 || words.includes(name)) await part();
}
