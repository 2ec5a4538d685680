/** Rows that hold a statistic of the other rows, such as a total. */
import type { FloatArray } from "../../../lib/addon.js";
import { describe } from "../../matrix/describe.js";
import { listSome } from "../errors.js";
import type { Reading } from "../reading.js";

/** So many rows at the end of a table may be summaries. */
export const TAIL_ROWS = 16;
/** A statistic is checked in the first columns only. */
const CHECKED_COLUMNS = 64;

interface Moment {
  count: number;
  sum: number;
  squares: number;
  least: number;
  most: number;
}

export class Moments {
  readonly columns: Moment[];

  constructor(width: number, start?: Moments) {
    const empty = { count: 0, sum: 0, squares: 0, least: Infinity, most: -Infinity };
    this.columns = Array.from({ length: Math.min(width, CHECKED_COLUMNS) }, (_, at) => ({
      ...(start?.columns[at] ?? empty),
    }));
  }

  add(row: FloatArray): void {
    for (let at = 0; at < this.columns.length; at++) {
      const [moment, value] = [this.columns[at], row[at]];
      if (Number.isNaN(value)) continue;
      moment.count++;
      moment.sum += value;
      moment.squares += value * value;
      moment.least = Math.min(moment.least, value);
      moment.most = Math.max(moment.most, value);
    }
  }
}

/** What is at hand of a table's values after one pass, whether they were held or passed on. */
export interface Rows {
  count: number;
  width: number;
  /** One of the first `headRows`, or of the last `TAIL_ROWS`. */
  row(at: number): FloatArray;
  headRows: number;
  /** Rows from all over the table, as far as they are at hand. */
  spread(): FloatArray[];
  /** Of the rows before the last `TAIL_ROWS`. */
  moments(): Moments;
}

const variances = ({ count, sum, squares }: Moment) =>
  [count - 1, count].map((freedom) => Math.max(0, squares - (sum * sum) / count) / freedom);
const totals = ({ sum }: Moment) => [sum];
const means = ({ sum, count }: Moment) => [sum / count];

/** By its name, the values that a row may have. The last kind cannot be had from moments. */
const STATISTICS: [RegExp, ((moment: Moment) => number[])?][] = [
  [/^((grand|col(umn)?|overall)[ _.]?)?(totals?|sums?)$|^(all|summe|gesamt|somme|totale|suma|Σ)$/i, totals],
  [/^((col(umn)?|overall)[ _.]?)?(means?|averages?|avg)$|^(mittelwert|moyenne|media)$/i, means],
  [/^(s\.?d|st(an)?d(ard)?\.?[ _]?(dev(iation)?)?|stdev)$/i, (moment) => variances(moment).map(Math.sqrt)],
  [
    /^(sem?|st(an)?d(ard)?\.?[ _]?err(or)?)$/i,
    (moment) => variances(moment).map((variance) => Math.sqrt(variance / moment.count)),
  ],
  [/^var(iance)?$/i, variances],
  [/^min(imum)?$/i, ({ least }) => [least]],
  [/^max(imum)?$/i, ({ most }) => [most]],
  [/^(n|count)$/i, ({ count }) => [count]],
  [/^(median|mode|range|iqr|q[13]|%? ?(cv|rsd) ?\(?%?\)?|\d\d?%|lo[dq]|mdl)$/i],
];
/** Names that are telling wherever they stand, such as the tallies of HTSeq and STAR. In lower case they are terms. */
const SUMMARY_NAME =
  /^((Grand |Sub-?)?[Tt]otals?(?<!^totals?)\b.{0,30}|.{1,30} Total|TOTALS?|Sum|Mean|MEAN|Average|AVERAGE|Median|LO[DQ]|MDL|Detection [Ll]imit|Std\.? ?[Dd]ev\.?|__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)|N_(unmapped|multimapping|noFeature|ambiguous))$/;

const statisticOf = (name: string) =>
  STATISTICS.find(([words]) => words.test(name.replace(/[.:]$/, "").trim()));

/** To the digits that the value was written with. */
function agrees(value: number, exact: number): boolean {
  const [digits, exponent] = Number(value.toPrecision(7)).toExponential().split("e");
  const decimals = Math.max(0, (digits.split(".")[1]?.length ?? 0) - Number(exponent));
  return Math.abs(value - exact) <= 0.5 * 10 ** -decimals + 0.002 * Math.abs(exact);
}

function holds(row: FloatArray, { columns }: Moments, statistic: (moment: Moment) => number[]): boolean {
  const filled = [...columns.keys()].filter((at) => !Number.isNaN(row[at]) && columns[at].count > 1);
  const agreeing = filled.filter((at) => statistic(columns[at]).some((exact) => agrees(row[at], exact)));
  return agreeing.length >= 0.9 * filled.length && agreeing.some((at) => row[at] !== 0);
}

export interface NamedRows {
  rows: Rows;
  names?: readonly string[];
  /** The rows that `keepRows` vouches for. */
  kept: ReadonlySet<number>;
  /** The number by which options refer to a row. */
  numberOf(row: number): number;
}

class Tail {
  readonly start: number;
  #earlier?: Moments;

  constructor(readonly rows: Rows) {
    this.start = Math.max(0, rows.count - TAIL_ROWS);
  }

  above(end: number): Moments {
    this.#earlier ??= this.rows.moments();
    const moments = new Moments(this.rows.width, this.#earlier);
    for (let row = this.start; row < end; row++) moments.add(this.rows.row(row));
    return moments;
  }

  /** The rows before the last mostly settle it, which spares a pass over the table. */
  endsWithTotals(): boolean {
    const { count, width } = this.rows;
    if (count < 4 || width < 2) return false;
    const [last, near] = [this.rows.row(count - 1), new Moments(width)];
    for (let row = this.start; row < count - 1; row++) near.add(this.rows.row(row));
    const exceeds = near.columns.filter(({ most }, at) => last[at] > most).length > 1;
    return (
      exceeds &&
      near.columns.every(({ sum }, at) => !(sum > 1.01 * last[at] + 0.5)) &&
      holds(last, this.above(count - 1), totals)
    );
  }
}

/** Where the closing rows begin whose names and values both say that they are summaries. */
function firstSummary(tail: Tail, { rows, names, kept }: NamedRows): number {
  if (!names?.some(Boolean)) return rows.count;
  let first = rows.count;
  const mayBeOne = (row: number) => !kept.has(row) && (names[row] === "" || statisticOf(names[row]));
  while (first > Math.max(2, tail.start) && mayBeOne(first - 1)) first--;
  for (; first < rows.count; first++) {
    const moments = tail.above(first);
    const verdicts = names.slice(first).map((name, at) => {
      const row = rows.row(first + at);
      if (name === "") return holds(row, moments, totals) || (rows.width > 2 && holds(row, moments, means));
      const statistic = statisticOf(name)?.[1];
      return statistic && holds(row, moments, statistic);
    });
    if (verdicts.includes(true) && !verdicts.includes(false)) break;
  }
  return first;
}

/** The number of rows that are data. Summaries at the end are left out, and those in doubt draw a warning. */
export function countDataRows(table: NamedRows, reading: Reading): number {
  const { rows, names = [], kept, numberOf } = table;
  const tail = new Tail(rows);
  const count = firstSummary(tail, table);
  const listed = (chosen: number[]) => {
    const titles = chosen.map((row) => (names[row] ? describe(names[row]) : String(numberOf(row))));
    return `row${titles.length > 1 ? "s" : ""} ${listSome(titles, TAIL_ROWS)}`;
  };
  const last = Array.from({ length: rows.count - count }, (_, at) => count + at);
  if (last.length > 0)
    reading.note(
      `Left out ${listed(last)} as a summary of the rows above. \`keepRows\` reads such rows as data.`,
    );
  if (!reading.options.onNote) return count;
  const doubtful = new Set<number>();
  for (let row = 0; row < Math.min(count, names.length); row++)
    if (SUMMARY_NAME.test(names[row])) doubtful.add(row);
  for (let row = count - 1; row > 0 && names[0] && (names[row] === "" || statisticOf(names[row])); row--)
    doubtful.add(row);
  if (count === rows.count && tail.endsWithTotals()) doubtful.add(count - 1);
  const warned = [...doubtful].filter((row) => !kept.has(row)).sort((first, second) => first - second);
  if (warned.length > 0)
    reading.warn(
      `Read ${listed(warned)} as data, but it may be a summary of other rows. \`dropRows\` leaves rows out.`,
    );
  return count;
}
