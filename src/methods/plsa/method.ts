/**
 * Probabilistic latent semantic analysis (Hofmann), as Qi and van der Heijden give it in "A review of NMF, PLSA, LBA,
 * EMA, and LCA with a focus on the identifiability issue". It minimises G2 = 2 sum X log(X / (masses W H)) over W and
 * H with rows that sum to 1, by EM or tempered EM. An iteration costs O(nnz k).
 */
import { z } from "zod";
import { scaleRows } from "../../matrix/algebra.js";
import { combine } from "../../matrix/elementwise.js";
import { filled } from "../../matrix/matrix.js";
import type { Run } from "../../solve/loop.js";
import type { Random } from "../../solve/random.js";
import { startFactors } from "../../solve/starts.js";
import {
  type BudgetLearned,
  checkSolution,
  encodeBudgets,
  finishBudgets,
  sharesStep,
  solutionOptions,
  type Table,
  tableOf,
  withSecondStage,
} from "../../terms/budgets/budgets.js";
import { type EmState, foldIn, UNCONSTRAINED } from "../../terms/budgets/em.js";
import {
  type LikelihoodDetails,
  likelihoodDetails,
  likelihoodSolver,
} from "../../terms/budgets/likelihood.js";
import { iterationOptions } from "../../terms/options.js";
import { inspectContrast } from "../../terms/second-opinions.js";
import { type Method, methodOptions } from "../method.js";
import { type TemperingTrial, tryTemperings } from "./tempering.js";

const plsaOptions = methodOptions({
  ...iterationOptions({ maxIterations: 1000, tolerance: 1e-6 }),
  tempering: z
    .union([z.number().gt(0).max(1), z.literal("auto")])
    .default(1)
    .describe(
      "The exponent of tempered EM. Below 1 it curbs overfitting; auto chooses it by held-out perplexity.",
    ),
  init: z
    .enum(["nndsvda", "random"])
    .default("nndsvda")
    .describe("The initialization of the first run; restarts are random."),
  ...solutionOptions,
});

export interface PlsaDetails extends LikelihoodDetails {
  /** As used. */
  tempering: number;
  /** With `tempering: "auto"`, the values that were tried. */
  trials: TemperingTrial[];
}

/** From a random start, EM often gives two topics to a large class and none to a small one. */
function singularStart({ P, weights }: Table, rank: number, random: Random): EmState {
  const rows = scaleRows(P, weights.map(Math.sqrt));
  const { right } = startFactors(rows, rank, "nndsvda", 1 / P.columns, random);
  // No entry may be 0, where EM would leave it; a topic beyond the rank of the data is all noise.
  const noise = random.matrix(P.columns, rank, P.precision);
  UNCONSTRAINED.components(right);
  UNCONSTRAINED.components(combine(1, right, 0.1 / P.columns, noise, right));
  return { left: filled(P.rows, rank, 1 / rank, P.precision), right };
}

export const plsa: Method<"plsa", typeof plsaOptions, PlsaDetails, BudgetLearned> = {
  name: "plsa",
  summary: "Topics and their shares in each document, by EM or tempered EM (PLSA, latent class analysis)",
  options: plsaOptions,
  accepts: { sparse: true },
  version1Options: { init: "random" },
  loss: "kl",
  check: checkSolution,
  prepare: sharesStep,
  plan(problem) {
    const { rank, tempering: given } = problem.options;
    const table = tableOf(problem);
    const trials = given === "auto" ? tryTemperings(table.counts, rank, problem.random) : [];
    const [best] = trials.toSorted((first, second) => first.perplexity - second.perplexity);
    const tempering = given === "auto" ? (best?.tempering ?? 1) : given;
    const solver = likelihoodSolver(table, rank, tempering);
    const start = (run: Run): EmState =>
      problem.options.init === "random" || run.restart > 0
        ? solver.start(run)
        : singularStart(table, rank, run.random);
    return withSecondStage({ ...solver, start }, (fit) => {
      const solution = finishBudgets(problem, table, fit);
      const statistics = likelihoodDetails(table, rank, fit.objective, false);
      return { ...solution, details: { ...solution.details, ...statistics, tempering, trials } };
    });
  },
  inspect: inspectContrast,
  encode: (model, Y) => encodeBudgets(model, Y, (P, H) => foldIn(P, H, model.details.tempering)),
};
