/** The peers' times to an error. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { inTemporaryFolder, peerEnvironment, peerScript, runPython } from "../support/peer.js";

const SEARCHES = fileURLToPath(new URL("../../output/bench/searches", import.meta.url));

/** The search for the best start is slow and always ends the same, so its outcome is kept. Times never are. */
export function scikitLearn(X, settings) {
  const key = createHash("sha256").update(
    JSON.stringify([X.rows, X.columns, X.data.length, X.precision, settings]),
  );
  const path = join(SEARCHES, `${key.digest("hex").slice(0, 16)}.json`);
  const known = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {};
  const run = runPython("scikit_learn.py", { X }, { ...settings, ...known });
  mkdirSync(SEARCHES, { recursive: true });
  writeFileSync(path, JSON.stringify({ start: run.start, iterations: run.iterations, target: run.target }));
  return { peer: "scikit-learn", ...run, reached: run.error <= run.target };
}

/** Frobenius and float64 only. It gives up after `patience` seconds. */
export function rcppml(X, { rank, target }, patience) {
  return inTemporaryFolder((folder) => {
    for (const part of ["indptr", "indices", "data"]) if (X[part]) writeFileSync(join(folder, part), X[part]);
    const words = [peerScript("rcppml.R"), folder, X.rows, X.columns, rank, target, patience].map(String);
    const run = JSON.parse(execFileSync("Rscript", words, { env: peerEnvironment() }));
    return { peer: "RcppML", start: "random", ...run, reached: run.error <= target };
  });
}
