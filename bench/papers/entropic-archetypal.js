/** Zouaoui and others, "Entropic descent archetypal analysis for blind hyperspectral unmixing". */
import { abundanceRmse, fitSync, spectralAngle } from "nmfkit";
import { multiply, reciprocals, rowTotals, scaleRows } from "#src/matrix/algebra.js";
import { Random } from "#src/solve/random.js";
import { cuprite, dirichlet, jasperRidge, listOf, matrixOf, samson } from "../support/scenes.js";
import { median } from "../support/timing.js";

/** Plain NMF's codes are scaled to sum 1 here, which changes nothing for the method itself. */
function scores({ W, H }, truth) {
  const { score, matches } = abundanceRmse(scaleRows(W, reciprocals(rowTotals(W))), truth.W);
  return [score, spectralAngle(H, truth.H, { matches }).score];
}

const MEASURES = ["abundance RMSE (%)", "spectral angle"];

export default async function* () {
  const method = "entropic-archetypal";
  for (const [data, truth, seeds, paper, bounds] of [
    ["Samson", await samson(), 1, [4.24, 1.64], [4.8, 2]],
    ["Jasper Ridge, median of 3", await jasperRidge(), 3, [6.85, 3.22], [9, 4]],
  ]) {
    const rank = truth.H.rows;
    const runs = listOf(seeds, (seed) => scores(fitSync(truth.X, { method, rank, seed }), truth));
    const plain = scores(fitSync(truth.X, { rank, prepare: ["unit-rows"] }), truth);
    for (const [at, measure] of MEASURES.entries())
      yield {
        data,
        measure,
        ours: median(runs.map((run) => run[at])),
        nmf: plain[at],
        paper: paper[at],
        atMost: bounds[at],
      };
  }

  const random = new Random(0);
  const W = matrixOf(
    listOf(1000, (row) =>
      row < 60 ? listOf(3, (at) => Number(at === row % 3)) : dirichlet([0.3, 0.3, 0.3], random),
    ),
  );
  const H = await cuprite([1, 2, 4]);
  for (const [step, atMost] of [
    ["fixed", 2.5],
    ["adaptive", 0.1],
  ]) {
    const model = fitSync(multiply(W, H), {
      method,
      rank: 3,
      normalize: "none",
      restarts: 1,
      stepFactors: [8],
      step,
    });
    yield {
      data: "Cuprite mixtures",
      measure: `abundance RMSE (%), one run, ${step} step`,
      ours: scores(model, { W, H })[0],
      atMost,
    };
  }
}
