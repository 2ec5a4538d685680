/**
 * Latent budget analysis, from Qi and van der Heijden, "A review of NMF, PLSA, LBA, EMA, and LCA with a focus on the
 * identifiability issue": the rows' shares P ~ W H, where the rows of both factors sum to 1. By maximum likelihood it
 * minimises G2, under constraints if any; by least squares, sum v_i (P - W H)_ij^2 / c_j. An iteration costs O(nnz k).
 * The review only names the constrained forms; their M steps are the standard ones.
 */
import { z } from "zod";
import { ODD_ROWS_COUNTED, oddRowsOption } from "../../graph/odd-rows.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import type { Solver } from "../../solve/loop.js";
import { conflictingOptions } from "../../solve/options.js";
import {
  type BudgetDetails,
  type BudgetLearned,
  checkSolution,
  encodeBudgets,
  finishBudgets,
  sharesOf,
  sharesStep,
  solutionOptions,
  tableOf,
  withSecondStage,
} from "../../terms/budgets/budgets.js";
import { foldIn } from "../../terms/budgets/em.js";
import { budgetSolver, simplexCodes } from "../../terms/budgets/least-squares.js";
import {
  type LikelihoodDetails,
  likelihoodDetails,
  likelihoodSolver,
} from "../../terms/budgets/likelihood.js";
import { soundRows } from "../../terms/faint-rows.js";
import { iterationOptions } from "../../terms/options.js";
import type { Problem, Solution } from "../../terms/problem.js";
import { inspectContrast } from "../../terms/second-opinions.js";
import { type Method, methodOptions } from "../method.js";
import { constraintOptions, constraintsOf } from "./constraints.js";
import { warmStart } from "./warm-start.js";

const LARGE_TABLE = 100_000;

const budgetOptions = methodOptions({
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-6, restarts: 10 }),
  restarts: z
    .int()
    .min(1)
    .default(10)
    .describe(
      "The number of runs from different initializations, of which the best is kept; 1 for least squares.",
    ),
  loss: z.enum(["kl", "frobenius"]).default("kl").describe("Maximum likelihood, or least squares."),
  entryWeighting: z
    .enum(["none", "margins"])
    .default("none")
    .describe(
      "For least squares: margins weighs each row by its share of the table, and each column by one over its share.",
    ),
  warmStart: z
    .boolean()
    .default(true)
    .describe(
      "Without constraints, EM on a table of 100,000 non-zeros or more starts from NMF under the KL loss.",
    ),
  ...constraintOptions.shape,
  ...solutionOptions,
  oddRows: oddRowsOption.describe("For unweighted least squares: whether near-empty rows shape the budgets."),
});

type Options = z.output<typeof budgetOptions>;

/** The statistics are those of maximum likelihood. */
export interface LatentBudgetDetails
  extends BudgetDetails,
    Partial<Omit<LikelihoodDetails, keyof BudgetDetails>> {
  /** With `covariates`: the logit's coefficients, a row for the intercept and each covariate. Each row sums to 0. */
  coefficients?: DenseMatrix;
}

export interface Learned extends BudgetLearned {
  columnShares?: Float64Array;
}

function check(options: Options): void {
  const refuse = (names: string[], why: string): never => {
    throw conflictingOptions(names, `\`${names.join("` and `")}\` cannot be used together: ${why}.`);
  };
  const given = (Object.keys(constraintOptions.shape) as (keyof Options)[]).filter((name) => options[name]);
  const onCodes = given.filter((name) => name !== "knownH");
  if (onCodes.length > 1) refuse(onCodes, "each decides W, so give one of them");
  if (given.length > 0 && options.loss !== "kl") refuse([given[0], "loss"], 'constraints need the loss "kl"');
  if (given.length > 0 && options.solution !== "fitted")
    refuse([given[0], "solution"], "an inner or outer solution would break the constraint");
  if (options.entryWeighting !== "none" && options.loss === "kl")
    refuse(["entryWeighting", "loss"], 'weights need the loss "frobenius"');
  checkSolution(options);
}

function plan(problem: Problem<Options>): Solver<unknown, Solution<LatentBudgetDetails, Learned>> {
  const { rank, loss, entryWeighting } = problem.options;
  const table = tableOf(problem);
  if (loss === "frobenius") {
    const margins = { rowWeights: sharesOf(table.masses), columnShares: table.columnShares };
    return withSecondStage(
      budgetSolver(
        table.P,
        rank,
        entryWeighting === "margins" ? margins : { rowWeights: soundRows(problem) },
      ),
      (fit) => {
        const solution = finishBudgets(problem, table, fit);
        const metric = entryWeighting === "margins" && { columnShares: table.columnShares };
        return { ...solution, learned: { ...solution.learned, ...metric } };
      },
    );
  }
  const constraints = constraintsOf(problem.options, table.P, rank);
  const solver = likelihoodSolver(table, rank, 1, constraints);
  const isWarm = problem.options.warmStart && !constraints && problem.summary.nonZeros >= LARGE_TABLE;
  return withSecondStage(
    isWarm ? { ...solver, start: warmStart(table, rank) } : solver,
    ({ coefficients, ...fit }) => {
      const solution = finishBudgets(problem, table, fit, Boolean(constraints));
      const statistics = likelihoodDetails(table, rank, fit.objective, Boolean(constraints));
      return {
        ...solution,
        details: { ...solution.details, ...statistics, ...(coefficients && { coefficients }) },
      };
    },
  );
}

export const latentBudget: Method<"latent-budget", typeof budgetOptions, LatentBudgetDetails, Learned> = {
  name: "latent-budget",
  summary: "Rows of a table as mixtures of a few budgets, by likelihood or least squares, with constraints",
  options: budgetOptions,
  accepts: { sparse: true },
  version1Options: { ...ODD_ROWS_COUNTED, warmStart: false },
  defaults: ({ loss }) => (loss === "frobenius" ? { restarts: 1, tolerance: 1e-8 } : {}),
  check,
  prepare: sharesStep,
  plan,
  inspect(solution, problem) {
    // Constraints are meant to cost fit.
    if (Object.keys(constraintOptions.shape).every((name) => !problem.options[name as keyof Options]))
      inspectContrast(solution, problem);
  },
  encode: (model, Y) =>
    encodeBudgets(model, Y, (P, H) =>
      model.options.loss === "kl" ? foldIn(P, H, 1) : simplexCodes(P, H, model.learned.columnShares),
    ),
};
