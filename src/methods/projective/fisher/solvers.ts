/** The ways to find a non-negative direction. Each direction is one row. */
import { updates } from "../../../../lib/updates.js";
import {
  clamp,
  combine,
  diagonalOf,
  dot,
  gram,
  multiplicativeUpdate,
  multiply,
  scale,
  transposed,
} from "../../../matrix/algebra.js";
import { copy, gatherRows, selectColumns } from "../../../matrix/layout.js";
import { type DenseMatrix, zerosLike } from "../../../matrix/matrix.js";
import { splitBySign } from "../operator.js";
import { type Contrast, normalizeDirection } from "./contrasts.js";

/**
 * For two groups, the best direction solves min w' S w / 2 - delta' w over w >= 0, for one sign of the difference
 * delta of their means. Each further direction is the best on the features that the earlier ones left. Returns
 * their Fisher ratios.
 */
export function solveExactly(contrast: Contrast, directions: readonly DenseMatrix[]): number[] {
  const scatter = contrast.scatter();
  let features = [...contrast.between.data.keys()];
  return directions.map((direction) => {
    if (features.length === 0) return 0;
    const whole = features.length === scatter.rows;
    const system = whole ? scatter : selectColumns(gatherRows(scatter, features), features);
    const delta = selectColumns(contrast.between, features);
    const [best] = [1, -1]
      .map((sign) => {
        const output = zerosLike(delta);
        // Few features enter, so growing the support from nothing beats pruning a warm start.
        updates.rowPass({ right: scale(delta, sign), gram: system, output, rule: "exact", sweeps: 0 });
        return { output, ratio: normalizeDirection(output, delta, system) };
      })
      .sort((first, second) => second.ratio - first.ratio);
    for (const [at, feature] of features.entries()) direction.data[feature] = best.output.data[at];
    features = features.filter((feature) => direction.data[feature] === 0);
    return best.ratio;
  });
}

/** Updates a direction in place, and returns its Fisher ratio. */
export type DirectionStep = (direction: DenseMatrix) => number;

export function correctedRule({ between, scatter }: Contrast): DirectionStep {
  const S = scatter();
  const [within, apart] = [splitBySign(S), splitBySign(gram(between))];
  return (w) => {
    const ratio = normalizeDirection(w, between, S);
    const numerator = combine(1, multiply(w, apart.positive), ratio, multiply(w, within.negative));
    const denominator = combine(1, multiply(w, apart.negative), ratio, multiply(w, within.positive));
    multiplicativeUpdate(w, numerator, denominator, { exponent: 0.5 });
    return normalizeDirection(w, between, S);
  };
}

/** Eq. 55, with the scatters in units of their mean variance. */
export function printedRule({ between, scatter }: Contrast): DirectionStep {
  const S = scatter();
  const unit = diagonalOf(S).reduce((sum, value) => sum + value) / S.rows;
  const Sb = scale(gram(between), 1 / unit);
  const apart = splitBySign(Sb);
  return (w) => {
    const pull = Math.abs(dot(multiply(w, S), multiply(w, Sb))) / unit;
    multiplicativeUpdate(w, multiply(w, apart.positive), combine(1, multiply(w, apart.negative), pull, w));
    return normalizeDirection(copy(w), between, S);
  };
}

/** Eq. 63: the power method on K U K, which is the Gram matrix of the weighted class means of the rows of K. */
export function printedKernelRule({ between, scatter, means }: Contrast): DirectionStep {
  const S = scatter();
  return (a) => {
    a.data.set(multiply(multiply(a, transposed(means)), means).data);
    return normalizeDirection(clamp(a, 0, Infinity, a), between, S);
  };
}
