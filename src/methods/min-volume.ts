/**
 * Minimum-volume NMF, from Qi and van der Heijden, "A review of NMF, PLSA, LBA, EMA, and LCA with a focus on the
 * identifiability issue". With one factor normalised, it minimises
 *
 *     |X - W H|^2 + lambda logdet(I + H H' / delta)
 *
 * which differs from the review's objective by a constant. The penalty is bounded by its tangent, which adds a matrix
 * to the Gram of the sweeps on H. An iteration costs O(nnz k). The review gives neither lambda nor delta.
 */
import { z } from "zod";
import { ODD_ROWS_COUNTED, oddRowsOption } from "../graph/odd-rows.js";
import {
  addToDiagonal,
  columnTotals,
  reciprocals,
  scaleColumns,
  scaleRows,
  squaredNorm,
  stochastic,
} from "../matrix/algebra.js";
import { scale } from "../matrix/elementwise.js";
import { inPrecision, selectRows, transpose } from "../matrix/layout.js";
import { positionsWhere, sumOf } from "../matrix/lists.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { checkValues } from "../matrix/values.js";
import { gramInverse } from "../solve/decompose.js";
import type { Run, Solver } from "../solve/loop.js";
import { solveCodes } from "../solve/nnls.js";
import { conflictingOptions } from "../solve/options.js";
import type { Random } from "../solve/random.js";
import { relativeError } from "../solve/residual.js";
import { logDeterminant, productsOf } from "../terms/budgets/basis.js";
import {
  type BudgetLearned,
  type Budgets,
  checkSolution,
  identified,
  solutionOptions,
  withSecondStage,
} from "../terms/budgets/budgets.js";
import { mixedCodes } from "../terms/budgets/extremes.js";
import {
  LeastSquares,
  occupiedRows,
  type Sets,
  simplexCodes,
  startingRows,
} from "../terms/budgets/least-squares.js";
import { soundRows, subspaceTest } from "../terms/faint-rows.js";
import { absoluteWeightsOption, iterationOptions, presetOption, weightOption } from "../terms/options.js";
import type { Problem, Solution } from "../terms/problem.js";
import { inspectOutliers } from "../terms/second-opinions.js";
import { type Method, methodOptions } from "./method.js";

const volumeOptions = methodOptions({
  ...iterationOptions({ maxIterations: 2000, tolerance: 1e-6 }),
  volumeWeight: weightOption(
    0.1,
    "Volume regularization: the penalty at the initialization, as a share of the squared error there.",
  ),
  absoluteWeights: absoluteWeightsOption,
  volumeOffset: z
    .number()
    .positive()
    .default(0.1)
    .describe("Added to the diagonal of H H', which keeps the volume above 0."),
  offsetUnit: z
    .enum(["components", "data"])
    .default("components")
    .describe(
      "The unit of volumeOffset: the mean squared length of the first components, or that of the data.",
    ),
  sumToOne: z
    .enum(["codes", "components", "code-columns"])
    .default("codes")
    .describe("What sums to 1: the rows of W, the rows of H, or the columns of W."),
  signedH: z.boolean().default(false).describe("Lets X and H be negative: blind unmixing."),
  solution: solutionOptions.solution.describe(
    "An inner solution ends with the least volume that keeps W H as it is.",
  ),
  oddRows: oddRowsOption,
  preset: presetOption,
});

type Options = z.output<typeof volumeOptions>;

export interface MinVolumeDetails {
  /** The weight lambda of the log-determinant, as used. */
  absoluteVolumeWeight: number;
  /** Its offset delta, in the squared units of H. */
  offset: number;
  /** logdet(H H' + delta I). */
  logVolume: number;
}

function check(options: Options): void {
  const { signedH, sumToOne, solution } = options;
  if (signedH && (sumToOne !== "codes" || solution === "outer"))
    throw conflictingOptions(
      ["signedH", "sumToOne", "solution"],
      '`signedH` needs `sumToOne` "codes", and has no outer `solution`.',
    );
  if (sumToOne === "code-columns" && solution !== "fitted")
    throw conflictingOptions(
      ["solution", "sumToOne"],
      '`solution` keeps the sums of rows, so it needs `sumToOne` "codes" or "components".',
    );
  checkSolution(options);
}

function setsOf({ sumToOne, signedH }: Options): Sets {
  if (sumToOne === "codes") return { codes: "simplex", components: signedH ? "signed" : "orthant" };
  return sumToOne === "components"
    ? { codes: "orthant", components: "simplex" }
    : { codes: "columns", components: "orthant" };
}

function codesOf(Y: Matrix, H: DenseMatrix, { sumToOne }: Options): DenseMatrix {
  return sumToOne === "codes" ? scaleRows(simplexCodes(Y, H), occupiedRows(Y)) : solveCodes(Y, H);
}

function startOf(
  X: Matrix,
  options: Options,
  run: Pick<Run, "restart" | "random">,
  rowWeights: Float64Array,
): Budgets {
  const rows = startingRows(X, options.rank, run, rowWeights);
  const H = options.sumToOne === "components" ? stochastic(rows) : rows;
  const W = codesOf(X, H, options);
  if (options.sumToOne !== "code-columns") return { W, H };
  const totals = columnTotals(W);
  return { W: scaleColumns(W, reciprocals(totals)), H: scaleRows(H, totals) };
}

/**
 * A start at unrelated rows has a large error, and so a volume weight that collapses the components. The few rows
 * off the others' subspace are left out if the start then fits all rows clearly better, as it would not without a rare material.
 */
function withoutStrays(X: Matrix, options: Options, random: Random, sound: Float64Array): Float64Array {
  const rows = positionsWhere(X.rows, (row) => sound[row] > 0);
  if (options.oddRows === "count" || options.preset || rows.length <= 2 * options.rank) return sound;
  const apart = subspaceTest(X, rows, options.rank)(X);
  const kept = sound.map((weight, row) => (apart[row] ? 0 : weight));
  if (sumOf(kept) === rows.length || sumOf(kept) < 0.9 * rows.length) return sound;
  const judged = rows.length < X.rows ? selectRows(X, rows) : X;
  const [before, after] = [sound, kept].map((weights) => {
    const H = startingRows(X, options.rank, { restart: 0, random }, weights);
    return relativeError(judged, { left: solveCodes(judged, H), right: transpose(H) }) ** 2;
  });
  return after < 0.75 * before ? kept : sound;
}

function plan({
  X,
  unprepared,
  summary,
  options,
  random,
  warn,
}: Problem<Options>): Solver<unknown, Solution<MinVolumeDetails, BudgetLearned>> {
  const { rank, signedH, solution, volumeOffset } = options;
  if (!signedH && summary.minimum < 0)
    checkValues(X, "X", { negative: "Set `signedH` to let the components be negative too." });
  // Components that must sum to 1 could otherwise park their mass on an empty column.
  const columnShares =
    options.sumToOne === "components" ? columnTotals(X, "nonZeros").map(Math.sign) : undefined;
  const rowWeights = withoutStrays(X, options, random, soundRows({ X, unprepared, options }));
  const squares = new LeastSquares(X, rank, setsOf(options), { columnShares, rowWeights });
  // Every restart has the weights that the first start sets, so that their objectives compare.
  const first = startOf(X, options, { restart: 0, random }, rowWeights);
  const unit = options.offsetUnit === "data" ? 1 : squaredNorm(first.H) / rank;
  const offset = volumeOffset * unit;
  const shifted = (H: DenseMatrix): DenseMatrix => addToDiagonal(productsOf(H), offset);
  const logVolumeOf = (H: DenseMatrix): number => logDeterminant(shifted(H));
  squares.updateCodes(first);
  const error = Math.max(squares.error(first.H), 1e-6 * summary.squaredSum);
  const size = Math.max(Math.abs(logVolumeOf(first.H) - rank * Math.log(unit)), 1);
  const absoluteVolumeWeight = options.volumeWeight * (options.absoluteWeights ? 1 : error / size);
  const objectiveAt = (H: DenseMatrix): number =>
    squares.error(H) + absoluteVolumeWeight * (logVolumeOf(H) - rank * Math.log(offset));

  const solver: Solver<Budgets, Budgets & { objective: number }> = {
    noise: squares.noise,
    start: (run) => (run.restart === 0 ? first : startOf(X, options, run, rowWeights)),
    step(state) {
      squares.updateCodes(state);
      squares.updateComponents(
        state.H,
        inPrecision(scale(gramInverse(shifted(state.H)), absoluteVolumeWeight), X.precision),
      );
      return objectiveAt(state.H);
    },
    finish(state) {
      squares.updateCodes(state);
      return { W: scaleRows(state.W, occupiedRows(X)), H: state.H, objective: objectiveAt(state.H) };
    },
  };
  return withSecondStage(solver, (fit) => {
    const { W, H, learned } =
      solution === "fitted"
        ? { ...fit, learned: {} }
        : identified(fit, { solution, criterion: "volume", signed: signedH }, warn, options.seed);
    const logVolume = logVolumeOf(H);
    const objective = fit.objective + absoluteVolumeWeight * (logVolume - logVolumeOf(fit.H));
    return { W, H, learned, objective, details: { absoluteVolumeWeight, offset, logVolume } };
  });
}

export const minVolume: Method<"min-volume", typeof volumeOptions, MinVolumeDetails, BudgetLearned> = {
  name: "min-volume",
  summary: "The components of least volume that enclose the samples, none of which needs to be pure",
  options: volumeOptions,
  accepts: { sparse: true, negative: true },
  version1Options: ODD_ROWS_COUNTED,
  defaults: ({ preset }) =>
    preset ? { volumeWeight: 0.01, offsetUnit: "data", maxIterations: 100, tolerance: 0, prepare: [] } : {},
  check,
  prepare: ({ sumToOne, signedH }) => (sumToOne === "codes" && !signedH ? ["unit-sums"] : []),
  plan,
  inspect: (solution, problem) =>
    inspectOutliers(
      solution,
      problem,
      "They are no mixtures of the components. Remove them, or raise `rank`.",
      soundRows(problem),
    ),
  encode({ H, options, learned: { extreme } }, Y) {
    if (!extreme) return codesOf(Y, H, options);
    const mixed = mixedCodes(codesOf(Y, extreme.fittedH, options), extreme.mixing);
    return options.sumToOne === "codes" ? stochastic(mixed, mixed) : mixed;
  },
};
