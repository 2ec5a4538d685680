/** One iteration under each loss. With `sharedIsFixed`, H stays as it is, as it does for a new batch. */

import {
  addProduct,
  columnTotals,
  dot,
  gram,
  scaleColumns,
  squaredNorm,
  vectorOf,
} from "../../matrix/algebra.js";
import { combine, divide, hadamard, scale } from "../../matrix/elementwise.js";
import { sumOf } from "../../matrix/lists.js";
import { type DenseMatrix, zeros } from "../../matrix/matrix.js";
import { componentUpdateUnderLoss } from "../../solve/column-updates.js";
import { type Alternation, type Move, moveInPlace } from "../../solve/extrapolation.js";
import { type Loss, type Penalty, penaltyValue } from "../../solve/loss.js";
import {
  type CodeMove,
  codeUpdate,
  HALS,
  MULTIPLICATIVE,
  updateCodes,
  updateFactor,
  updateUnderLoss,
} from "../../solve/updates.js";
import { type Batch, rowsOfBatch, splitParts } from "./batches.js";

export interface Integration {
  batches: Batch[];
  rank: number;
  weight: number;
  loss: Loss;
  sharedIsFixed?: boolean;
}

/** The Gram matrix of a batch's codes: (H + V)(H + V)' + weight V V'. */
export function batchGram(
  both: DenseMatrix,
  Vt: DenseMatrix,
  weight: number,
  { HHt, VVt }: { HHt?: DenseMatrix; VVt?: DenseMatrix } = {},
): DenseMatrix {
  return combine(1, gram(both, HHt), weight, gram(Vt, VVt), HHt);
}

function moveOfBatch({ start, W, anchor, momentum }: Move, batch: Batch): CodeMove {
  return {
    start: rowsOfBatch(start, batch),
    W: rowsOfBatch(W, batch),
    anchor: anchor && rowsOfBatch(anchor, batch),
    momentum,
  };
}

const SWEEPS = { rule: "hals", sweeps: 3 } as const;

/** One pass over X updates W, and leaves the sums from which H, every V and the objective follow. */
export function leastSquaresStep({ batches, rank, weight, sharedIsFixed }: Integration): Alternation {
  const { columns, precision } = batches[0].x;
  const [both, pooled] = [0, 1].map(() => zeros(columns, rank, precision));
  const [HHt, VVt, negated, square] = [0, 1, 2, 3].map(() => zeros(rank, rank, precision));
  const updateW = batches.map(({ x }) => codeUpdate(x, rank, SWEEPS));
  const squaredSum = sumOf(batches.map(({ x }) => squaredNorm(x)));
  return (move, stacked) => {
    const { Ht, Vts } = splitParts(stacked, batches.length);
    square.data.fill(0);
    let objective = squaredSum;
    for (const [at, Vt] of Vts.entries()) {
      // W: min |X - W (H + V)|^2 + weight |W V|^2
      combine(1, Ht, 1, Vt, both);
      const { XtW, WtW } = updateW[at](moveOfBatch(move, batches[at]), both, {
        HHt: batchGram(both, Vt, weight, { HHt, VVt }),
      });
      // V: the same, on what H leaves. Its right side X' W - H' W' W is formed within the pass.
      scale(WtW, -1, negated);
      updateCodes(Ht, Vt, negated, HALS, {
        penalty: { rhs: XtW },
        HHt: scale(WtW, 1 + weight, HHt),
        WtW: VVt,
      });
      objective += (1 + weight) * dot(WtW, VVt) - 2 * dot(XtW, Vt);
      // H: all batches, less their own parts
      addProduct(combine(at > 0 ? 1 : 0, pooled, 1, XtW, pooled), Vt, negated);
      combine(1, square, 1, WtW, square);
    }
    if (!sharedIsFixed) updateFactor(Ht, { gram: square, rhs: pooled }, HALS);
    return Math.max(0, objective - 2 * dot(pooled, Ht) + dot(square, gram(Ht, HHt))) / 2;
  };
}

/** Under KL, a code pays `weight` for each count that it takes from the batch's own part. */
export function batchPenalty(Vt: DenseMatrix, weight: number): Penalty {
  return {
    linear: vectorOf(
      columnTotals(Vt).map((total) => weight * total),
      Vt.precision,
    ),
  };
}

/** The multiplicative rule on H + V gives the ratio N / D of each batch, where D holds the totals of its codes. */
export function divergenceStep({ batches, rank, weight, loss, sharedIsFixed }: Integration): Alternation {
  const { columns, precision } = batches[0].x;
  const [both, ratio, pooled] = [0, 1, 2].map(() => zeros(columns, rank, precision));
  const updateBoth = batches.map(({ x }) => componentUpdateUnderLoss(x, loss));
  return (move, stacked) => {
    const { Ht, Vts } = splitParts(stacked, batches.length);
    const totals = columnTotals(move.start);
    let objective = 0;
    pooled.data.fill(0);
    for (const [at, Vt] of Vts.entries()) {
      const W = rowsOfBatch(move.start, batches[at]);
      updateBoth[at](combine(1, Ht, 1, Vt, ratio), W, MULTIPLICATIVE);
      divide(ratio, combine(1, Ht, 1, Vt, both), ratio);
      // V <- V N / ((1 + weight) D), and H <- H sum(N) / sum(D)
      scale(hadamard(Vt, ratio, Vt), 1 / (1 + weight), Vt);
      const shares = columnTotals(W).map((total, component) => total / totals[component] || 0);
      combine(1, pooled, 1, scaleColumns(ratio, shares, ratio), pooled);
    }
    if (!sharedIsFixed) hadamard(Ht, pooled, Ht);
    moveInPlace({ ...move, momentum: 0 }, (all) => {
      for (const [at, Vt] of Vts.entries()) {
        const [W, penalty] = [rowsOfBatch(all, batches[at]), batchPenalty(Vt, weight)];
        const rule = { ...penalty, ...MULTIPLICATIVE, sweeps: 2, measure: true };
        objective +=
          updateUnderLoss(batches[at].x, W, combine(1, Ht, 1, Vt, both), loss, rule) +
          penaltyValue(penalty, W);
      }
    });
    return Math.max(0, objective);
  };
}
