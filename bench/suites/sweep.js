/**
 * The speed-up over the faster peer at many ranks and shapes. The error to reach is 0.1% above scikit-learn's after
 * 20 iterations from its default start. The peers keep their widest instructions when ours are held to AVX2.
 */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { runtime } from "#lib/runtime.js";
import { rcppml, scikitLearn } from "../races/peers.js";
import { RANKS, ranksFor, SHAPES } from "../races/sweep-cases.js";
import { printHeader, printRow } from "../support/table.js";
import { mean, median } from "../support/timing.js";

const versions = new Set();
const INSTRUCTION_SETS = runtime.describeBuild().simd === "avx512" ? [undefined, "avx2"] : [undefined];

function peersOn(X, loss) {
  const races = ranksFor(X).map((rank) => ({ rank, horizon: 20, margin: 0.001 }));
  return scikitLearn(X, races, { loss, float32: true }).map(({ target, seconds, float32, peer }, at) => {
    const other = loss ? {} : rcppml(X, { rank: RANKS[at], target }, seconds);
    for (const name of [peer, other.peer]) if (name) versions.add(name);
    return {
      target,
      seconds: [seconds, float32].map((own) => Math.min(own, other.reached ? other.seconds : Infinity)),
    };
  });
}

function ours(shape, targets, simd) {
  const script = fileURLToPath(new URL("../races/sweep-ours.js", import.meta.url));
  const env = { ...process.env, ...(simd && { NMFKIT_SIMD: simd }) };
  return JSON.parse(execFileSync(process.execPath, [script, shape, JSON.stringify(targets)], { env }));
}

export default function sweep(words) {
  const all = [];
  printHeader("Matrix", "Arithmetic", ...RANKS.map((rank) => `Rank ${rank}`));
  for (const [shape, { title, make, loss }] of Object.entries(SHAPES)) {
    if (words.length > 0 && !words.includes(shape)) continue;
    const peers = peersOn(make(), loss);
    const targets = peers.map(({ target }) => target);
    for (const simd of INSTRUCTION_SETS) {
      for (const [at, times] of ours(shape, targets, simd).entries()) {
        const ratios = times.map((seconds, rank) => (seconds ? peers[rank].seconds[at] / seconds : 0));
        all.push(...ratios);
        const cells = RANKS.map((_, rank) =>
          ratios[rank] === 0 ? "not reached" : ratios[rank] && `${ratios[rank].toFixed(1)}x`,
        );
        printRow(title, `${["float64", "float32"][at]}${simd ? ", AVX2" : ""}`, ...cells);
      }
    }
  }
  const reached = all.filter((ratio) => ratio > 0);
  const [typical, middle, worst] = [
    Math.exp(mean(reached.map(Math.log))),
    median(all),
    Math.min(...reached),
  ].map((ratio) => ratio.toFixed(1));
  const short = `${all.filter((ratio) => ratio < 3).length} under 3x, ${all.length - reached.length} of them not reached`;
  console.log(
    `\n${all.length} cases: geometric mean ${typical}x, median ${middle}x, worst ${worst}x; ${short}. Against ${[...versions].join(" and ")}.`,
  );
}
