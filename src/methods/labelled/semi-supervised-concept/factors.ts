/** The multiplicative passes on Zl, Zu, the soft labels and C. X - E is non-negative, so only X P is split by sign. */
import {
  clamp,
  combine,
  gram,
  multiplicativeUpdate,
  multiply,
  scaleRows,
  transposed,
} from "../../../matrix/algebra.js";
import { transpose, transposeInto } from "../../../matrix/layout.js";
import { type DenseMatrix, type SparseMatrix, zeros, zerosLike } from "../../../matrix/matrix.js";
import { addProduct } from "../../graph/factors.js";
import { componentGram } from "../../kernel/concept/steps.js";
import { addRebuildingTerms } from "../rebuilt-graph.js";
import { type Outliers, refreshCodes, type Setting, type State } from "./state.js";

const PASSES = 5;

const keptShares = ({ shares }: Outliers): Float64Array => shares.map((share) => 1 - share);

function codeUpdate(setting: Setting): (state: State, reverse: SparseMatrix) => void {
  const { X, known, options } = setting;
  const { labelWeight } = options;
  const [products, numerator, denominator, work] = [0, 1, 2, 3].map(() =>
    zeros(X.rows, options.rank, X.precision),
  );
  const [above, below, part] = [0, 1, 2].map(() => zerosLike(known));
  const pooled = (members: DenseMatrix, side: DenseMatrix): DenseMatrix =>
    multiply(transposed(members), side);
  return (state, reverse) => {
    const { codes, knownCodes, softCodes, soft, predictions, graph, outliers } = state;
    const system = componentGram(state);
    transposeInto(state.images, products);
    if (outliers) {
      const overlap = multiply(outliers.images, transposed(state.mixtures));
      addProduct(scaleRows(products, keptShares(outliers), products), outliers.codes, overlap);
    }
    const formSides = (): void => {
      numerator.data.set(products.data);
      multiply(codes, system, denominator);
      addRebuildingTerms(
        { numerator, denominator, work },
        options.rebuildingWeight,
        { graph, reverse },
        codes,
      );
    };
    formSides();
    multiplicativeUpdate(knownCodes, pooled(known, numerator), pooled(known, denominator));
    multiplicativeUpdate(softCodes, pooled(soft, numerator), pooled(soft, denominator));
    refreshCodes(setting, state);
    formSides();
    combine(
      1,
      multiply(numerator, transposed(softCodes), above),
      labelWeight,
      clamp(predictions, 0, Infinity, part),
      above,
    );
    combine(1, soft, -1, clamp(predictions, -Infinity, 0, part), part);
    combine(1, multiply(denominator, transposed(softCodes), below), labelWeight, part, below);
    multiplicativeUpdate(soft, above, below);
    refreshCodes(setting, state);
  };
}

function mixtureUpdate({ X, kernel, options }: Setting): (state: State) => void {
  const kept = zeros(X.rows, options.rank, X.precision);
  const [spread, numerator, denominator] = [0, 1, 2].map(() => zeros(options.rank, X.rows, X.precision));
  return ({ codes, mixtures, images, outliers }) => {
    kernel.times(
      transposeInto(outliers ? scaleRows(codes, keptShares(outliers), kept) : codes, spread),
      numerator,
    );
    if (outliers) {
      const overlap = multiply(transposed(codes), outliers.codes);
      combine(1, numerator, 1, multiply(overlap, outliers.images, spread), numerator);
    }
    multiplicativeUpdate(mixtures, numerator, multiply(gram(codes), images, denominator));
    kernel.times(mixtures, images);
  };
}

export function factorPasses(setting: Setting): (state: State) => void {
  const [updateCodes, updateMixtures] = [codeUpdate(setting), mixtureUpdate(setting)];
  return (state) => {
    const reverse = transpose(state.graph);
    for (let pass = 0; pass < PASSES; pass++) {
      updateCodes(state, reverse);
      updateMixtures(state);
    }
  };
}
