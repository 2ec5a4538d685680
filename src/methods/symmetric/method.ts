/**
 * Symmetric NMF of a non-negative kernel or graph, the first step of Pan, Lai and Chen, "Nonlinear nonnegative matrix
 * factorization based on Mercer kernel construction":
 *
 *     |K - W W'|^2 / 4,      W >= 0,      H = W'
 *
 * An iteration costs O(nnz(K) k + n k min(n, k)). The default solver is not the paper's, which converges slowly.
 */
import { z } from "zod";
import { KERNEL_NAMES, type Kernel, mapThroughKernel, requireKernelMemory } from "../../graph/kernel.js";
import { checkKernelOptions, kernelShapeOptions, USUAL_WIDTH } from "../../graph/kernel-options.js";
import { ODD_ROWS_COUNTED } from "../../graph/odd-rows.js";
import { inPrecision, transpose } from "../../matrix/layout.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import type { Solver } from "../../solve/loop.js";
import { relativeError } from "../../solve/residual.js";
import {
  multiplicativeSolver,
  type SymmetricSolver,
  symmetricBytes,
} from "../../terms/kernels/symmetric-factor.js";
import { interpolatingMap, ridgeOption, trainingKernel } from "../../terms/kernels/training-kernel.js";
import { type Coder, coderOf, codesFrom } from "../../terms/labels/gallery.js";
import { iterationOptions, presetOption } from "../../terms/options.js";
import type { Problem, Solution } from "../../terms/problem.js";
import { inspectDistances } from "../../terms/second-opinions.js";
import { type Method, methodOptions } from "../method.js";
import { halsSolver } from "./hals.js";

const schema = methodOptions({
  ...iterationOptions({ maxIterations: 1000, tolerance: 1e-5 }),
  kernel: z
    .enum([...KERNEL_NAMES, "precomputed"])
    .optional()
    .describe(
      'The kernel of the rows of X, or "precomputed" if X is the kernel. Default: that if X is square, otherwise "rbf".',
    ),
  ...kernelShapeOptions,
  kernelWidth: z
    .number()
    .positive()
    .optional()
    .describe(
      "The width of the rbf or hyperbolic kernel, over the mean squared distance between samples. Default: 0.5, which suits clustering; 4 suits features of images.",
    ),
  solver: z
    .enum(["hals", "multiplicative"])
    .default("hals")
    .describe("Coordinate sweeps with an exact line search, or exactly 50 of the paper's damped updates."),
  coding: z
    .enum(["nnls", "interpolation"])
    .default("nnls")
    .describe(
      "How the coefficients of new samples are found: by non-negative least squares, or by the paper's map, with any signs.",
    ),
  ridgeWeight: ridgeOption,
  preset: presetOption,
});

type Options = z.output<typeof schema>;

export interface SymmetricDetails {
  /** The size of the samples x samples kernel that the fit computed; 0 if it was given. */
  kernelBytes: number;
}

export interface Learned {
  kernel?: Kernel;
  coder: Coder;
}

/** Under a wider kernel all samples are alike, and a few components cannot be clusters. */
const CLUSTERING_WIDTH = 0.5;

/** A width or a degree says that the rows are samples, whatever their number. */
function kernelName({ X, options }: Problem<Options>): NonNullable<Options["kernel"]> {
  const shaped = (options.kernelWidth ?? USUAL_WIDTH) !== USUAL_WIDTH;
  return options.kernel ?? (X.rows === X.columns && !shaped ? "precomputed" : "rbf");
}

function plan(problem: Problem<Options>): Solver<{ Z: DenseMatrix }, Solution<SymmetricDetails, Learned>> {
  const { X, options } = problem;
  const { rank, coding, kernelWidth = CLUSTERING_WIDTH } = options;
  const name = kernelName(problem);
  const squares = (name === "precomputed" ? 0 : 1.5) + (coding === "nnls" ? 0 : 2);
  const bytes =
    squares && requireKernelMemory("symmetric", X.rows, "float64", symmetricBytes(X, rank, squares));
  const { K: exact, kernel } = trainingKernel(X, name, { ...options, kernelWidth });
  const K = inPrecision(exact, X.precision);
  const solver = (options.solver === "hals" ? halsSolver : multiplicativeSolver)(K, rank);
  return {
    ...(solver as SymmetricSolver<{ Z: DenseMatrix }>),
    finish({ Z }) {
      const H = transpose(Z);
      const coder =
        coding === "nnls" ? coderOf(H, coding) : { weights: interpolatingMap(exact, Z, options.ridgeWeight) };
      return {
        W: Z,
        H,
        details: { kernelBytes: kernel ? bytes : 0 },
        learned: { kernel, coder },
        relativeError: relativeError(K, { left: Z, right: Z }),
      };
    },
  };
}

export const symmetric: Method<"symmetric", typeof schema, SymmetricDetails, Learned> = {
  name: "symmetric",
  summary:
    "Symmetric NMF (SymNMF): a kernel or graph as W W', for clusters or for explicit non-negative features",
  options: schema,
  accepts: { sparse: true, negative: true },
  version1Options: ODD_ROWS_COUNTED,
  defaults({ preset, solver }) {
    const rules = { solver: "multiplicative", maxIterations: 50, tolerance: 0 } as const;
    if (preset) return { ...rules, coding: "interpolation", kernelWidth: USUAL_WIDTH };
    return solver === "multiplicative" ? rules : {};
  },
  check: checkKernelOptions,
  // No matrix that has an exact factorization needs more columns than it has distinct entries.
  largestRank: ({ rows }) => Math.max(2 * rows, (rows * (rows + 1)) / 2),
  workspace: ({ rows }, { rank, solver, coding }) =>
    6 * rows * rank + (solver === "hals" || coding === "nnls" ? 6 * rank ** 2 : 0),
  plan,
  inspect: (solution, problem) =>
    inspectDistances(solution, { ...problem, options: { ...problem.options, kernel: kernelName(problem) } }),
  inKernelSpace: ({ learned }) => Boolean(learned.kernel),
  encode: ({ learned: { kernel, coder } }, Y) => codesFrom(mapThroughKernel(Y, kernel, coder.weights), coder),
};
