/** The graph methods' speed and memory. `npm run bench -- graph [PART...]` runs some of the parts below. */
import { fitSync, kMeans, neighborGraph } from "nmfkit";
import { rowRange } from "#src/matrix/layout.js";
import { labelledData, smallDigits } from "../support/clustering.js";
import { fashionMnist, prepared } from "../support/data.js";
import { runPython } from "../support/peer.js";
import { duration, megabytes, printHeader, printRow, ratio } from "../support/table.js";
import { median, secondsPerIteration, timed } from "../support/timing.js";

const DATA = {
  digits: smallDigits,
  COIL20: () => labelledData("COIL20"),
  "Fashion-MNIST, 15,000 rows": () => rowRange(fashionMnist(), 0, 15_000),
  "Fashion-MNIST": fashionMnist,
  TDT2: async () => prepared(await labelledData("TDT2"), "tfidf"),
};

const roundsFor = (X) => (X.rows > 5000 ? 1 : X.data.length > 1e6 ? 7 : 21);

/** Runs first, since it reads the peak of the whole process. */
function memory() {
  const X = fashionMnist();
  const { seconds, result } = timed(() => fitSync(X, { method: "graph", rank: 10 }), 1);
  printHeader("`graph` on", "Rank", "Iterations", "Time", "Peak memory, with the data", "Target");
  printRow(
    "Fashion-MNIST",
    10,
    result.iterations,
    duration(seconds),
    megabytes(1024 * process.resourceUsage().maxRSS),
    "< 1500 MB",
  );
}

async function neighbors() {
  printHeader("5 neighbours of", "nmfkit", "scikit-learn", "Speed-up", "Edges", "scikit-learn's");
  for (const name of ["digits", "COIL20", "Fashion-MNIST, 15,000 rows", "TDT2"]) {
    const X = await DATA[name]();
    const rounds = roundsFor(X);
    const { seconds, result } = timed(() => neighborGraph(X), rounds);
    const peer = runPython("clustering.py", { X }, { neighbors: 5, rounds });
    printRow(
      name,
      duration(seconds),
      duration(peer.seconds),
      ratio(peer.seconds / seconds),
      result.data.length / 2,
      peer.edges,
    );
  }
}

async function kmeans() {
  printHeader(
    "k-means on",
    "Clusters",
    "Restarts",
    "nmfkit",
    "scikit-learn",
    "Speed-up",
    "Inertia over scikit-learn's",
  );
  for (const [name, clusters, restarts] of [
    ["digits", 10, 10],
    ["COIL20", 20, 10],
    ["Fashion-MNIST", 10, 3],
    ["TDT2", 30, 3],
  ]) {
    const X = await DATA[name]();
    const rounds = roundsFor(X);
    const { seconds, result } = timed(() => kMeans(X, { clusters, restarts }), rounds);
    const peer = runPython("clustering.py", { X }, { clusters, restarts, rounds });
    printRow(
      name,
      clusters,
      restarts,
      duration(seconds),
      duration(peer.seconds),
      ratio(peer.seconds / seconds),
      (result.inertia / peer.inertia).toFixed(4),
    );
  }
}

async function iteration() {
  const graphs = {};
  printHeader("An iteration on", "Rank", "`graph`", "`nmf`", "Ratio", "Target");
  for (const [name, rank] of [
    ["COIL20", 20],
    ["Fashion-MNIST", 10],
    ["Fashion-MNIST", 32],
    ["TDT2", 30],
  ]) {
    const X = await DATA[name]();
    // One search serves every rank and round.
    graphs[name] ??= neighborGraph(X);
    const time = (options) =>
      median([0, 1, 2].map(() => secondsPerIteration(X, { rank, prepare: [], ...options }, 10)));
    const [ours, plain] = [time({ method: "graph", graph: graphs[name], keepSamples: false }), time({})];
    printRow(name, rank, duration(ours), duration(plain), ratio(ours / plain), "≤ 2x");
  }
}

export default async function (words) {
  for (const [name, part] of Object.entries({ memory, neighbors, kmeans, iteration })) {
    if (words.length > 0 && !words.includes(name)) continue;
    await part();
    console.log();
  }
}
