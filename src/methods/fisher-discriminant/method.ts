/**
 * The non-negative linear and kernel discriminants of Yang and Laaksonen, "Multiplicative updates for non-negative
 * projections": maximise w' Sb w / w' S w over w >= 0, with S the scatter within classes plus a ridge. The rows of H
 * are such directions, and the codes are the scores along them. Forming S costs O(n d^2), and a multiplicative
 * iteration O(d^2) per direction. Wide data takes O(n^2 d) instead. The printed rules do not solve this problem, and are kept only for reference.
 */

import { type Kernel, kernelOf, kernelValues, mapThroughKernel } from "../../graph/kernel.js";
import { ODD_ROWS_COUNTED } from "../../graph/odd-rows.js";
import { addToRows, gram, multiply, scaleColumns, transposedView } from "../../matrix/algebra.js";
import { inPrecision, rowRange, selectRows, transpose } from "../../matrix/layout.js";
import { sumOf } from "../../matrix/lists.js";
import { annotate, asRow, type DenseMatrix, type Matrix, zeros } from "../../matrix/matrix.js";
import { selectPerColumn } from "../../matrix/select.js";
import { fallingOrder } from "../../solve/components.js";
import { gramInverse } from "../../solve/decompose.js";
import type { Solver } from "../../solve/loop.js";
import { conflictingOptions, invalidOption } from "../../solve/options.js";
import { relativeError } from "../../solve/residual.js";
import { requireTwoClasses, rowsWhere } from "../../terms/labels/labels.js";
import type { Problem, Solution } from "../../terms/problem.js";
import type { Method } from "../method.js";
import { type Contrast, contrastsOf, flipSigns, normalizeDirection } from "./contrasts.js";
import { checkFisherOptions, type FisherOptions, fisherOptions } from "./options.js";
import { classify, nearestMeanReadout, type Readout, thresholdReadout } from "./readout.js";
import { correctedRule, printedKernelRule, printedRule, solveExactly } from "./solvers.js";
import { linearizedRule, normalizeWide, solveWide } from "./wide.js";

export interface FisherDetails {
  /** Of each direction, on the labelled rows. */
  fisherRatios: Float64Array;
  /** With `flip`, 1 for each feature that is counted down from its largest value. */
  flipped?: Uint8Array;
  /** With two classes, the first code that separates them with equal error rates, and that rate. */
  threshold?: number;
  equalErrorRate?: number;
  /** With a kernel, the training row that each column of H stands for. */
  sampleRows?: Int32Array;
  /** With a kernel, the training rows that the first direction uses, heaviest first. */
  sampleRanking?: Int32Array;
}

/** A sample's features are its own values times `signs` plus `offsets`, or its kernel values. */
interface Features {
  flip?: { signs: Float64Array; offsets: DenseMatrix };
  kernel?: Kernel;
}

export interface Learned extends Features {
  readout: Readout;
  /** The least-squares map from codes back to samples. */
  decoder: DenseMatrix;
}

interface FisherProblem extends Problem<FisherOptions> {
  features: Features;
  contrasts: Contrast[];
  /** The labelled rows, their classes, and the number of classes. */
  rows: Int32Array;
  known: Int32Array;
  classes: number;
}

type FisherSolution = Solution<FisherDetails, Learned>;

function scoresOf(Y: Matrix, H: DenseMatrix, { flip, kernel }: Features): DenseMatrix {
  if (kernel) return mapThroughKernel(Y, kernel, transpose(inPrecision(H, "float64")));
  if (!flip) return multiply(Y, transposedView(H));
  return addToRows(
    multiply(Y, transposedView(scaleColumns(H, flip.signs))),
    multiply(flip.offsets, transposedView(H)),
  );
}

function featuresOf(labelled: Matrix, known: Int32Array, classes: number, options: FisherOptions): Features {
  const { kernel, kernelWidth, oddRows } = options;
  if (kernel) return { kernel: kernelOf(labelled, { kernel, kernelWidth, oddRows }) };
  if (!options.flip || classes > 2) return {};
  const signs = flipSigns(labelled, known);
  const offsets = selectPerColumn(labelled, { fraction: 1 }).map((largest, at) =>
    signs[at] < 0 ? largest : 0,
  );
  return {
    flip: { signs, offsets: inPrecision(asRow(offsets), labelled.precision) },
  };
}

function settingOf(problem: Problem<FisherOptions>): FisherProblem {
  const { X, options } = problem;
  const labels = requireTwoClasses(problem.labels, "fisher-discriminant");
  const [indices, classes] = [labels.indices, labels.classes.length];
  if (options.rank > 1 && options.rank < classes)
    throw invalidOption("rank", `1, or at least ${classes} for a direction per class`, options.rank);
  const rows = rowsWhere(labels);
  const [labelled, known] = [selectRows(annotate(X, {}), rows), rows.map((row) => indices[row])];
  const features = featuresOf(labelled, known, classes, options);
  const data = features.kernel ? kernelValues(labelled, features.kernel) : inPrecision(labelled, "float64");
  const contrasts = contrastsOf(data, known, {
    classes,
    oneAgainstRest: classes > 2 && options.rank > 1,
    total: options.kernel !== undefined,
    ridgeWeight: options.ridgeWeight,
    signs: features.flip?.signs,
  });
  return { ...problem, features, contrasts, rows, known, classes };
}

function finish(
  { X, summary, features, rows, known, classes }: FisherProblem,
  directions: DenseMatrix,
  fisherRatios: Float64Array,
): FisherSolution {
  const H = inPrecision(directions, X.precision);
  const W = scoresOf(X, H, features);
  const codes = inPrecision(selectRows(W, rows), "float64");
  const { readout, ...separation } =
    classes === 2 ? thresholdReadout(codes, known) : { readout: nearestMeanReadout(codes, known, classes) };
  const decoder = multiply(gramInverse(gram(W)), multiply(transposedView(W), X));
  const weights = directions.data.subarray(0, H.columns);
  const ranking = fallingOrder(weights).filter((at) => weights[at] > 0);
  return {
    W,
    H,
    details: {
      fisherRatios,
      ...separation,
      ...(features.flip && { flipped: Uint8Array.from(features.flip.signs, (sign) => (sign < 0 ? 1 : 0)) }),
      ...(features.kernel && { sampleRows: rows, sampleRanking: Int32Array.from(ranking, (at) => rows[at]) }),
    },
    learned: { ...features, readout, decoder },
    labels: classify(W, readout),
    objective: -sumOf(fisherRatios),
    relativeError: relativeError(
      X,
      { left: W, right: transpose(decoder) },
      { squaredNorm: summary.squaredSum },
    ),
  };
}

const rowOf = (matrix: DenseMatrix, row: number): DenseMatrix => rowRange(matrix, row, row + 1);

/** Whether working on samples x samples systems is cheaper than forming the scatter. */
function isWide(rows: number, columns: number, { kernel, solver = "exact" }: FisherOptions): boolean {
  return !kernel && solver === "exact" && columns >= Math.max(3 * rows, 100);
}

/** The contrasts take turns to supply the directions. */
function planExact(setting: FisherProblem): Solver<undefined, FisherSolution> {
  const {
    contrasts,
    options: { rank },
  } = setting;
  if (contrasts[0].between.rows > 1) {
    const message = `\`solver\` "exact" cannot separate ${setting.classes} classes along one direction. Use "multiplicative", or \`rank\` ${setting.classes}.`;
    throw conflictingOptions(["solver", "rank"], message);
  }
  const [directions, ratios] = [zeros(rank, contrasts[0].between.columns, "float64"), new Float64Array(rank)];
  const wide = isWide(setting.rows.length, directions.columns, setting.options);
  const work = wide ? undefined : zeros(directions.columns, directions.columns, "float64");
  for (const [turn, contrast] of contrasts.entries()) {
    const own = [...ratios.keys()].filter((at) => at % contrasts.length === turn);
    const targets = own.map((at) => rowOf(directions, at));
    const found = work ? solveExactly(contrast, targets, work) : solveWide(contrast, targets);
    for (const [place, at] of own.entries()) ratios[at] = found[place];
  }
  return { start: () => undefined, finish: () => finish(setting, directions, ratios) };
}

function planIterative(
  setting: FisherProblem,
  solver: "multiplicative" | "printed",
): Solver<DenseMatrix, FisherSolution> {
  const {
    contrasts,
    options: { rank, kernel },
  } = setting;
  if (rank > contrasts.length)
    throw invalidOption(
      "rank",
      `${contrasts.length} for \`solver\` "${solver}" and ${setting.classes} classes`,
      rank,
    );
  const wide = isWide(setting.rows.length, setting.X.columns, setting.options);
  const printed = kernel ? printedKernelRule : printedRule;
  const steps = contrasts.map(wide ? linearizedRule : solver === "multiplicative" ? correctedRule : printed);
  return {
    start: ({ random }) => random.matrix(rank, contrasts[0].between.columns, "float64"),
    step: (directions) => -steps.reduce((sum, step, at) => sum + step(rowOf(directions, at)), 0),
    finish: (directions) =>
      finish(
        setting,
        directions,
        Float64Array.from(contrasts, ({ between, scatter, factored }, at) =>
          wide
            ? normalizeWide(rowOf(directions, at), between, factored())
            : normalizeDirection(rowOf(directions, at), between, scatter()),
        ),
      ),
  };
}

function plan(problem: Problem<FisherOptions>): Solver<unknown, FisherSolution> {
  const setting = settingOf(problem);
  const solver =
    problem.options.solver ?? (setting.contrasts[0].between.rows > 1 ? "multiplicative" : "exact");
  return solver === "exact" ? planExact(setting) : planIterative(setting, solver);
}

export const fisherDiscriminant: Method<"fisher-discriminant", typeof fisherOptions, FisherDetails, Learned> =
  {
    name: "fisher-discriminant",
    summary: "Non-negative filters that show which features, or which samples, separate classes",
    options: fisherOptions,
    accepts: { sparse: true, negative: true, labels: true },
    version1Options: ODD_ROWS_COUNTED,
    defaults: ({ preset }) => (preset === "paper" ? { solver: "printed" } : {}),
    check: checkFisherOptions,
    largestRank: (X, { kernel }) => (kernel ? X.rows : Math.max(X.rows, X.columns)),
    workspace(X, options) {
      const { kernel, solver, rank, precision = X.precision } = options;
      const squares = 6 + (solver && solver !== "exact" ? 5 * rank : 0);
      const side = kernel ? X.rows : X.columns;
      return (
        (precision === "float32" ? 2 : 1) *
        squares *
        side *
        (isWide(X.rows, X.columns, options) ? X.rows : side)
      );
    },
    plan,
    inKernelSpace: ({ learned }) => Boolean(learned.kernel),
    encode: ({ H, learned }, Y) => scoresOf(Y, H, learned),
    predict: ({ H, learned }, Y) => classify(scoresOf(Y, H, learned), learned.readout),
    decode: ({ learned }, codes) => multiply(codes, learned.decoder),
  };
