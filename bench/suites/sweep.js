/**
 * The speed-up over the faster peer at many ranks and shapes. The error to reach is 0.1% above scikit-learn's after
 * 20 iterations from its default start. The peers keep their widest instructions when ours are held to AVX2.
 */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { inPrecision } from "#src/matrix/layout.js";
import { rcppml, scikitLearn } from "../races/peers.js";
import { RANKS, SHAPES } from "../races/sweep-cases.js";
import { printHeader, printRow } from "../support/table.js";

function peersAt(X, rank) {
  const { target, start, iterations, seconds } = scikitLearn(X, { rank, horizon: 20, mostIterations: 20 });
  const single = scikitLearn(inPrecision(X, "float32"), { rank, target, start, iterations }).seconds;
  const other = rcppml(X, { rank, target }, seconds);
  return {
    target,
    seconds: [seconds, single].map((own) => Math.min(own, other.reached ? other.seconds : Infinity)),
  };
}

function ours(shape, targets, simd) {
  const script = fileURLToPath(new URL("../races/sweep-ours.js", import.meta.url));
  const env = { ...process.env, ...(simd && { NMFKIT_SIMD: simd }) };
  return JSON.parse(execFileSync(process.execPath, [script, shape, JSON.stringify(targets)], { env }));
}

export default function sweep(words) {
  printHeader("Matrix", "Arithmetic", ...RANKS.map((rank) => `Rank ${rank}`));
  for (const [shape, { title, make }] of Object.entries(SHAPES)) {
    if (words.length > 0 && !words.includes(shape)) continue;
    const X = make();
    const peers = RANKS.map((rank) => peersAt(X, rank));
    for (const simd of [undefined, "avx2"]) {
      for (const [at, times] of ours(
        shape,
        peers.map(({ target }) => target),
        simd,
      ).entries()) {
        const ratios = times.map((seconds, rank) =>
          seconds ? `${(peers[rank].seconds[at] / seconds).toFixed(1)}x` : "not reached",
        );
        printRow(title, `${["float64", "float32"][at]}${simd ? ", AVX2" : ""}`, ...ratios);
      }
    }
  }
}
