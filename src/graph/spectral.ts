/**
 * The leading eigenvectors of D^-1/2 A D^-1/2, by subspace iteration with a Chebyshev filter (Zhou, Saad, Tiago and
 * Chelikowsky, "Self-consistent-field calculations using Chebyshev-filtered subspace iteration"). The eigenvalue 1
 * repeats once per connected component, which a block finds and a single Lanczos vector can miss.
 */
import { z } from "zod";
import { graphs } from "../../lib/graph.js";
import {
  columnNorms,
  combine,
  mixColumns,
  multiply,
  reciprocals,
  rowTotals,
  scaleColumns,
  scaleRows,
  transposed,
  unitRows,
} from "../matrix/algebra.js";
import type { MatrixInput } from "../matrix/create.js";
import { inPrecision, rowRange, transpose } from "../matrix/layout.js";
import { annotate, type DenseMatrix, type SparseMatrix, zerosLike } from "../matrix/matrix.js";
import { fallingOrder } from "../solve/components.js";
import { orthonormalize, symmetricEigen } from "../solve/decompose.js";
import { invalidOption, parseOptions, seedOption, threadsOption } from "../solve/options.js";
import { checkedPoints, oneHot } from "../solve/points.js";
import { Random } from "../solve/random.js";
import { withThreads } from "../solve/threads.js";
import { takeInGraph } from "./given.js";
import { connectedComponents, neighborSums } from "./graph.js";

export interface SpectralEmbedding {
  /** Nodes x dimensions: an eigenvector per column. A node without edges has a row of zeros. */
  vectors: DenseMatrix;
  /** In falling order, from 1. */
  values: Float64Array;
  /** The number of connected components with an edge. If it exceeds the dimensions, the largest ones get them. */
  components: number;
  /** Whether every eigenvector's residual fell below 1e-8. */
  converged: boolean;
}

const RESIDUAL = 1e-8;
const MOST_ROUNDS = 60;
const HIGHEST_DEGREE = 200;
/** A filter that favoured one direction more than this would leave too few digits of the others. */
const LARGEST_GAIN = 1e5;

/** Damps the part of the basis whose eigenvalues lie below `cut`. Overwrites the basis. */
function filter(graph: SparseMatrix, basis: DenseMatrix, cut: number): DenseMatrix {
  const [middle, radius] = [(cut - 1) / 2, (cut + 1) / 2];
  const degree = Math.min(HIGHEST_DEGREE, Math.acosh(LARGEST_GAIN) / Math.acosh((1 - middle) / radius));
  let [previous, current] = [zerosLike(basis), basis];
  for (let order = 0; order === 0 || order + 1 <= degree; order++) {
    const weight = (order === 0 ? 1 : 2) / radius;
    graphs.graphProduct({ graph, codes: current, weight, own: -weight * middle, keep: -1, output: previous });
    [previous, current] = [current, previous];
  }
  return current;
}

/** The best approximations to eigenvectors within the span of a block. */
function ritzPairs(graph: SparseMatrix, block: DenseMatrix) {
  const basis = orthonormalize(orthonormalize(block));
  const image = neighborSums(graph, basis);
  const { values, vectors } = symmetricEigen(multiply(transposed(basis), image));
  for (const matrix of [basis, image]) mixColumns(matrix, transpose(vectors));
  return { basis, values, residuals: columnNorms(combine(1, image, -1, scaleColumns(basis, values), image)) };
}

function leadingEigenvectors(
  graph: SparseMatrix,
  count: number,
  random: Random,
): Omit<SpectralEmbedding, "components"> {
  const width = Math.min(graph.rows, count + Math.max(8, count >> 1));
  let block = random.signedMatrix(graph.rows, width, "float64");
  for (let round = 1; ; round++) {
    const { basis, values, residuals } = ritzPairs(graph, block);
    const converged = residuals.subarray(0, count).every((residual) => residual <= RESIDUAL);
    if (converged || round === MOST_ROUNDS)
      return {
        vectors: transpose(rowRange(transpose(basis), 0, count)),
        values: values.slice(0, count),
        converged,
      };
    // The cut stays clear of the last eigenvalue wanted, which may repeat beyond the block.
    const last = Math.min(values[count - 1], 1 - 1e-9);
    block = filter(graph, basis, Math.max(-0.999, Math.min(values[width - 1], last - 0.05 * (1 - last))));
  }
}

/** Computes in float64, and answers in the graph's precision. */
export function embedGraph(adjacency: SparseMatrix, dimensions: number, random: Random): SpectralEmbedding {
  const weights = inPrecision(adjacency, "float64");
  const roots = rowTotals(weights).map(Math.sqrt);
  const { labels, sizes } = connectedComponents(weights);
  let found: Omit<SpectralEmbedding, "components">;
  if (sizes.length >= dimensions) {
    const places = new Map(
      fallingOrder(sizes)
        .slice(0, dimensions)
        .map((component, place) => [component, place]),
    );
    const vectors = scaleRows(
      oneHot(
        labels.map((label) => places.get(label) ?? -1),
        dimensions,
        weights,
      ),
      roots,
    );
    scaleColumns(vectors, reciprocals(columnNorms(vectors)), vectors);
    found = { vectors, values: new Float64Array(dimensions).fill(1), converged: true };
  } else {
    const scales = reciprocals(roots);
    found = leadingEigenvectors(scaleColumns(scaleRows(weights, scales), scales), dimensions, random);
    scaleRows(found.vectors, roots.map(Math.sign), found.vectors);
  }
  return { ...found, vectors: inPrecision(found.vectors, adjacency.precision), components: sizes.length };
}

export interface SpectralEmbeddingOptions {
  dimensions: number;
  /** Scales each node's row to unit length, after which k-means gives spectral clustering. Default: false. */
  unitRows?: boolean;
  seed?: number;
  threads?: number;
}

const embeddingOptions = z.strictObject({
  dimensions: z.int().min(1),
  unitRows: z.boolean().default(false),
  seed: seedOption,
  threads: threadsOption,
});

/**
 * The leading eigenvectors of D^-1/2 A D^-1/2 for a graph A with degrees D. The diagonal of A is ignored, and an
 * edge has the weight of its heavier direction.
 *
 * @example spectralEmbedding(neighborGraph(X), { dimensions: 10, unitRows: true }).vectors
 */
export function spectralEmbedding(graph: MatrixInput, options: SpectralEmbeddingOptions): SpectralEmbedding {
  const { dimensions, seed, threads, ...settings } = parseOptions(
    embeddingOptions,
    options,
    "spectralEmbedding",
  );
  return withThreads(threads, () => {
    const given = checkedPoints(graph, "The graph");
    const { adjacency } = takeInGraph(given, "The graph", given.rows, given.precision);
    if (dimensions > given.rows)
      throw invalidOption("dimensions", `at most ${given.rows}, the number of nodes`, dimensions);
    const { vectors, ...rest } = embedGraph(adjacency, dimensions, new Random(seed));
    return {
      vectors: annotate(settings.unitRows ? unitRows(vectors) : vectors, { rowNames: given.rowNames }),
      ...rest,
    };
  });
}
