/** The starts and iterations of concept factorization. Nothing here sees X, only its kernel. */
import { type KernelRows, samples } from "../../../../lib/samples.js";
import { updates } from "../../../../lib/updates.js";
import { diagonalMatrix, neighborSums } from "../../../graph/graph.js";
import {
  addToDiagonal,
  diagonalOf,
  dot,
  gram,
  multiplicativeUpdate,
  multiply,
  reciprocals,
  scaleColumns,
  scaleRows,
  transposed,
} from "../../../matrix/algebra.js";
import { rowRange, transposeInto } from "../../../matrix/layout.js";
import { type DenseMatrix, type SparseMatrix, zeros } from "../../../matrix/matrix.js";
import type { Precision } from "../../../matrix/memory.js";
import { EXACT_RULE } from "../../../solve/nnls.js";
import type { Random } from "../../../solve/random.js";
import { weightedDegrees } from "../../graph/sample-graph.js";
import type { TiedCodes } from "../../labelled/tied-codes.js";
import type { SampleKernel } from "./sample-kernel.js";

export interface Setting {
  kernel: SampleKernel & { rows: KernelRows };
  tied: TiedCodes;
  rank: number;
  graphWeight: number;
  precision: Precision;
}

export interface State {
  /** A scaled code per group. */
  codes: DenseMatrix;
  /** C and C K. */
  mixtures: DenseMatrix;
  images: DenseMatrix;
}

/** `step` returns the objective less the trace of K. */
export interface Steps {
  start(random: Random): State;
  step(state: State): number;
}

const CODE_SWEEPS = 3;
export const GREEDY_STEPS = 20;

/** C K C'. */
export const componentGram = ({ mixtures, images }: Omit<State, "codes">): DenseMatrix =>
  multiply(images, transposed(mixtures));

/** Gives the components unit length in place, and moves the lengths, which it returns, into the codes. */
export function normalizeMixtures(state: State): Float64Array {
  const lengths = diagonalOf(componentGram(state)).map((squares) => Math.sqrt(Math.max(0, squares)) || 1);
  for (const rows of [state.mixtures, state.images]) scaleRows(rows, reciprocals(lengths), rows);
  scaleColumns(state.codes, lengths, state.codes);
  return lengths;
}

/** What both solvers do with the codes. */
function codeSteps({ kernel, tied, rank, graphWeight, precision }: Setting) {
  const count = kernel.diagonal.length;
  const pooling = tied.pool(diagonalMatrix(new Float64Array(count).fill(1), precision)) as SparseMatrix;
  const [products, pull] = [count, pooling.rows].map((rows) => zeros(rows, rank, precision));
  const [spread, right] = [0, 1].map(() => zeros(rank, count, precision));
  const shift = weightedDegrees(tied.graph, graphWeight);
  return {
    groups: pooling.rows,
    /** Returns <W, K C'>. A sweep sees the neighbours' old codes, so with a graph each needs a pass of its own. */
    update(
      { codes, images }: State,
      system: DenseMatrix,
      rule: "hals" | "multiplicative",
      sweeps: number,
    ): number {
      const pass = {
        x: pooling,
        other: transposeInto(images, products),
        gram: system,
        rule,
        start: codes,
        output: codes,
      };
      if (graphWeight === 0) return updates.rowPass({ ...pass, sweeps }).inner;
      let inner = 0;
      for (let sweep = 0; sweep < sweeps; sweep++)
        inner = updates.rowPass({
          ...pass,
          right: neighborSums(tied.graph.adjacency, codes, graphWeight, pull),
          shift,
        }).inner;
      return inner - dot(codes, pull);
    },
    /** The best codes for the components, without the graph. */
    solve(state: State): void {
      const other = transposeInto(state.images, products);
      updates.rowPass({ x: pooling, other, gram: componentGram(state), ...EXACT_RULE, output: state.codes });
    },
    /** W' and W' K. */
    products: ({ codes }: State) => ({
      spread: multiply(transposed(codes), pooling, spread),
      right: kernel.times(spread, right),
    }),
    penalties: ({ codes }: State): Float64Array => tied.roughness(codes).map((total) => graphWeight * total),
  };
}

/** k-means++ in the kernel's own distance, so that data and their kernel start alike. Rows of zeros are never drawn. */
function seedMixtures({ kernel, rank, precision }: Setting, random: Random): Omit<State, "codes"> {
  const { diagonal } = kernel;
  const [mixtures, images] = [0, 1].map(() => zeros(rank, diagonal.length, precision));
  const distances = diagonal.map(Math.sign);
  for (let at = 0; at < rank; at++) {
    const chosen = random.weighted(distances);
    mixtures.data[at * diagonal.length + chosen] = 1;
    const products = kernel.times(rowRange(mixtures, at, at + 1), rowRange(images, at, at + 1)).data;
    for (let row = 0; row < diagonal.length; row++) {
      const distance = Math.max(0, diagonal[row] + diagonal[chosen] - 2 * products[row]);
      if (distances[row] > 0 && (at === 0 || distance < distances[row])) distances[row] = distance;
    }
  }
  return { mixtures, images };
}

/**
 * Components keep unit length, which makes the graph term well posed: it is then sum_j |h_j|^2 w_j' L w_j, a ridge
 * for C, after which the lengths move into the codes at no cost.
 */
export function coordinateSteps(setting: Setting): Steps {
  const { kernel, rank, precision } = setting;
  const codes = codeSteps(setting);
  return {
    start(random) {
      const state = { ...seedMixtures(setting, random), codes: zeros(codes.groups, rank, precision) };
      normalizeMixtures(state);
      // Sweeps from zero would give the first component nearly everything, which leads to a poor minimum.
      codes.solve(state);
      return state;
    },
    step(state) {
      codes.update(state, componentGram(state), "hals", CODE_SWEEPS);
      const system = addToDiagonal(gram(state.codes), codes.penalties(state));
      const { spread, right } = codes.products(state);
      const { mixtures, images } = state;
      samples.sweepMixtures({ ...kernel.rows, mixtures, images, gram: system, right, steps: GREEDY_STEPS });
      const gain = dot(system, componentGram(state)) - 2 * dot(spread, images);
      normalizeMixtures(state);
      return gain;
    },
  };
}

export function multiplicativeSteps(setting: Setting): Steps {
  const { kernel, tied, rank, precision } = setting;
  const codes = codeSteps(setting);
  const denominator = zeros(rank, kernel.diagonal.length, precision);
  return {
    start(random) {
      const mixtures = random.matrix(rank, kernel.diagonal.length, precision);
      return {
        mixtures,
        images: kernel.times(mixtures),
        codes: tied.tie(random.matrix(codes.groups, rank, precision)),
      };
    },
    step(state) {
      const { mixtures, images } = state;
      multiplicativeUpdate(
        mixtures,
        codes.products(state).right,
        multiply(gram(state.codes), images, denominator),
      );
      kernel.times(mixtures, images);
      const system = componentGram(state);
      const inner = codes.update(state, system, "multiplicative", 1);
      return codes
        .penalties(state)
        .reduce((sum, penalty) => sum + penalty, dot(gram(state.codes), system) - 2 * inner);
    },
  };
}
