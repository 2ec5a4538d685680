/** Races whole fits of `nmf` to a fixed error against scikit-learn and RcppML, on two threads. */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { fitSync } from "nmfkit";
import { algebra } from "#lib/algebra.js";
import { inPrecision } from "#src/matrix/layout.js";
import { withThreads } from "#src/solve/threads.js";
import { RACES } from "../races/cases.js";
import { errorOf } from "../races/error.js";
import { THREADS, timeToError } from "../races/ours.js";
import { rcppml, scikitLearn } from "../races/peers.js";
import { duration, megabytes, printHeader, printRow, ratio } from "../support/table.js";
import { median, secondsPerIteration, timed } from "../support/timing.js";

const SEEDS = 9;

function describeRun({ start, iterations, seconds, error, reached = true }) {
  if (!reached) return seconds ? `only ${error.toFixed(4)} in ${duration(seconds)}` : "not reached";
  return `${duration(seconds)} (${start ? `${start}, ` : ""}${iterations} it.)`;
}

/** The most of three, since a fit may happen to reuse memory that the reading of X left behind. */
function extraMemory(name) {
  const script = fileURLToPath(new URL("../races/memory.js", import.meta.url));
  return Math.max(
    ...[0, 1, 2].map(() => Number(execFileSync(process.execPath, ["--expose-gc", script, name]))),
  );
}

/** Counts only the two products with X, at the true rank and the stored entries. */
function shareOfPeak(X, rank, seconds) {
  const peak = Math.max(
    ...[0, 1, 2].map(() => withThreads(THREADS, () => algebra.measurePeak({ like: X.data }))),
  );
  return `${Math.round((100 * 2 * X.data.length * rank) / seconds / peak)}%`;
}

/** The count of iterations to a fixed error is partly luck, so the race is run again from other seeds. */
function overSeeds(X, race, peerSeconds) {
  const runs = Array.from({ length: SEEDS }, (_, seed) => timeToError(X, { ...race, seed }, 3));
  const counts = runs.flatMap(({ iterations }) => iterations ?? []);
  const missed = counts.length < SEEDS ? `, ${SEEDS - counts.length} never` : "";
  const speedUp = ratio(peerSeconds / median(runs.map(({ seconds }) => seconds)));
  return `${speedUp} (${Math.min(...counts)} to ${Math.max(...counts)} it.${missed})`;
}

function details(name, X, race) {
  const options = { rank: race.rank, loss: race.loss, threads: THREADS };
  const { seconds, result } = timed(() => fitSync(X, options));
  const single = inPrecision(X, "float32");
  const perIteration = [X, single].map((data) => secondsPerIteration(data, options));
  const [extra, size] = [extraMemory(name), X.data.byteLength + (X.indices?.byteLength ?? 0)];
  return [
    `${errorOf(X, result, race.loss).toFixed(4)} in ${duration(seconds)} (${result.iterations} it.)`,
    duration(timeToError(single, race).seconds),
    perIteration.map(duration).join(", "),
    [X, single].map((data, at) => shareOfPeak(data, race.rank, perIteration[at])).join(", "),
    `${megabytes(extra)} (${Math.round((100 * extra) / size)}% of X)`,
  ];
}

export default async function races(words) {
  const further = [];
  printHeader(
    "Data",
    "Rank",
    "Error to reach",
    "nmfkit",
    "scikit-learn",
    "RcppML",
    "Speed-up",
    `Median of ${SEEDS} seeds`,
  );
  for (const [name, race] of Object.entries(RACES).filter(
    ([name]) => words.length === 0 || words.includes(name),
  )) {
    const { title, rank, loss, target } = race;
    const X = await race.load();
    const ours = timeToError(X, race);
    const peers = [scikitLearn(X, { rank, loss, target })];
    if (!loss) peers.push(rcppml(X, race, peers[0].seconds));
    const fastest = Math.min(...peers.filter(({ reached }) => reached).map(({ seconds }) => seconds));
    if (!(ours.error <= target)) process.exitCode = 1;
    const runs = [{ ...ours, reached: ours.error <= target }, ...peers].map(describeRun);
    printRow(
      title,
      rank,
      `${target}`,
      runs[0],
      runs[1],
      runs[2] ?? "no KL",
      ratio(fastest / ours.seconds),
      overSeeds(X, race, fastest),
    );
    further.push([title, ...details(name, X, race)]);
  }
  console.log();
  printHeader(
    "Data",
    "Default options reach",
    "Float32 to the error",
    "An iteration (float64, float32)",
    "Share of the multiply-add peak",
    "Extra memory",
  );
  for (const row of further) printRow(...row);
}
