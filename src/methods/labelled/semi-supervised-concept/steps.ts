/** The steps on P, E and Q. Each returns the terms of the objective that no later step of an iteration changes. */
import {
  combine,
  gram,
  mapValues,
  multiply,
  rowTotals,
  scaleRows,
  squaredNorm,
} from "../../../matrix/algebra.js";
import { copy, rowRange, transposeInto } from "../../../matrix/layout.js";
import { zeros, zerosLike } from "../../../matrix/matrix.js";
import { componentGram, GREEDY_STEPS } from "../../kernel/concept/steps.js";
import { predictorSolver } from "./predictor.js";
import { improveGraph, type Setting, type State } from "./state.js";

type Step = (state: State) => number;

/** One reweighted solve, which lowers the sum of the rows' lengths. */
export function predictorStep({ X, known, options }: Setting): Step {
  const { rebuildingWeight, labelWeight, sparsityWeight } = options;
  if (labelWeight === 0) return () => 0;
  const solve = predictorSolver(X, sparsityWeight);
  const targets = zerosLike(known);
  return (state) => {
    const smoothing = { graph: state.graph, ratio: rebuildingWeight / labelWeight };
    state.predictor = solve(combine(1, known, 1, state.soft, targets), state.roots, smoothing);
    const misfit = squaredNorm(
      combine(1, targets, -1, multiply(X, state.predictor, state.predictions), targets),
    );
    const squares = rowTotals(state.predictor, "squares");
    let lengths = 0;
    for (let feature = 0; feature < squares.length; feature++) {
      lengths += Math.sqrt(squares[feature]);
      state.roots[feature] = Math.sqrt(2 * Math.sqrt(squares[feature]) + 1e-12);
    }
    return labelWeight * (misfit + sparsityWeight * lengths);
  };
}

/** E takes the part of each row's residual beyond half of `outlierWeight`, which leaves a Huber loss. */
export function outlierStep({ X, kernel, options }: Setting): Step {
  const [products, work] = [0, 1].map(() => zeros(X.rows, options.rank, X.precision));
  const limit = options.outlierWeight / 2;
  return (state) => {
    const { codes, images } = state;
    combine(1, multiply(codes, componentGram(state), work), -2, transposeInto(images, products), work);
    const residuals = rowTotals(mapValues("multiply", work, { second: codes }, work)).map((gain, row) =>
      Math.sqrt(Math.max(0, kernel.diagonal[row] + gain)),
    );
    const lengths = residuals.map((residual) => Math.max(0, residual - limit));
    const shares = lengths.map((length, row) => length && length / residuals[row]);
    state.outliers = lengths.some(Boolean)
      ? { lengths, shares, codes: scaleRows(codes, shares), images: copy(images) }
      : undefined;
    return residuals.reduce(
      (sum, residual, row) => sum + (residual - lengths[row]) * (residual + lengths[row]),
      0,
    );
  };
}

/** One graph rebuilds the samples, their codes and their predictions, whose Gram matrices therefore add up. */
export function graphStep({ X, K, known, options }: Setting): Step {
  const { rank, rebuildingWeight } = options;
  if (rebuildingWeight === 0) return () => 0;
  const [features, system] = [zeros(rank + known.columns, X.rows, X.precision), zerosLike(K)];
  return (state) => {
    transposeInto(state.codes, rowRange(features, 0, rank));
    transposeInto(state.predictions, rowRange(features, rank, features.rows));
    const { graph, error } = improveGraph(
      combine(1, gram(features, system), 1, K, system),
      state.graph,
      GREEDY_STEPS,
    );
    state.graph = graph;
    return rebuildingWeight * error;
  };
}
