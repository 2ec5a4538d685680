/** The modes of a sample. Their factors are stacked in one matrix, with a column per component. */
import { tensors } from "../../../lib/tensor.js";
import { rowRange } from "../../matrix/layout.js";
import { sumOf } from "../../matrix/lists.js";
import { type DenseMatrix, filled, zeros } from "../../matrix/matrix.js";
import type { Precision } from "../../matrix/memory.js";

const productOf = (sizes: readonly number[]): number => sizes.reduce((product, size) => product * size, 1);

export class Modes {
  /** The rows of the stacked factors. */
  readonly rows: number;
  readonly #ones = new Map<number, DenseMatrix>();
  /** Khatri-Rao products of runs of modes, by their first and last. */
  readonly #products = new Map<string, DenseMatrix>();

  constructor(
    readonly shape: readonly number[],
    readonly rank: number,
    readonly precision: Precision,
  ) {
    this.rows = sumOf(shape);
  }

  /** Each mode's factor, as a view. */
  split(stacked: DenseMatrix): DenseMatrix[] {
    let end = 0;
    return this.shape.map((size) => {
      end += size;
      return rowRange(stacked, end - size, end);
    });
  }

  /** The Khatri-Rao product of the modes from `begin` to before `end`; of all, H'. The next call may overwrite it. */
  expand(factors: readonly DenseMatrix[], begin = 0, end = factors.length): DenseMatrix {
    if (end - begin < 2) return end > begin ? factors[begin] : this.#onesOf(1);
    const key = `${begin} ${end}`;
    const output =
      this.#products.get(key) ?? zeros(productOf(this.shape.slice(begin, end)), this.rank, this.precision);
    this.#products.set(key, output);
    tensors.khatriRao({ first: this.expand(factors, begin, end - 1), second: factors[end - 1], output });
    return output;
  }

  /** Sums a features x rank matrix over every mode but one, weighted by those modes' factors. */
  contract(
    whole: DenseMatrix,
    factors: readonly DenseMatrix[],
    mode: number,
    output: DenseMatrix,
  ): DenseMatrix {
    tensors.contractMode({
      whole,
      outer: this.expand(factors, 0, mode),
      inner: this.expand(factors, mode + 1),
      output,
    });
    return output;
  }

  /** The same without weights. */
  marginalize(whole: DenseMatrix, mode: number, output: DenseMatrix): DenseMatrix {
    const [outer, inner] = [this.shape.slice(0, mode), this.shape.slice(mode + 1)].map((sizes) =>
      this.#onesOf(productOf(sizes)),
    );
    tensors.contractMode({ whole, outer, inner, output });
    return output;
  }

  #onesOf(rows: number): DenseMatrix {
    if (!this.#ones.has(rows)) {
      const ones = filled(rows, this.rank, 1, this.precision);
      this.#ones.set(rows, ones);
    }
    return this.#ones.get(rows) as DenseMatrix;
  }
}
