/** `npm run bench -- trust [survey] [native]`. With `kl`, the survey uses that loss, and takes minutes. */
import { fitSync, survey } from "nmfkit";
import { readData } from "../support/data.js";
import { cbcl } from "../support/parts.js";
import { urban } from "../support/scenes.js";
import { duration, printHeader, printRow } from "../support/table.js";
import { nativeShare, timed } from "../support/timing.js";

async function surveyOfCells(words) {
  const X = await readData("genes/pbmc_facs", { transpose: true });
  const loss = words.includes("kl") ? "kl" : "frobenius";
  const [start, used] = [performance.now(), process.cpuUsage()];
  const { table, reason } = await survey(X, { ranks: "2-12", restarts: 10, loss });
  const [seconds, { user, system }] = [(performance.now() - start) / 1000, process.cpuUsage(used)];
  const names = [
    "rank",
    "relativeError",
    "heldOutError",
    "stability",
    "cophenetic",
    "dispersion",
    "mergePenalty",
  ];
  printHeader("Rank", "Error", "Held out", "Stability", "Cophenetic", "Dispersion", "Merge penalty");
  for (const row of table) printRow(...names.map((name) => row[name]));
  const cores = ((user + system) / 1e6 / seconds).toFixed(2);
  console.log(
    `\n${reason}\n\n${X.rows} x ${X.columns}, ${loss}: 143 fits in ${duration(seconds)}, with ${cores} cores busy.`,
  );
}

async function profile(data, X, options) {
  const { seconds } = timed(() => fitSync(X, options), 1);
  const { share } = await nativeShare(() => timed(() => fitSync(X, options), Math.ceil(0.5 / seconds)));
  const { method, ...rest } = options;
  printRow(
    method,
    data,
    JSON.stringify(rest).replace(/[{}"]/g, "").replace(/[:,]/g, "$& "),
    duration(seconds),
    `${Math.floor(100 * share)}%`,
  );
}

async function native() {
  printHeader("Method", "Data", "Options", "Time", "In native code");
  const short = { maxIterations: 300 };
  await profile("CBCL", await cbcl(), { method: "merge", rank: 49, ...short });
  const text = await readData("text/BASEHOCK.mat", { variable: "X" });
  await profile("BASEHOCK", text, { method: "plsa", rank: 16, ...short });
  const [{ X: scene }, table] = [await urban(6), await readData("tables/time-budget.csv")];
  await profile("Urban", scene, { method: "latent-budget", rank: 6, restarts: 1, ...short });
  await profile("Urban", scene, { method: "latent-budget", rank: 6, loss: "frobenius", ...short });
  for (const method of ["end-member", "min-volume"])
    await profile("Urban", scene, { method, rank: 6, ...short });
  for (const method of ["latent-budget", "end-member", "min-volume"])
    await profile("Time budget", table, { method, rank: 3 });
}

export default async function (words) {
  const parts = { survey: surveyOfCells, native };
  const chosen = Object.keys(parts).filter((name) => words.includes(name));
  for (const name of chosen.length > 0 ? chosen : Object.keys(parts)) {
    await parts[name](words);
    console.log();
  }
}
