/**
 * Sparse refitting: each sample keeps only the components that it needs. A component stays if it lowers the sample's
 * chi-square by more than ln(features) + ln(components) times the noise variance, which is the extended BIC of Chen
 * and Chen, "Extended Bayesian information criteria for model selection with large model spaces", at gamma 1/2.
 */

import type { FloatArray } from "../../lib/addon.js";
import { diagonalOf, gram, multiply, rowTotals, scaleRows, transposedView } from "../matrix/algebra.js";
import { replaceNans } from "../matrix/elementwise.js";
import {
  inPrecision,
  joinColumns,
  rowRange,
  selectColumns,
  selectRows,
  toDense,
  transpose,
} from "../matrix/layout.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { epsilonOf } from "../matrix/memory.js";
import { summarize } from "../matrix/values.js";
import { codesFor } from "./codes.js";
import { fallingOrder } from "./components.js";
import { type Loss, type Penalty, penaltyOf } from "./loss.js";
import type { Factors } from "./starts.js";

/** Below this share of its squared length, a component is a combination of those in use. */
const LEAST_PIVOT = 1e-9;

/** Least squares on a changing subset of the components, by Goodnight's sweep operator. */
class Stepwise {
  readonly used = new Set<number>();
  readonly rank: number;
  readonly #lengths: Float64Array;

  /** `table` is the Gram matrix of the components and, last, the sample. */
  constructor(readonly table: DenseMatrix) {
    this.rank = table.rows - 1;
    this.#lengths = diagonalOf(table);
  }

  get residual(): number {
    return this.table.data[this.table.data.length - 1];
  }

  #pivot(component: number): number {
    return this.table.data[component * (this.rank + 2)];
  }

  /** Has the sign of the code that the component has, or would get. */
  slope(component: number): number {
    return this.table.data[component * (this.rank + 1) + this.rank];
  }

  /** How much the residual changes if the component leaves or enters. */
  effect(component: number): number {
    return this.slope(component) ** 2 / Math.abs(this.#pivot(component));
  }

  canEnter(component: number): boolean {
    return !this.used.has(component) && this.#pivot(component) > LEAST_PIVOT * this.#lengths[component];
  }

  toggle(component: number): void {
    const [{ data }, size, pivot] = [this.table, this.rank + 1, this.#pivot(component)];
    const line = data.slice(component * size, (component + 1) * size);
    for (let row = 0; row < size; row++) {
      const share = line[row] / pivot;
      for (let column = 0; column < size; column++) data[row * size + column] -= share * line[column];
    }
    const leaves = this.used.delete(component);
    if (!leaves) this.used.add(component);
    for (let at = 0; at < size; at++)
      data[at * size + component] = data[component * size + at] = ((leaves ? -1 : 1) * line[at]) / pivot;
    data[component * (size + 1)] = -1 / pivot;
  }

  /** The component outside that would gain most with a positive code, or -1. */
  strongest(except = -1): number {
    let best = -1;
    for (let at = 0; at < this.rank; at++) {
      if (at === except || !this.canEnter(at) || this.slope(at) <= 0) continue;
      if (best < 0 || this.effect(at) > this.effect(best)) best = at;
    }
    return best;
  }
}

/** Replaces one component by a better one, if there is any. */
function swap(fit: Stepwise): boolean {
  for (const component of [...fit.used]) {
    fit.toggle(component);
    const rival = fit.strongest(component);
    const wins = rival >= 0 && fit.effect(rival) > (1 + 1e-6) * fit.effect(component);
    fit.toggle(wins ? rival : component);
    if (wins) return true;
  }
  return false;
}

/** Drops, adds and swaps components until the residual plus `price` for each has no better neighbour. */
function search(fit: Stepwise, price: number): number[] {
  let best = { cost: Infinity, used: [...fit.used] };
  const seen = new Set<string>();
  const worth = (component: number): number => Math.sign(fit.slope(component)) * fit.effect(component);
  for (let key = ""; !seen.has(key); key = [...fit.used].sort().join()) {
    seen.add(key);
    const [weakest] = [...fit.used].sort((first, second) => worth(first) - worth(second));
    const [least, strongest] = [weakest === undefined ? Infinity : worth(weakest), fit.strongest()];
    const cost = fit.residual + price * fit.used.size;
    if (least > 0 && cost < best.cost) best = { cost, used: [...fit.used] };
    if (least < price && fit.used.size > 1) fit.toggle(weakest);
    else if (strongest >= 0 && fit.effect(strongest) > price) fit.toggle(strongest);
    else if (!swap(fit)) break;
  }
  return best.used.sort((first, second) => first - second);
}

/** One sample as a row with NaN for its missing entries, its entry weights, and its codes on all components. */
interface Sample {
  x: DenseMatrix;
  weights?: DenseMatrix;
  codes: DenseMatrix;
}

/** Near the full fit y, a divergence is least squares with the weights y^(beta - 2). */
function neededBy({ x, weights, codes }: Sample, right: DenseMatrix, beta: number): number[] {
  const model = multiply(codes, transposedView(right)).data;
  const least = 1e-6 * summarize(x).maximum;
  const roots = Float64Array.from(x.data, (value, at) =>
    Number.isNaN(value) ? 0 : Math.sqrt((weights?.data[at] ?? 1) * Math.max(model[at], least) ** (beta - 2)),
  );
  const design = inPrecision(joinColumns(right, transpose(replaceNans(x, 0))), "float64");
  const fit = new Stepwise(gram(scaleRows(design, roots, design)));
  // A feature of weight 0 is 0 in the sample and in every component, and so is no observation.
  const [whole, observed] = [fit.residual, rowTotals(design).filter((total) => total > 0).length];
  for (const at of fallingOrder(codes.data)) if (codes.data[at] > 0 && fit.canEnter(at)) fit.toggle(at);
  // Counts vary at least as Poisson's law says. Other data is known to no better than rounding.
  const isCounts = beta === 1 && x.data.every((value) => Number.isInteger(value) || Number.isNaN(value));
  const lowest = isCounts ? 1 : (1e4 * epsilonOf(x.precision) * whole) / observed;
  const variance = Math.max(lowest, fit.residual / Math.max(1, observed - fit.used.size));
  const needed = search(fit, variance * Math.log(observed * fit.rank));
  // A divergence is infinite on an entry that no component covers, which its quadratic model cannot see.
  for (let feature = 0; beta < 2 && feature < x.columns; feature++) {
    const shares = right.row(feature);
    if (
      !(x.data[feature] > 0 && roots[feature] > 0 && model[feature] > 0) ||
      needed.some((at) => shares[at] > 0)
    )
      continue;
    needed.push(fallingOrder(shares.map((share, at) => share * codes.data[at]))[0]);
  }
  return needed;
}

/** Given the codes on all components, replaces them in place by those on the components that each sample needs. */
export function pruneCodes(X: Matrix, { left, right }: Factors, loss: Loss, penalty: Penalty): void {
  for (let row = 0; row < X.rows; row++) {
    const codes = rowRange(left, row, row + 1);
    if (summarize(codes).nonZeros < 2) continue;
    const [x, weights] = [selectRows(X, [row]), loss.weights && selectRows(loss.weights, [row])];
    const sample = {
      x: toDense(x, loss.missing === "zeros" ? Number.NaN : 0),
      weights: weights && toDense(weights),
      codes,
    };
    const needed = neededBy(sample, right, loss.beta);
    const picked = (values?: FloatArray, scales?: FloatArray): number[] =>
      needed.map((at) => (values?.[at] ?? 0) * (scales?.[row] ?? 1));
    const own = penaltyOf(
      picked(penalty.linear, penalty.linearScales),
      picked(penalty.ridge, penalty.ridgeScales),
      X.precision,
    );
    const found = codesFor(x, selectColumns(right, needed), { ...loss, weights }, own);
    codes.data.fill(0);
    for (const [at, component] of needed.entries()) codes.data[component] = found.data[at];
  }
}
