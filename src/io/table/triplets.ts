/** Tables of (row, column, value), whose ids become the names of a sparse matrix. */
import { annotate, type Label, type SparseMatrix } from "../../matrix/matrix.js";
import { ambiguous, invalid, type Named } from "../errors.js";
import { requireAtMost } from "../limits.js";
import type { Reading } from "../reading.js";
import { Triplets } from "../sparse.js";
import { type Column, columnTitle, droppedColumns, findColumn } from "./roles.js";

/** What a Map can hold. */
const MOST_IDS = 2 ** 24 - 1;
const ROW_WORDS = /^(user|customer|row|doc(ument)?|cell|sample|i)[ _.]?(id|idx|index)?$/i;
const COLUMN_WORDS =
  /^(item|movie|product|col(umn)?|term|word|gene|feature|variable|j)[ _.]?(id|idx|index)?$/i;
/** In seconds: 1973. */
const EARLIEST_TIMESTAMP = 1e8;
/** From here on, pairs of small numbers that never repeat are more than chance. */
const TELLING_ROWS = 100;

class Ids {
  private readonly positions = new Map<Label, number>();

  constructor(private readonly file: Named) {}

  positionOf(id: Label): number {
    const known = this.positions.get(id);
    if (known !== undefined) return known;
    requireAtMost(this.file, this.positions.size + 1, MOST_IDS, "distinct ids");
    return this.positions.set(id, this.positions.size).size - 1;
  }

  /** Numeric ids are put in order, and `positions` changed to suit; others stay as they first appeared. */
  finish(positions: Int32Array): string[] {
    const ids = [...this.positions.keys()];
    if (!ids.every((id) => typeof id === "number")) return ids.map(String);
    const order = [...ids.keys()].sort((a, b) => ids[a] - ids[b]);
    const ranks = new Int32Array(ids.length);
    for (const [rank, position] of order.entries()) ranks[position] = rank;
    for (let at = 0; at < positions.length; at++) positions[at] = ranks[positions[at]];
    return order.map((position) => String(ids[position]));
  }
}

export class TripletCollector {
  private readonly triplets: Triplets;
  private readonly rows: Ids;
  private readonly columns: Ids;

  constructor(
    private readonly file: Named,
    room: number,
    private readonly reading: Reading,
  ) {
    this.triplets = Triplets.withRoom(file, room, reading.options.precision);
    [this.rows, this.columns] = [new Ids(file), new Ids(file)];
  }

  add(row: Label, column: Label, value: number): void {
    this.triplets.add(this.rows.positionOf(row), this.columns.positionOf(column), value);
  }

  finish(): SparseMatrix {
    const { triplets, file } = this;
    const rowNames = this.rows.finish(triplets.rows.subarray(0, triplets.count));
    const columnNames = this.columns.finish(triplets.columns.subarray(0, triplets.count));
    const matrix = triplets.toMatrix(file, rowNames.length, columnNames.length);
    const repeats = triplets.count - matrix.data.length;
    if (repeats > 0 && !this.reading.options.sumDuplicates)
      throw ambiguous(
        file,
        `${repeats} of its triplets repeat a row and column. Remove them, or set \`sumDuplicates\` to add them up.`,
      );
    return annotate(matrix, { rowNames, columnNames });
  }
}

/** `sampleOf` gives the first values of a column as text. */
function looksLikeTriplets(
  file: Named,
  columns: readonly Column[],
  sampleOf: (at: number) => string[],
): boolean {
  if (columns.length < 3 || columns.length > 4 || columns[2].kind !== "number") return false;
  const [rowIds, columnIds] = [sampleOf(0), sampleOf(1)];
  const isIds = (ids: string[], at: number) =>
    columns[at].kind === "text" || ids.every((id) => /^(\d+(\.0+)?|\D*)$/.test(id));
  if (![rowIds, columnIds].every(isIds)) return false;
  const isHeaded = (words: RegExp) => columns.slice(0, 2).some(({ name }) => words.test(name ?? ""));
  if (isHeaded(ROW_WORDS) && isHeaded(COLUMN_WORDS)) return true;
  const pairs = new Set(rowIds.map((id, at) => `${id}\n${columnIds[at]}`));
  const distinct = [new Set(rowIds).size, new Set(columnIds).size];
  if (pairs.size < rowIds.length) return false;
  if (columns.length === 4)
    return sampleOf(3).every((time) => /^\d+$/.test(time) && Number(time) >= EARLIEST_TIMESTAMP);
  // Ids repeat, unless the file is sorted and the sample never gets past its first row or column.
  if (Math.max(...distinct) === rowIds.length && Math.min(...distinct) > 1) return false;
  if (columns[0].kind === "text" && columns[1].kind === "text") return true;
  if (rowIds.length < TELLING_ROWS || 2 * Math.min(...distinct) > rowIds.length) return false;
  throw ambiguous(
    file,
    'its three columns may be features, or (row, column, value). Set `format` to "table" or "triplets".',
  );
}

/** Whether a header such as "item, user" names the columns' ids before the rows'. */
export function namesColumnsFirst([first, second]: readonly string[]): boolean {
  return COLUMN_WORDS.test(first) && ROW_WORDS.test(second);
}

/** A header may name the ids in any place. */
export function idsFirst(columns: readonly Pick<Column, "name">[], kept: number[]): number[] {
  const ids = [ROW_WORDS, COLUMN_WORDS].flatMap(
    (words) => kept.find((at) => words.test(columns[at].name ?? "")) ?? [],
  );
  const isAtFront = ids.every((at) => kept.indexOf(at) < 2);
  return ids.length === 2 && !isAtFront ? [...ids, ...kept.filter((at) => !ids.includes(at))] : kept;
}

/** The columns of row ids, column ids and values, if the table is one of triplets. */
export function findTriplets(
  file: Named,
  columns: readonly Column[],
  sampleOf: (at: number) => string[],
  reading: Reading,
): number[] | undefined {
  const { format, labels, rowNames } = reading.options;
  const names = columns.map(({ name }) => name);
  const namesAColumn = (reference: unknown) =>
    typeof reference === "string" && findColumn(names, reference) !== undefined;
  if (format === "table" || (!format && (rowNames === true || [labels, rowNames].some(namesAColumn))))
    return undefined;
  const dropped = droppedColumns(file, columns, reading);
  const isIndex = (at: number) => at === 0 && columns[0].name === "" && columns.length > 3;
  const kept = idsFirst(
    columns,
    [...columns.keys()].filter((at) => columns[at].kind !== "blank" && !dropped.has(at) && !isIndex(at)),
  );
  if (
    !format &&
    !looksLikeTriplets(
      file,
      kept.map((at) => columns[at]),
      (at) => sampleOf(kept[at]),
    )
  )
    return undefined;
  if (kept.length < 3)
    throw invalid(file, `triplets need three columns, but it has ${kept.length}. Check \`delimiter\`.`);
  const [row, column, value] = kept.slice(0, 3).map((at) => columnTitle(columns, at));
  reading.note(
    `Took the table as triplets: rows from column ${row}, columns from ${column}, values from ${value} (\`format\`).`,
  );
  return kept.slice(0, 3);
}
