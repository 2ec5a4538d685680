/**
 * Kernel NMF through explicit features (Pan, Lai and Chen, "Nonlinear nonnegative matrix factorization based on
 * Mercer kernel construction"): two factorizations in a row,
 *
 *     K ~ Z Z'   and then   Z ~ W H,      Z, W, H >= 0
 *
 * the second for each class by itself if there are labels. A new sample with kernel values kx has the features
 * kx K^-1 Z, and their least-squares code. An iteration, which belongs to the first step, costs O(n^3). Stopping that
 * step early is part of the method. The ridge on K, the starts and the cosine are ours.
 */

import { type Kernel, mapThroughKernel, requireKernelMemory } from "../../graph/kernel.js";
import { ODD_ROWS_COUNTED } from "../../graph/odd-rows.js";
import { multiply, squaredNorm, unitRows } from "../../matrix/algebra.js";
import { inPrecision, transpose } from "../../matrix/layout.js";
import { consecutive } from "../../matrix/lists.js";
import type { DenseMatrix, Matrix } from "../../matrix/matrix.js";
import { checkValues } from "../../matrix/values.js";
import { checkClusters } from "../../solve/k-means.js";
import type { Solver } from "../../solve/loop.js";
import type { Random } from "../../solve/random.js";
import { relativeError } from "../../solve/residual.js";
import { multiplicativeSolver, symmetricBytes } from "../../terms/kernels/symmetric-factor.js";
import {
  interpolatingMap,
  type TrainingKernel,
  trainingKernel,
} from "../../terms/kernels/training-kernel.js";
import {
  type Coder,
  coderOf,
  codesFrom,
  type Gallery,
  galleryOf,
  nearestClasses,
} from "../../terms/labels/gallery.js";
import { type EncodedLabels, fillInLabels } from "../../terms/labels/labels.js";
import type { Fitted, Problem, Solution } from "../../terms/problem.js";
import { clusterCodes } from "../../terms/readouts.js";
import { inspectDistances } from "../../terms/second-opinions.js";
import type { Method } from "../method.js";
import { type Block, blocksOf, factorizeBlocks } from "./blocks.js";
import { checkMercerOptions, type MercerOptions, mercerOptions } from "./options.js";
import { rootStart } from "./root.js";

export interface MercerDetails {
  /** The training rows as `transform` codes them, samples x components. These, and not W, compare with new codes. */
  codes: DenseMatrix;
  /** How many components each class got, in sorted order of the classes. */
  blockRanks: number[];
  /** |K - Z Z'| / |K|; 0 without a kernel. */
  kernelError: number;
  /** The size of the samples x samples kernel that the fit held. */
  kernelBytes: number;
}

export interface Learned {
  kernel?: Kernel;
  /** From kernel values, or without a kernel from samples. */
  coder: Coder;
  gallery: Gallery;
}

type Result = Solution<MercerDetails, Learned>;

interface BlockProblem extends Partial<TrainingKernel> {
  options: MercerOptions;
  labels: EncodedLabels;
  blocks: Block[];
}

const USUAL_BLOCK_RANK = 4;
/** About what the paper's 50 iterations leave of the kernel. */
const ENOUGH_KERNEL_ERROR = 0.03;

function readOut(codes: DenseMatrix, { labels, options }: BlockProblem, random: Random) {
  const cosine = options.metric === "cosine";
  if (options.clusters || labels.classes.length === 0) {
    const found = clusterCodes(cosine ? unitRows(codes) : codes, options, random);
    const { centers } = found.details;
    const gallery = { codes: centers, classes: consecutive(centers.rows), cosine };
    return { gallery, labels: found.labels, clusters: true };
  }
  const gallery = galleryOf(codes, labels, cosine);
  return { gallery, labels: fillInLabels(labels, nearestClasses(gallery, codes)) };
}

function finish(
  setting: BlockProblem,
  features: Matrix,
  facts: Pick<MercerDetails, "kernelError" | "kernelBytes">,
  random: Random,
): Result {
  const { K, kernel, options, labels, blocks } = setting;
  const { W, H } = factorizeBlocks(features, blocks, labels, options.innerIterations, random);
  const coder = coderOf(H, options.coding);
  const products = multiply(inPrecision(features, "float64"), coder.weights);
  const codes = codesFrom(inPrecision(products, W.precision), coder);
  if (K) coder.weights = interpolatingMap(K, products, options.ridgeWeight);
  const { gallery, ...readout } = readOut(codes, setting, random);
  const error = relativeError(features, { left: W, right: transpose(H) });
  return {
    W,
    H,
    details: { codes, blockRanks: blocks.map(({ rank }) => rank), ...facts },
    learned: { kernel, coder, gallery },
    relativeError: error,
    objective: K ? undefined : error ** 2 * squaredNorm(features),
    ...readout,
  };
}

function settingOf(problem: Problem<MercerOptions>, features: number): BlockProblem {
  const { X, options, labels = { classes: [], indices: new Int32Array(X.rows).fill(-1) } } = problem;
  checkClusters(options.clusters, X.rows);
  const blocks = blocksOf(labels, options.rank, features);
  const components = blocks.reduce((sum, { rank }) => sum + rank, 0);
  if (components < options.rank)
    problem.warn(
      "FEWER_COMPONENTS",
      `There are only ${components} components, and not \`rank\`, since a class has at most one per sample.`,
    );
  return { options, labels, blocks };
}

function plan(problem: Problem<MercerOptions>): Solver<unknown, Result> {
  const { X, options } = problem;
  if (options.kernel === "none") {
    checkValues(X, "X", { negative: 'Use a `kernel` such as "rbf", which takes any signs.' });
    const setting = settingOf(problem, X.columns);
    return {
      start: () => null,
      finish: (_, { random }) => finish(setting, X, { kernelError: 0, kernelBytes: 0 }, random),
    };
  }
  const dimensions = options.dimensions ?? 2 * X.rows;
  const kernelBytes = requireKernelMemory(
    "mercer-kernel",
    X.rows,
    "float64",
    symmetricBytes(X, dimensions, 4),
  );
  const setting = { ...settingOf(problem, dimensions), ...trainingKernel(X, options.kernel, options) };
  const K = inPrecision(setting.K, X.precision);
  const endsEarly = options.init === "root" && options.tolerance > 0;
  const steps = multiplicativeSolver(K, dimensions, endsEarly ? ENOUGH_KERNEL_ERROR : 0);
  const solver: Solver<{ Z: DenseMatrix; stalled: boolean }, Result> = {
    ...steps,
    start(run) {
      const Z = options.init === "root" && rootStart(K, dimensions, run.random);
      return Z ? { Z, stalled: false } : steps.start(run);
    },
    finish({ Z }, { history, random }) {
      const kernelError = Math.sqrt((4 * history[history.length - 1]) / squaredNorm(K));
      return finish(setting, Z, { kernelError, kernelBytes }, random);
    },
  };
  return solver;
}

function encode(
  { learned: { kernel, coder } }: Fitted<MercerOptions, MercerDetails, Learned>,
  Y: Matrix,
): DenseMatrix {
  return codesFrom(mapThroughKernel(Y, kernel, coder.weights), coder);
}

export const mercerKernel: Method<"mercer-kernel", typeof mercerOptions, MercerDetails, Learned> = {
  name: "mercer-kernel",
  summary: "NMF of kernel features, class by class, with a nearest-neighbour classifier",
  options: mercerOptions,
  accepts: { sparse: true, negative: true },
  version1Options: { ...ODD_ROWS_COUNTED, init: "random" },
  defaults: ({ preset, init }) =>
    preset ? { metric: "euclidean", init: "random" } : init === "root" ? { tolerance: 1e-6 } : {},
  check: checkMercerOptions,
  largestRank: ({ rows }) => USUAL_BLOCK_RANK * rows,
  plan,
  inspect: inspectDistances,
  inKernelSpace: ({ options }) => options.kernel !== "none",
  encode,
  predict: (model, Y) => nearestClasses(model.learned.gallery, encode(model, Y)),
};
