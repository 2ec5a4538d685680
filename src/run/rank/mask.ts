/**
 * A random mask that keeps sparse data sparse. Rows and columns are each dealt at random into G groups, and an
 * entry is hidden if its row and column are in the same one: one entry in G, spread evenly over rows and columns.
 * All rows of a group then see the same columns, so they form a complete matrix that the ordinary passes can fit.
 */

import { firstRowOver } from "../../io/blocks/row-file.js";
import { submatrix } from "../../matrix/layout.js";
import { positionsWhere } from "../../matrix/lists.js";
import type { Matrix } from "../../matrix/matrix.js";
import { type BlockCut, type Data, isSplit, splitOf } from "../../matrix/split.js";
import type { Random } from "../../solve/random.js";

/** Rising positions. */
export interface Group {
  inside: Int32Array;
  outside: Int32Array;
}

export function dealGroups(size: number, count: number, random: Random): Group[] {
  const order = random.permutation(size);
  return Array.from({ length: count }, (_, group) => ({
    inside: positionsWhere(size, (at) => order[at] % count === group),
    outside: positionsWhere(size, (at) => order[at] % count !== group),
  }));
}

/** The positions from `begin` to `end` among rising ones, counted from `begin`. */
function within(positions: Int32Array, begin: number, end: number): Int32Array {
  const below = (limit: number): number =>
    firstRowOver((at) => positions[at], limit - 1, 0, positions.length);
  return positions.slice(below(begin), below(end)).map((position) => position - begin);
}

/** For each group, its rows at the columns that are hidden from them, or at the others. The parts of a file are files. */
function partsOf(X: Data, rows: Group[], columns: Group[], which: keyof Group): Data[] {
  if (!isSplit(X)) return rows.map(({ inside }, group) => submatrix(X, inside, columns[group][which]));
  const cuts = rows.map(
    ({ inside }, group): BlockCut =>
      (block, first) =>
        submatrix(block, within(inside, first, first + block.rows), columns[group][which]),
  );
  return X.blocks.divide(cuts).map((blocks) => splitOf(blocks, X.precision));
}

/** Some entries of X, and their weights if it has any. */
export type Part = { x: Data; weights?: Matrix };

export function entriesAt(
  { x, weights }: Part,
  ...where: [rows: Group[], columns: Group[], which: keyof Group]
): Part[] {
  const ofWeights = weights && (partsOf(weights, ...where) as Matrix[]);
  return partsOf(x, ...where).map((part, group) => ({ x: part, weights: ofWeights?.[group] }));
}
