/** One iteration of `nmf` on the entries that a mask leaves. Both factors hold their rows group by group. */

import { columnTotals, gram, vectorOf } from "../../matrix/algebra.js";
import { combine } from "../../matrix/elementwise.js";
import { gatherRows, rowRange } from "../../matrix/layout.js";
import { innerOf, sumOf } from "../../matrix/lists.js";
import { type DenseMatrix, zeros } from "../../matrix/matrix.js";
import { summarizeAll } from "../../matrix/split.js";
import { entryRules } from "../../methods/nmf/entry-steps.js";
import type { NmfSetting } from "../../methods/nmf/setting.js";
import { ruleFor } from "../../methods/nmf/steps.js";
import { type Alternation, type Move, moveInPlace } from "../../solve/extrapolation.js";
import type { Penalty } from "../../solve/loss.js";
import { componentUpdate, updateCodes, updateUnderLoss } from "../../solve/updates.js";
import { entriesAt, type Group, type Part } from "./mask.js";

/**
 * On data with many zeros, a component can grow without bound on the hidden entries, where it costs nothing. So they
 * count as zeros of the small weight `restraint`: their squares are charged for, or under KL their sum.
 */
export type Restrained = NmfSetting & { restraint: number };

/** The rows of one factor, and what they see. */
export interface Side {
  /** The row of X or of its transpose at each place. */
  order: Int32Array;
  /** The places of each group. */
  ranges: [begin: number, end: number][];
  /** For each group, its rows without the columns that are hidden from them. */
  parts(): Part[];
  /** For each group, the places of those columns in the other factor. */
  seen: Int32Array[];
}

const orderOf = (groups: Group[]): Int32Array =>
  Int32Array.from(groups.flatMap(({ inside }) => Array.from(inside)));

/** The place of each position in `order`, and `absent` for those that it lacks. */
export function placesIn(order: Int32Array, size = order.length, absent = 0): Int32Array {
  const places = new Int32Array(size).fill(absent);
  for (let place = 0; place < order.length; place++) places[order[place]] = place;
  return places;
}

/** The parts are made when they are first asked for. */
export function sideOf(whole: () => Part, rows: Group[], columns: Group[]): Side {
  const places = placesIn(orderOf(columns));
  const before = (group: number): number => sumOf(rows.slice(0, group).map(({ inside }) => inside.length));
  let parts: Part[] | undefined;
  return {
    order: orderOf(rows),
    ranges: rows.map((_, group) => [before(group), before(group + 1)]),
    parts: () => (parts ??= entriesAt(whole(), rows, columns, "outside")),
    seen: columns.map(({ outside }) => outside.map((column) => places[column])),
  };
}

/** The penalty on the rows at these places. */
export function penaltyAt(penalty: Penalty, { order }: Side, begin = 0, end = order.length): Penalty {
  const [linearScales, ridgeScales] = [penalty.linearScales, penalty.ridgeScales].map((scales) =>
    scales?.slice(0, end - begin).map((_, at) => scales[order[begin + at]]),
  );
  return { ...penalty, linearScales, ridgeScales };
}

/** Gives the rows of the other factor that a group sees, in memory that the next call reuses. */
function viewerOf({ seen }: Side, { options, X }: NmfSetting) {
  const room = zeros(Math.max(...seen.map(({ length }) => length)), options.rank, X.precision);
  return (other: DenseMatrix, group: number): DenseMatrix =>
    gatherRows(other, seen[group], rowRange(room, 0, seen[group].length));
}

/** Updates a factor in place, entry by entry, and returns the loss on the visible entries if asked to. */
function halfStep(setting: Restrained, side: Side, penalty: Penalty) {
  const { objective, options, restraint, X } = setting;
  const [parts, view] = [side.parts(), viewerOf(side, setting)];
  const { ruleAt } = entryRules(X, objective, options.solver);
  const penalties = side.ranges.map((range) => penaltyAt(penalty, side, ...range));
  const weight = objective.beta === 1 && !objective.weights ? restraint : 0;
  return (whole: DenseMatrix, other: DenseMatrix, iteration: number, measure: boolean): number => {
    const totals = columnTotals(other);
    const losses = parts.map(({ x, weights }, group) => {
      const [factor, visible] = [rowRange(whole, ...side.ranges[group]), view(other, group)];
      const hidden = columnTotals(visible).map((seen, at) => weight * Math.max(0, totals[at] - seen));
      const linear = vectorOf(
        hidden.map((charge, at) => charge + (penalty.linear?.[at] ?? 0)),
        X.precision,
      );
      const rule = { ...penalties[group], linear, ...ruleAt(iteration), measure };
      const loss = updateUnderLoss(x, factor, visible, { ...objective, weights }, rule);
      return measure ? loss + innerOf(hidden, columnTotals(factor)) : loss;
    });
    return sumOf(losses);
  };
}

/** One iteration for the factors of these two sides, with the loss in place of the objective. */
export type MaskedSteps = (
  setting: Restrained,
  sides: [Side, Side],
  penalties: [Penalty, Penalty],
) => Alternation;

/** Under a divergence, or with missing or weighted entries. Each factor takes a pass. */
export const entrySteps: MaskedSteps = (setting, [rows, columns], [onW, onH]) => {
  const [updateW, updateH] = [halfStep(setting, rows, onW), halfStep(setting, columns, onH)];
  return (move, Ht, iteration) => {
    moveInPlace(move, (W) => updateW(W, Ht, iteration, false));
    return updateH(Ht, move.W, iteration, true);
  };
};

/** Under the Frobenius loss, one pass updates W and leaves all that H needs, as it does without a mask. */
export const frobeniusSteps: MaskedSteps = (setting, [rows, columns], [onW, onH]) => {
  const {
    options: { rank, solver },
    restraint,
    summary,
    X,
  } = setting;
  const [parts, view, width] = [rows.parts(), viewerOf(rows, setting), columns.order.length];
  const squaredSum = sumOf(parts.map(({ x }) => summarizeAll(x).squaredSum));
  const [ruleOfW, ruleOfH] = [rows, columns].map(({ order }) =>
    ruleFor(solver, summary.nonZeros / order.length, rank),
  );
  const [ofW, ofH] = [
    rows.ranges.map((range) => penaltyAt(onW, rows, ...range)),
    columns.ranges.map((range) => penaltyAt(onH, columns, ...range)),
  ];
  const updateH = componentUpdate(squaredSum, ruleOfH);
  // The last row of `ofGroup` stays 0, and stands for the hidden columns.
  const [XtW, spread, ofGroup] = [width, width, width + 1].map((size) => zeros(size, rank, X.precision));
  const sources = rows.seen.map((seen) => placesIn(seen, width, width));
  const [whole, square, ...squares] = Array.from({ length: parts.length + 2 }, () =>
    zeros(rank, rank, X.precision),
  );

  function updateW({ start, W, anchor, momentum }: Move, Ht: DenseMatrix): void {
    gram(Ht, whole);
    XtW.data.fill(0);
    for (const [group, { x }] of parts.entries()) {
      const [own, visible] = [
        (factor: DenseMatrix) => rowRange(factor, ...rows.ranges[group]),
        view(Ht, group),
      ];
      const HHt = combine(1 - restraint, gram(visible, square), restraint, whole, square);
      const move = { start: own(start), W: own(W), anchor: anchor && own(anchor), momentum };
      const sums = { XtW: rowRange(ofGroup, 0, x.columns), WtW: squares[group] };
      updateCodes(x, move, visible, ruleOfW, { penalty: ofW[group], HHt, ...sums });
      combine(1, XtW, 1, gatherRows(ofGroup, sources[group], spread), XtW);
    }
  }

  return (move, Ht) => {
    updateW(move, Ht);
    whole.data.fill(0);
    for (const one of squares) combine(1, whole, 1, one, whole);
    // Each group of columns lacks the rows of its own group, and explains its own share of the squares.
    const explained = columns.ranges.map((range, group) => {
      const sums = {
        XtW: rowRange(XtW, ...range),
        WtW: combine(1, whole, restraint - 1, squares[group], square),
      };
      return squaredSum - updateH(rowRange(Ht, ...range), sums, ofH[group]).residual;
    });
    return (squaredSum - sumOf(explained)) / 2;
  };
};
