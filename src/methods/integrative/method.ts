/**
 * Integrative NMF: Yang and Michailidis, "A non-negative matrix factorization method for detecting modules in
 * heterogeneous omics multi-modal data", as Welch et al. use it in "Single-cell multi-omic integration compares and
 * contrasts features of brain cell identity". For batches b with shared components H and parts V_b of their own,
 *
 *     F = sum_b |X_b - W_b (H + V_b)|^2 / 2 + weight |W_b V_b|^2 / 2.
 *
 * An iteration costs O(nnz k + (n + batches d) k^2). Departures: HALS with extrapolation from a fit of plain NMF, and
 * the KL loss, whose penalty is weight sum(W_b V_b).
 */

import {
  columnNorms,
  columnTotals,
  gram,
  multiply,
  rowTotals,
  scaleColumns,
  squaredNorm,
} from "../../matrix/algebra.js";
import { combine, hadamard, scale } from "../../matrix/elementwise.js";
import { placeRows, selectRows, stackRows, transpose } from "../../matrix/layout.js";
import { sumOf } from "../../matrix/lists.js";
import { annotate, asRow, type DenseMatrix, type Label, type Matrix, zeros } from "../../matrix/matrix.js";
import { epsilonOf } from "../../matrix/memory.js";
import { codesFor, flatCodes } from "../../solve/codes.js";
import { fallingOrder, normalizeComponents, permuteColumns } from "../../solve/components.js";
import { type Iterate, startIterate, stepperOf } from "../../solve/extrapolation.js";
import { lifted } from "../../solve/factors.js";
import { lossesByLine } from "../../solve/line-losses.js";
import { type Run, type Solver, solve } from "../../solve/loop.js";
import { type Loss, modelFloor } from "../../solve/loss.js";
import { solveCodes } from "../../solve/nnls.js";
import { relativeError } from "../../solve/residual.js";
import type { Factors } from "../../solve/starts.js";
import { type EncodedLabels, rowsWhere } from "../../terms/labels/labels.js";
import { betaOf } from "../../terms/options.js";
import type { Fitted, Problem, SampleFacts, Solution } from "../../terms/problem.js";
import { fitWithin, type Method } from "../method.js";
import { nmf } from "../nmf/method.js";
import { batchesOf, requireBatches, sizesOf, splitParts } from "./batches.js";
import { type IntegrativeOptions, integrativeOptions } from "./options.js";
import { batchGram, batchPenalty, divergenceStep, type Integration, leastSquaresStep } from "./steps.js";

export interface IntegrativeDetails {
  /** The names of the batches, in the order of the other lists. */
  batches: Label[];
  /** Each batch's own part V, rank x features. */
  parts: DenseMatrix[];
  /** Batches x features: what `scaleBatches` multiplied X by. */
  scales: DenseMatrix;
}

export interface Learned extends Loss {
  /** With `scaleBatches`, the typical entry of each feature. */
  sizes?: Float64Array;
}

type IntegrativeModel = Fitted<IntegrativeOptions, IntegrativeDetails, Learned>;

/** The best codes of one batch. */
function batchCodes(x: Matrix, Ht: DenseMatrix, Vt: DenseMatrix, weight: number, loss: Loss): DenseMatrix {
  const both = combine(1, Ht, 1, Vt);
  if (loss.beta === 1) return codesFor(x, both, loss, batchPenalty(Vt, weight));
  return solveCodes(x, transpose(both), { HHt: batchGram(both, Vt, weight) });
}

/** What the codes leave of each row's objective. */
function rowObjectives(
  x: Matrix,
  W: DenseMatrix,
  Ht: DenseMatrix,
  Vt: DenseMatrix,
  weight: number,
  loss: Loss,
): Float64Array {
  const penalties =
    loss.beta === 1
      ? rowTotals(scaleColumns(W, columnTotals(Vt)))
      : rowTotals(hadamard(multiply(W, gram(Vt)), W)).map((square) => square / 2);
  return lossesByLine(x, { left: W, right: combine(1, Ht, 1, Vt) }, loss).rows.map(
    (value, row) => value + weight * penalties[row],
  );
}

/** Every V starts as this share of H: above 0, which the multiplicative rule cannot leave. */
const FIRST_PART = 0.05;

function solverOf(
  integration: Integration,
  start: (run: Run) => Factors,
): Pick<Solver<Iterate, never>, "start" | "step"> {
  const isKl = integration.loss.beta === 1;
  const step = stepperOf((isKl ? divergenceStep : leastSquaresStep)(integration), { keep: isKl ? 0.5 : 0 });
  return {
    start(run) {
      const { left, right } = start(run);
      const part = scale(right, isKl ? FIRST_PART : 0);
      return startIterate({ left, right: stackRows([right, ...integration.batches.map(() => part)]) }, true);
    },
    step: (iterate) => step(iterate),
  };
}

function finish(
  { X, labels }: Problem<IntegrativeOptions>,
  { batches, weight, loss }: Integration,
  { left, right }: Factors,
): Omit<Solution<IntegrativeDetails, Learned>, "learned"> {
  const { Ht, Vts } = splitParts(right, batches.length);
  normalizeComponents({ left, right }, columnNorms(Ht));
  permuteColumns(right, fallingOrder(columnNorms(left)));
  const W = zeros(X.rows, Ht.columns, X.precision);
  let [objective, squares, whole] = [0, 0, 0];
  for (const [at, { x, rows }] of batches.entries()) {
    const codes = batchCodes(x, Ht, Vts[at], weight, loss);
    placeRows(codes, rows, W);
    objective += sumOf(rowObjectives(x, codes, Ht, Vts[at], weight, loss));
    const size = squaredNorm(x);
    squares +=
      size > 0 ? size * relativeError(x, { left: codes, right: combine(1, Ht, 1, Vts[at]) }) ** 2 : 0;
    whole += size;
  }
  const { columnNames } = X;
  const details = {
    batches: labels?.classes ?? [],
    parts: Vts.map((Vt) => annotate(transpose(Vt), { columnNames })),
    scales: annotate(stackRows(batches.map(({ scales }) => asRow(scales))), { columnNames }),
  };
  return {
    W,
    H: transpose(Ht),
    details,
    objective,
    relativeError: Math.sqrt(squares / whole),
    clusters: true,
  };
}

const ROUGHLY = { maxIterations: 20, tolerance: 1e-3, refitCodes: false, componentScale: "none" } as const;

function plan(problem: Problem<IntegrativeOptions>): Solver<Iterate, Solution<IntegrativeDetails, Learned>> {
  const { X, summary, options } = problem;
  const { rank, batchWeight: weight } = options;
  const labels = problem.labels as EncodedLabels;
  requireBatches(labels);
  const loss = {
    beta: betaOf(options.loss),
    floor: modelFloor(summary.sum / X.rows / X.columns, X.precision),
  };
  const sizes = options.scaleBatches ? sizesOf(X, loss.beta) : undefined;
  const integration = { batches: batchesOf(X, labels, sizes, loss.beta), rank, weight, loss };
  const start = ({ restart, random }: Run): Factors => {
    const pooled = stackRows(integration.batches.map(({ x }) => x));
    const init = restart > 0 ? "random" : undefined;
    const { W, H } = fitWithin(nmf, pooled, {
      ...ROUGHLY,
      rank,
      loss: options.loss,
      seed: random.key(),
      init,
    }).result;
    const factors = { left: W, right: transpose(H) };
    return loss.beta === 1 ? lifted(factors) : factors;
  };
  return {
    ...solverOf(integration, start),
    noise: epsilonOf(X.precision) * (loss.beta === 1 ? summary.sum : summary.squaredSum),
    finish: ({ factors }) => ({ ...finish(problem, integration, factors), learned: { ...loss, sizes } }),
  };
}

/** A batch that the model has not seen gets scales and a part of its own, beside the shared components. */
function codesOfNewBatch({ H, options, learned }: IntegrativeModel, rows: Matrix): DenseMatrix {
  const [right, weight] = [transpose(H), options.batchWeight];
  const batches = batchesOf(
    rows,
    { classes: [0], indices: new Int32Array(rows.rows) },
    learned.sizes,
    learned.beta,
  );
  const [{ x }] = batches;
  const integration = { batches, rank: H.rows, weight, loss: learned, sharedIsFixed: true };
  const start = (): Factors => ({ left: flatCodes(rowTotals(x), right), right });
  const solver = {
    ...solverOf(integration, start),
    finish: ({ factors }: Iterate) => ({ ...splitParts(factors.right, 1), objective: undefined }),
  };
  const { Vts } = solve(solver, { ...options, restarts: 1 }).result;
  return batchCodes(x, right, Vts[0], weight, learned);
}

function codesOfKnownBatch({ H, options, details, learned }: IntegrativeModel, rows: Matrix, batch: number) {
  const x = scaleColumns(rows, details.scales.row(batch));
  const parts = [transpose(H), transpose(details.parts[batch]), options.batchWeight, learned] as const;
  const codes = batchCodes(x, ...parts);
  // Scales change a row's size, so batches are compared by the share of it that they leave.
  const misfits = (): Float64Array => {
    const sizes = rowTotals(x, learned.beta === 2 ? "squares" : "sum");
    return rowObjectives(x, codes, ...parts).map((value, row) => value / sizes[row]);
  };
  return { codes, misfits };
}

/** Without `batches`, each sample is taken to be of the batch that fits it best. */
function encode(model: IntegrativeModel, Y: Matrix, { batches }: SampleFacts = {}): DenseMatrix {
  const W = zeros(Y.rows, model.H.rows, Y.precision);
  if (!batches) {
    const least = new Float64Array(Y.rows).fill(Infinity);
    for (const batch of model.details.batches.keys()) {
      const { codes, misfits } = codesOfKnownBatch(model, Y, batch);
      for (const [row, misfit] of misfits().entries()) {
        if (!(misfit < least[row])) continue;
        least[row] = misfit;
        W.data.set(codes.row(row), row * W.columns);
      }
    }
    return W;
  }
  requireBatches(batches, 1);
  for (const [at, name] of batches.classes.entries()) {
    const rows = rowsWhere(batches, (label) => label === at);
    const [x, known] = [selectRows(Y, rows), model.details.batches.map(String).indexOf(String(name))];
    const codes = known < 0 ? codesOfNewBatch(model, x) : codesOfKnownBatch(model, x, known).codes;
    placeRows(codes, rows, W);
  }
  return W;
}

export const integrative: Method<"integrative", typeof integrativeOptions, IntegrativeDetails, Learned> = {
  name: "integrative",
  summary: "Components that several batches share, beside a part for each batch: iNMF, as in LIGER",
  options: integrativeOptions,
  accepts: { sparse: true },
  defaults: ({ loss }) => (loss === "kl" ? { batchWeight: 0.2 } : {}),
  workspace: (X, { rank }) => 2 * X.data.length + 8 * (X.rows + X.columns) * rank,
  plan,
  encode,
};
