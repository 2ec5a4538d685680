/**
 * Yang and Laaksonen, "Multiplicative updates for non-negative projections": projective NMF and the non-negative
 * linear Hebbian network. The codes are W = X H', and with A = X' X, M = H A H' and G = H H' both lower
 *
 *     |X - X H' H|^2 = tr A - 2 tr M + <M, G>
 *
 * at one product with A, plus O(d k^2), per iteration. Departures: H is put at its best scale after each step,
 * without which the printed rules do not converge; the orthogonal solver, also the default start, is ours.
 */

import { NmfError } from "../../../lib/error.js";
import {
  addToRows,
  dot,
  gram,
  multiply,
  rowArgmax,
  squaredNorm,
  traceOf,
  transposedView,
} from "../../matrix/algebra.js";
import { affine, combine, scale } from "../../matrix/elementwise.js";
import { inPrecision, transpose } from "../../matrix/layout.js";
import { sumOf } from "../../matrix/lists.js";
import { asRow, type DenseMatrix, type Matrix, zeros, zerosLike } from "../../matrix/matrix.js";
import { epsilonOf } from "../../matrix/memory.js";
import { summarize } from "../../matrix/values.js";
import { componentOverlap } from "../../metrics/overlap.js";
import { sortComponents } from "../../solve/components.js";
import type { Solver } from "../../solve/loop.js";
import { columnMeans } from "../../solve/points.js";
import type { Random } from "../../solve/random.js";
import { startFactors } from "../../solve/starts.js";
import type { Problem, Solution } from "../../terms/problem.js";
import { inspectContrast } from "../../terms/second-opinions.js";
import type { Method } from "../method.js";
import { givenOperator, type Operator, productOperator, scatterOperator } from "./operator.js";
import {
  checkHebbianOptions,
  type HebbianOptions,
  hebbianOptions,
  type ProjectionOptions,
  projectionDefaults,
  projectiveOptions,
} from "./options.js";
import { assigner, singleFeatures } from "./orthogonal.js";
import {
  hebbianRule,
  onlineRule,
  type Products,
  projectiveRule,
  type Rule,
  signedRule,
  toUnitSpectralNorm,
} from "./rules.js";

export interface ProjectionDetails {
  /** The paper's rho: 1 less the mean cosine between two components, so 1 if their supports are disjoint. */
  orthogonality: number;
  /** For each feature, the component that holds most of it. */
  featureLabels: Int32Array;
}

export interface Learned {
  /** With `center`, the mean row. */
  mean?: DenseMatrix;
}

interface State extends Products {
  /** How far the last step moved H, relatively. */
  change: number;
}

type ProjectionSolution = Solution<ProjectionDetails, Learned>;

const MOST_START_ITERATIONS = 50;

function project(Y: Matrix, H: DenseMatrix, { mean }: Learned): DenseMatrix {
  const codes = multiply(Y, transposedView(H));
  return mean ? addToRows(codes, multiply(mean, transposedView(H)), -1) : codes;
}

/** Brings the products up to date and, if asked, all four to the best scale. Returns 2 tr M - <M, G>. */
function measure(operator: Operator, { right, B, M, G }: Products, rescale: boolean): number {
  multiply(transposedView(right), operator.apply(right, B), M);
  const [trace, fourth] = [traceOf(M), dot(M, gram(right, G))];
  if (!rescale || !(trace > 0 && fourth > 0)) return 2 * trace - fourth;
  const square = trace / fourth;
  for (const matrix of [right, B]) scale(matrix, Math.sqrt(square), matrix);
  for (const matrix of [M, G]) scale(matrix, square, matrix);
  return trace * square;
}

function productsOf(right: DenseMatrix): Products {
  const [M, G] = [0, 1].map(() => zeros(right.columns, right.columns, right.precision));
  return { right, B: zerosLike(right), M, G };
}

function orthogonalTrial(operator: Operator, X: Matrix, rank: number, random: Random) {
  const products = productsOf(singleFeatures(operator, rank, X.precision, random));
  const assign = assigner(operator, products.right);
  let before = -Infinity;
  for (let iteration = 0; iteration < MOST_START_ITERATIONS; iteration++) {
    const explained = measure(operator, products, false);
    if (explained - before <= 1e-5 * Math.abs(explained)) break;
    before = explained;
    assign(products.right, products.B);
  }
  return { right: products.right, explained: before };
}

/** Like k-means, one trial can split a part and merge two others. Near ties go to the earlier. */
function orthogonalStart(
  operator: Operator,
  X: Matrix,
  { rank, startTrials }: ProjectionOptions,
  random: Random,
): DenseMatrix {
  let best = orthogonalTrial(operator, X, rank, random);
  for (let trial = 1; trial < startTrials; trial++) {
    const next = orthogonalTrial(operator, X, rank, random);
    if (next.explained > best.explained + 1e-4 * Math.abs(best.explained)) best = next;
  }
  return best.right;
}

function firstComponents(
  { X, options }: Problem<ProjectionOptions>,
  operator: Operator,
  random: Random,
): DenseMatrix {
  const { rank, init, solver } = options;
  if (init === "random") return random.matrix(X.columns, rank, X.precision);
  if (init === "orthogonal" && solver === "orthogonal")
    return singleFeatures(operator, rank, X.precision, random);
  const right =
    init === "orthogonal"
      ? orthogonalStart(operator, X, options, random)
      : startFactors(X, rank, "nndsvd", 1, random).right;
  return affine(right, 1, summarize(right).sum / right.data.length / 100 || 1, right);
}

function operatorFor({ X, summary, options }: Problem<ProjectionOptions>, { mean }: Learned): Operator {
  const { similarity } = options as HebbianOptions;
  if (similarity) return givenOperator(similarity, X);
  if (summary.minimum < 0 && options.solver === "online")
    throw new NmfError(
      "UNSUPPORTED_INPUT",
      '`solver` "online" needs non-negative data. Use "multiplicative".',
    );
  return mean || summary.minimum < 0 ? scatterOperator(X, mean) : productOperator(X);
}

function ruleFor(
  { X, options }: Problem<ProjectionOptions>,
  operator: Operator,
  batchRule: typeof hebbianRule,
  like: DenseMatrix,
): Rule {
  if (options.solver === "online") return onlineRule(like, X, options.batchSize);
  if (options.solver === "multiplicative")
    return operator.parts ? signedRule(like, operator.parts) : batchRule(like);
  const assign = assigner(operator, like);
  return ({ right, B }) => assign(right, B);
}

function plan(
  problem: Problem<ProjectionOptions>,
  batchRule: typeof hebbianRule,
): Solver<State, ProjectionSolution> {
  const { X, summary, options } = problem;
  const learned = (options as HebbianOptions).center
    ? { mean: inPrecision(asRow(columnMeans(X)), X.precision) }
    : {};
  const operator = operatorFor(problem, learned);
  const trace = sumOf(operator.diagonal);
  const before = zeros(X.columns, options.rank, X.precision);
  const rule = ruleFor(problem, operator, batchRule, before);
  // The other solvers keep a scale of their own.
  const rescales = options.solver !== "orthogonal" && !operator.parts;
  // With `similarity`, the objective is not a squared error.
  const lowest = (options as HebbianOptions).similarity ? -Infinity : 0;
  return {
    noise: lowest === 0 ? epsilonOf(X.precision) * trace : undefined,
    start({ random }) {
      const state = {
        ...productsOf(toUnitSpectralNorm(firstComponents(problem, operator, random))),
        change: 1,
      };
      measure(operator, state, rescales);
      return state;
    },
    step(state, { random }) {
      before.data.set(state.right.data);
      rule(state, random);
      const explained = measure(operator, state, rescales);
      state.change = Math.sqrt(squaredNorm(combine(1, before, -1, state.right, before)) / traceOf(state.G));
      return Math.max(lowest, trace - explained);
    },
    converged: ({ change }, _, tolerance) => change <= tolerance,
    finish(state) {
      const objective = Math.max(lowest, trace - measure(operator, state, true));
      const H = transpose(state.right);
      const W = project(X, H, learned);
      sortComponents(W, H);
      return {
        W,
        H,
        details: { orthogonality: 1 - componentOverlap(H), featureLabels: rowArgmax(transpose(H)) },
        learned,
        objective,
        relativeError: learned.mean && Math.sqrt(objective / summary.squaredSum),
      };
    },
  };
}

export const projective: Method<"projective", typeof projectiveOptions, ProjectionDetails, Learned> = {
  name: "projective",
  summary: "Projective NMF (PNMF): nearly disjoint parts, whose coefficients are one product with the data",
  options: projectiveOptions,
  accepts: { sparse: true },
  version1Options: { startTrials: 1 },
  defaults: projectionDefaults,
  plan: (problem) => plan(problem, projectiveRule),
  inspect: inspectContrast,
  encode: ({ H, learned }, Y) => project(Y, H, learned),
};

export const hebbian: Method<"hebbian", typeof hebbianOptions, ProjectionDetails, Learned> = {
  name: "hebbian",
  summary: "Non-negative principal components by a Hebbian rule, in batch or online, for data of any sign",
  options: hebbianOptions,
  accepts: { sparse: true, negative: true },
  version1Options: { startTrials: 1 },
  defaults: projectionDefaults,
  check: checkHebbianOptions,
  plan: (problem) => plan(problem, hebbianRule),
  inspect(solution, problem) {
    if (!solution.learned.mean && !problem.options.similarity) inspectContrast(solution, problem);
  },
  encode: ({ H, learned }, Y) => project(Y, H, learned),
  decode: ({ H, learned: { mean } }, codes) =>
    mean ? addToRows(multiply(codes, H), mean) : multiply(codes, H),
};
