/**
 * Joint non-negative and fuzzy coding (Peng, Zhang, Qin and Kong, "Joint non-negative and fuzzy coding with graph
 * regularization for efficient data clustering"):
 *
 *     |X - W H|^2 + crispnessWeight sum_ij W_ij |x_i - h_j|^2 + graphWeight v tr(W' L W)
 *
 * where each row of W is on the simplex, H >= 0, and v is the rows' mean squared distance from their mean. An
 * iteration costs O((nnz + edges) k + (n + d) k^2) in one pass over X. Each row's problem is solved exactly, in place
 * of the paper's augmented Lagrangian, and with a factor of 2 that its Eq. (13) lacks.
 */
import { z } from "zod";
import { checkBandwidth } from "../graph/build.js";
import { clusterOrdinaryRows, ordinaryPoints, ordinarySpread, rowsInCompany } from "../graph/odd-rows.js";
import { addToDiagonal, columnTotals, diagonalOf, gram, stochastic, vectorOf } from "../matrix/algebra.js";
import { clamp, replaceZeros, scale } from "../matrix/elementwise.js";
import { placeRows, selectRows, transpose } from "../matrix/layout.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { epsilonOf } from "../matrix/memory.js";
import { summarize } from "../matrix/values.js";
import { fitScale, uniformFactors } from "../solve/factors.js";
import type { Solver } from "../solve/loop.js";
import { solveCodes } from "../solve/nnls.js";
import { conflictingOptions } from "../solve/options.js";
import { oneHot } from "../solve/points.js";
import type { Random } from "../solve/random.js";
import type { Factors } from "../solve/starts.js";
import {
  type CodeTerms,
  codeUpdate,
  componentUpdate,
  type QuadraticPenalty,
  SIMPLEX,
} from "../solve/updates.js";
import { graphOptions, VERSION_1_GRAPH } from "../terms/graphs/options.js";
import { graphPenalty } from "../terms/graphs/penalty.js";
import { graphTerm, type KeptSamples, sampleGraphIfWeighted } from "../terms/graphs/sample-graph.js";
import { iterationOptions, presetOption, weightOption } from "../terms/options.js";
import type { Fitted, Problem, Solution } from "../terms/problem.js";
import { evenRows } from "../terms/row-lengths.js";
import { type Method, methodOptions } from "./method.js";

const schema = methodOptions({
  ...iterationOptions({ maxIterations: 200, tolerance: 1e-5 }),
  ...graphOptions({ weighting: "heat", bandwidth: "the mean squared distance over all pairs" }),
  crispnessWeight: weightOption(
    1,
    "How hard the memberships are: 0 only keeps them on the simplex, and large values give k-means.",
  ),
  graphWeight: weightOption(
    0.3,
    "How strongly linked samples' memberships are drawn together, relative to the spread of the data.",
  ),
  signedH: z
    .boolean()
    .optional()
    .describe("Let the prototypes be negative. Default: if X has negative values."),
  solver: z.enum(["hals", "multiplicative"]).default("hals").describe("The update of the prototypes."),
  init: z
    .enum(["k-means", "random"])
    .default("k-means")
    .describe("The initialization: the best of 5 runs of k-means, or random values."),
  preset: presetOption,
});

type Options = z.output<typeof schema>;

export interface FuzzyCodingDetails {
  /** The mean squared distance of the ordinary prepared rows from their mean, which multiplies `graphWeight`. */
  spread: number;
}

export interface Learned {
  kept?: KeptSamples;
  /** The codes of the kept samples, if those are not all. */
  keptCodes?: DenseMatrix;
}

const COMPONENT_SWEEPS = 3;

/** A row's problem over 1 + crispness. The distances to the prototypes are linear in its code. */
function membershipTerms(Ht: DenseMatrix, crispness: number, smoothness: QuadraticPenalty): CodeTerms {
  const HHt = gram(Ht);
  const linear = diagonalOf(HHt).map((square) => (square * crispness) / (2 * (1 + crispness)));
  return {
    HHt: scale(HHt, 1 / (1 + crispness), HHt),
    penalty: { ...smoothness, linear: vectorOf(linear, Ht.precision) },
  };
}

function startOf(
  { X, summary, options: { rank, init, solver, oddRows } }: Problem<Options>,
  random: Random,
): Factors {
  if (init === "random") {
    const factors = uniformFactors(X, rank, random);
    stochastic(factors.left, factors.left);
    return fitScale(X, factors, "right");
  }
  const { labels, centers } = clusterOrdinaryRows(X, rank, random, { restarts: 5, oddRows });
  const right = transpose(summary.minimum < 0 ? centers : clamp(centers, 0, Infinity));
  if (solver === "multiplicative") replaceZeros(right, summary.sum / X.rows / X.columns / 100, right);
  return { left: oneHot(labels, rank, X), right };
}

function hasSignedComponents({ summary, options }: Problem<Options>): boolean {
  const signed = options.signedH ?? summary.minimum < 0;
  if (options.solver === "hals" || !(signed || summary.minimum < 0)) return signed;
  const message = '`solver` "multiplicative" takes neither negative data nor `signedH`. Use "hals".';
  throw conflictingOptions(["solver", "signedH"], message);
}

function plan(problem: Problem<Options>): Solver<Factors, Solution<FuzzyCodingDetails, Learned>> {
  const { X, summary, options } = problem;
  const { rank, crispnessWeight: crispness, solver } = options;
  const lower = hasSignedComponents(problem) ? -Infinity : 0;
  const spread = ordinarySpread(ordinaryPoints(X, options.oddRows));
  const { kept, ...graph } = sampleGraphIfWeighted(problem, options.graphWeight, {
    bandwidth: 2 * spread || 1,
  });
  const smoothness = graphPenalty(graph, (options.graphWeight * spread) / (1 + crispness));
  const updateW = codeUpdate(X, rank, SIMPLEX);
  const updateH = componentUpdate(summary.squaredSum, {
    rule: solver,
    sweeps: solver === "hals" ? COMPONENT_SWEEPS : 1,
    lower,
  });
  return {
    noise: (1 + crispness) * epsilonOf(X.precision) * summary.squaredSum,
    start: ({ random }) => startOf(problem, random),
    step({ left: W, right: Ht }) {
      // W: each row's exact minimum on the simplex
      const { XtW, WtW } = updateW(W, Ht, membershipTerms(Ht, crispness, smoothness));
      // H: least squares, with (W' W + crispness diag(1' W)) / (1 + crispness) in the place of W' W
      addToDiagonal(
        WtW,
        columnTotals(W).map((mass) => crispness * mass),
      );
      const { residual } = updateH(Ht, { XtW, WtW: scale(WtW, 1 / (1 + crispness), WtW) });
      return (1 + crispness) * (residual + smoothness.value(W));
    },
    finish: ({ left, right }) => ({ W: left, H: transpose(right), details: { spread }, learned: { kept } }),
  };
}

function encode(
  { W, H, options, details, learned }: Fitted<Options, FuzzyCodingDetails, Learned>,
  Y: Matrix,
): DenseMatrix {
  const weight = (options.graphWeight * details.spread) / (1 + options.crispnessWeight);
  const smoothness = graphTerm(learned.kept, learned.keptCodes ?? W, Y, weight);
  return solveCodes(Y, H, {
    rule: SIMPLEX,
    ...membershipTerms(transpose(H), options.crispnessWeight, smoothness),
  });
}

/** Stray rows would win a prototype from a true cluster, so they are left out of the fit and coded as new samples. */
function planWithoutStrays(problem: Problem<Options>): ReturnType<typeof plan> {
  const { X, options } = problem;
  const rows = options.graph ? undefined : rowsInCompany(X, options.oddRows);
  if (!rows || rows.length < options.rank) return plan(problem);
  const ordinary = selectRows(X, rows);
  const solver = plan({ ...problem, X: ordinary, summary: summarize(ordinary) });
  return {
    ...solver,
    finish(state, run) {
      const solution = solver.finish(state, run);
      const W = placeRows(solution.W, rows, encode({ ...solution, options }, X));
      return { ...solution, W, learned: { ...solution.learned, keptCodes: solution.W } };
    },
  };
}

export const fuzzyCoding: Method<"fuzzy-coding", typeof schema, FuzzyCodingDetails, Learned> = {
  name: "fuzzy-coding",
  summary: "Soft cluster memberships and prototypes, between simplex NMF and k-means",
  options: schema,
  accepts: { sparse: true, negative: true },
  version1Options: { ...VERSION_1_GRAPH, prepare: ["unit-rows"] },
  defaults: ({ preset }) => (preset ? { solver: "multiplicative", init: "random" } : {}),
  check: checkBandwidth,
  prepare: evenRows,
  largestRank: (X) => X.rows,
  plan: planWithoutStrays,
  encode,
};
