/** Races `readMatrix` against pandas, SciPy and NumPy on large files that it makes, from the page cache. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const FOLDER = here("../../output/bench");
const ROUNDS = 3;
const CASES = {
  "csv-short": { title: "CSV, 6 decimals", peer: "pandas.read_csv" },
  "csv-long": { title: "CSV, 17 digits", peer: "pandas.read_csv" },
  "csv-counts": { title: "CSV, small counts", peer: "pandas.read_csv" },
  "mtx-columns": { title: "10M-entry .mtx, by column", peer: "scipy.io.mmread" },
  "mtx-shuffled": { title: "10M-entry .mtx, shuffled", peer: "scipy.io.mmread" },
  npy: { title: ".npy, float64", peer: "numpy.load" },
};

const peer = (...words) => execFileSync("/usr/bin/python3", [here("../reading/peer.py"), ...words]);
const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;
const median = (runs) => runs.map(({ seconds }) => seconds).sort((a, b) => a - b)[runs.length >> 1];

function fileOf(kind) {
  const [path, partial] = ["", "partial-"].map((prefix) =>
    join(FOLDER, `${prefix}${kind}.${kind.slice(0, 3)}`),
  );
  if (existsSync(path)) return path;
  mkdirSync(FOLDER, { recursive: true });
  peer("make", kind, partial);
  renameSync(partial, path);
  return path;
}

function race(kind) {
  const path = fileOf(kind);
  const [ours, theirs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    theirs.push(JSON.parse(peer("read", kind, path)));
    ours.push(JSON.parse(execFileSync(process.execPath, [here("../reading/read.js"), path])));
  }
  if (!(Math.abs(ours[0].sum / theirs[0].sum - 1) < 1e-9))
    throw new Error(`${kind}: the two readers disagree`);
  const peak = Math.max(...ours.map((run) => run.peak));
  return [
    `${CASES[kind].title}, ${megabytes(statSync(path).size)}`,
    `${median(ours).toFixed(2)} s`,
    `${CASES[kind].peer}, ${median(theirs).toFixed(2)} s`,
    `${(median(theirs) / median(ours)).toFixed(2)}x`,
    `${(peak / ours[0].bytes).toFixed(2)}x of ${megabytes(ours[0].bytes)}`,
  ];
}

/** `words` pick the cases whose names contain any of them. */
export default function reading(words = []) {
  console.log("| File | nmfkit | Peer | Speed-up | Peak memory / result |\n|---|---|---|---|---|");
  for (const kind of Object.keys(CASES)) {
    if (words.length === 0 || words.some((word) => kind.includes(word)))
      console.log(`| ${race(kind).join(" | ")} |`);
  }
}
