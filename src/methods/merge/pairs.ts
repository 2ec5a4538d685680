/** Greedy merging of components. It needs only the two Gram matrices, and never looks at X. */
import { gram, multiply } from "../../matrix/algebra.js";
import { inPrecision, transpose } from "../../matrix/layout.js";
import { innerOf } from "../../matrix/lists.js";
import { DenseMatrix } from "../../matrix/matrix.js";
import { invalidOption } from "../../solve/options.js";
import type { Factors } from "../../solve/starts.js";

export interface Merge {
  /** The k components are numbered from 0, and the results of the merges k, k + 1 and so on. */
  pair: [number, number];
  /** The squared distance between the two terms' sum and the one term that replaces it. */
  penalty: number;
}

/** A combination of a factor's columns, and its inner products with each of them. */
interface Mixture {
  weights: Float64Array;
  products: Float64Array;
}

/** A rank-one term w h, where w has unit length or is 0. */
interface Term {
  w: Mixture;
  h: Mixture;
}

function inner(first: Mixture, second: Mixture): number {
  return innerOf(first.weights, second.products);
}

function mix(p: number, first: Mixture, q: number, second: Mixture): Mixture {
  return {
    weights: first.weights.map((value, at) => p * value + q * second.weights[at]),
    products: first.products.map((value, at) => p * value + q * second.products[at]),
  };
}

function termsOf({ left, right }: Factors): Term[] {
  const [ofW, ofH] = [left, right].map((factor) => gram(inPrecision(factor, "float64")).toArray());
  const column = (square: number[][], at: number, size: number): Mixture => ({
    weights: new Float64Array(square.length).fill(size, at, at + 1),
    products: Float64Array.from(square[at], (product) => size * product),
  });
  return ofW.map((row, at) => {
    const length = Math.sqrt(row[at]);
    return { w: column(ofW, at, length > 0 ? 1 / length : 0), h: column(ofH, at, length) };
  });
}

/** The leading singular pair of the sum, in a form that neither cancels nor divides by 0 for disjoint terms. */
function mergePair(p: Term, q: Term): { penalty: number; term(): Term } {
  const [c, a, b, m] = [inner(p.w, q.w), inner(p.h, p.h), inner(q.h, q.h), inner(p.h, q.h)];
  const root = Math.sqrt((a - b) ** 2 / 4 + (c * a + m) * (c * b + m));
  const larger = (a + b) / 2 + c * m + root;
  return {
    penalty: larger > 0 ? (Math.max(1 - c * c, 0) * Math.max(a * b - m * m, 0)) / larger : 0,
    term() {
      const [x, y] = a >= b ? [(a - b) / 2 + root, m + c * b] : [m + c * a, (b - a) / 2 + root];
      const length = Math.sqrt(x * x + 2 * c * x * y + y * y);
      const [u, v] = length > 0 ? [x / length, y / length] : [1, 0];
      return { w: mix(u, p.w, v, q.w), h: mix(u + c * v, p.h, c * u + v, q.h) };
    },
  };
}

/** Every pair of live terms, with its penalty. */
class Candidates {
  readonly terms = new Map<number, Term>();
  #pairs: Merge[] = [];
  #next = 0;

  add(term: Term): void {
    for (const [number, other] of this.terms)
      this.#pairs.push({ pair: [number, this.#next], penalty: mergePair(other, term).penalty });
    this.terms.set(this.#next++, term);
  }

  cheapest(): Merge["pair"] {
    return this.#pairs.reduce((best, merge) => (merge.penalty < best.penalty ? merge : best)).pair;
  }

  merge(pair: Merge["pair"]): Merge {
    const [p, q] = pair.map((number) => this.terms.get(number));
    if (!p || !q || p === q)
      throw invalidOption("pairs", "pairs of two components that have not been merged yet", pair.join(", "));
    const { penalty, term } = mergePair(p, q);
    for (const number of pair) this.terms.delete(number);
    this.#pairs = this.#pairs.filter((merge) => merge.pair.every((number) => this.terms.has(number)));
    this.add(term());
    return { pair, penalty };
  }
}

function mergeTerms(
  factors: Factors,
  rank: number,
  pairs: readonly Merge["pair"][],
): { terms: Term[]; merges: Merge[] } {
  const candidates = new Candidates();
  for (const term of termsOf(factors)) candidates.add(term);
  const merges: Merge[] = [];
  while (candidates.terms.size > rank)
    merges.push(candidates.merge(pairs[merges.length] ?? candidates.cheapest()));
  return { terms: [...candidates.terms.values()], merges };
}

/** Merges the given pairs, and then the cheapest, until `rank` components are left. A dead one costs nothing. */
export function mergeDown(
  factors: Factors,
  rank: number,
  pairs: readonly Merge["pair"][] = [],
): { factors: Factors; merges: Merge[] } {
  const { terms, merges } = mergeTerms(factors, rank, pairs);
  const mixed = (factor: DenseMatrix, side: keyof Term): DenseMatrix => {
    const weights = Float64Array.from(terms.flatMap((term) => [...term[side].weights]));
    const mixing = transpose(new DenseMatrix(weights, terms.length, factor.columns));
    return multiply(factor, inPrecision(mixing, factor.precision));
  };
  return { factors: { left: mixed(factors.left, "w"), right: mixed(factors.right, "h") }, merges };
}

/** The greedy merges all the way down to one component. */
export function mergeCurve(factors: Factors): Merge[] {
  return mergeTerms(factors, 1, []).merges;
}
