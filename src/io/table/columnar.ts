/** Tables whose columns have types of their own: what Parquet and Arrow have in common. */

import type { FloatArray } from "../../../lib/addon.js";
import { DenseMatrix, type Label, type Matrix } from "../../matrix/matrix.js";
import { allocateShared, floatType } from "../../matrix/memory.js";
import { type Dataset, type Extras, type List, noExtras } from "../dataset.js";
import { asFileError, damaged, invalid, type Named } from "../errors.js";
import { LIMITS, requireAtMost } from "../limits.js";
import { missingDecoder } from "../missing-codes.js";
import { TABLE_OPTIONS } from "../options.js";
import type { Reading } from "../reading.js";
import { reviewTable } from "./review.js";
import { assignRoles, type Column, joinName, type Roles } from "./roles.js";
import { ALL_ROWS, asNames, chooseRows, choosesRows, heldRows, nameKeyOf } from "./rows.js";
import { findTriplets, TripletCollector } from "./triplets.js";
import { mayAnnotate, namesAnIdentifier } from "./vocabulary.js";

export interface TypedColumn {
  name: string;
  type: "float32" | "number" | "other";
}

type Visitor = (column: number, firstRow: number, values: ArrayLike<unknown>) => void;

export interface ColumnarTable {
  rows: number;
  columns: TypedColumn[];
  /** The JSON that pandas stores beside a table. */
  pandas?: string;
  /** Hands over the given columns in runs of rows, in any order. It may stop after the first `enough` rows. */
  read(columns: readonly number[], visit: Visitor, enough?: number): Promise<void>;
}

const SAMPLE_ROWS = 1000;
/** Past these, only a column whose name or type calls for it is looked at before it is read. */
const SAMPLED_COLUMNS = 21;

const toNumber = (value: unknown) => (value === null || value === undefined ? Number.NaN : Number(value));

function toLabel(value: unknown): Label | null {
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  if (typeof value === "number" || (typeof value === "bigint" && Number.isSafeInteger(Number(value))))
    return Number(value);
  return value instanceof Date ? value.toISOString() : String(value);
}

/** The names of the columns that hold pandas' index. A range index is a record, and has no column. */
function indexNames(file: Named, pandas = "{}"): unknown[] {
  try {
    // Python writes NaN and Infinity bare, which JSON does not allow.
    const json = pandas.replace(/"(?:[^"\\]|\\.)*"|NaN|-?Infinity/g, (token) =>
      token[0] === '"' ? token : "null",
    );
    return [JSON.parse(json).index_columns ?? []].flat();
  } catch (error) {
    throw damaged(file, "what pandas stored about its index is not JSON", error);
  }
}

/** The stored columns in the order that pandas shows them: its index, which it stores last, first. */
function displayOrder(
  file: Named,
  { columns, pandas }: ColumnarTable,
): { order: number[]; index: Set<number> } {
  const places = indexNames(file, pandas).map((name) => columns.findIndex((column) => column.name === name));
  const index = new Set(places.filter((at) => at >= 0));
  return { order: [...index, ...[...columns.keys()].filter((at) => !index.has(at))], index };
}

class ColumnarReader {
  private readonly cache = new Map<number, Promise<List>>();

  constructor(
    private readonly file: Named,
    private readonly table: ColumnarTable,
    private readonly reading: Reading,
  ) {}

  private async visit(columns: readonly number[], take: Visitor): Promise<void> {
    const { table, file } = this;
    let count = 0;
    try {
      await table.read(columns, (column, firstRow, values) => {
        count += values.length;
        if (firstRow + values.length <= table.rows) take(column, firstRow, values);
      });
    } catch (error) {
      throw asFileError(file, error);
    }
    if (count !== columns.length * table.rows)
      throw damaged(file, `its columns do not have the ${table.rows} rows that it declares`);
  }

  list(column: number): Promise<List> {
    const read = async () => {
      const runs: [number, List][] = [];
      await this.visit([column], (_, firstRow, values) => runs.push([firstRow, Array.from(values, toLabel)]));
      return runs.sort((a, b) => a[0] - b[0]).flatMap(([, values]) => values);
    };
    const list = this.cache.get(column) ?? read();
    this.cache.set(column, list);
    return list;
  }

  private async rectangle(features: readonly number[]) {
    const { rows, columns } = this.table;
    const isSingle = features.every((at) => columns[at].type === "float32");
    const precision = this.reading.options.precision ?? (isSingle ? "float32" : "float64");
    const data = allocateShared(floatType(precision), rows * features.length);
    const targets = new Map(features.map((column, at) => [column, at]));
    const decode = missingDecoder(this.file, this.reading);
    await this.visit(features, (column, firstRow, values) => {
      let at = firstRow * features.length + (targets.get(column) as number);
      for (let row = 0; row < values.length; row++, at += features.length) data[at] = toNumber(values[row]);
    });
    for (let at = 0; decode && at < data.length; at++) data[at] = decode(data[at]);
    return data;
  }

  private async triplets(columns: readonly number[]): Promise<Matrix> {
    const [rowIds, columnIds] = [await this.list(columns[0]), await this.list(columns[1])];
    if (this.table.columns[columns[2]].type === "other" || rowIds.includes(null) || columnIds.includes(null))
      throw invalid(
        this.file,
        "each triplet needs two ids and a number. Check the order of the columns, and `dropColumns`.",
      );
    const values = await this.rectangle([columns[2]]);
    const collector = new TripletCollector(this.file, values.length, this.reading);
    for (let at = 0; at < values.length; at++)
      collector.add(rowIds[at] as Label, columnIds[at] as Label, values[at]);
    return collector.finish();
  }

  /** The first values of the given columns, as text. */
  private async samples(columns: readonly number[]): Promise<Map<number, string[]>> {
    const samples = new Map(columns.map((column) => [column, [] as string[]]));
    const take: Visitor = (column, firstRow, values) => {
      const sample = samples.get(column) as string[];
      for (let at = 0; at < values.length && firstRow + at < SAMPLE_ROWS; at++)
        sample[firstRow + at] = String(toLabel(values[at]) ?? "");
    };
    try {
      if (columns.length > 0) await this.table.read(columns, take, SAMPLE_ROWS);
    } catch (error) {
      throw asFileError(this.file, error);
    }
    return samples;
  }

  private async joined(columns: readonly number[]): Promise<List> {
    const lists: List[] = [];
    for (const column of columns) lists.push(await this.list(column));
    if (lists.length === 1) return lists[0];
    return lists[0].map((_, row) => joinName(lists.map((list) => String(list[row] ?? ""))));
  }

  async matrix({ columns: lists, prose }: Extras): Promise<Matrix> {
    const { file, table, reading } = this;
    const { order, index } = displayOrder(file, table);
    const isTelling = (stored: number, at: number) =>
      at < SAMPLED_COLUMNS ||
      table.columns[stored].type === "other" ||
      mayAnnotate(table.columns[stored].name);
    const samples = await this.samples(order.filter(isTelling));
    const sampleOf = (at: number) => samples.get(order[at]) ?? [""];
    const columns = order.map((stored, at): Column => {
      const { name, type } = table.columns[stored];
      const isDistinct = type === "other" && 2 * new Set(sampleOf(at)).size > sampleOf(at).length;
      const kind = type === "other" || index.has(stored) ? "text" : "number";
      return { name, kind, isKey: index.has(stored) || namesAnIdentifier(name) || isDistinct };
    });
    const triplets = findTriplets(file, columns, sampleOf, reading);
    if (triplets) return this.triplets(triplets.map((at) => order[at]));
    const roles = assignRoles(file, columns, sampleOf, reading);
    prose.push(...roles.prose);
    for (const [reference, parts] of roles.lists)
      lists.set(reference, await this.joined(parts.map((at) => order[at])));
    const data = await this.rectangle(roles.features.map((at) => order[at]));
    return this.withoutSummaries(data, lists, columns, roles);
  }

  /** Also without the rows of `dropRows`, in the matrix and in the lists alike. */
  private withoutSummaries(
    data: FloatArray,
    lists: Map<string, List>,
    columns: Column[],
    roles: Roles,
  ): Matrix {
    const { file, table, reading } = this;
    const width = roles.features.length;
    const namesNow = () => asNames(lists.get(nameKeyOf(roles, reading)));
    const choice = choosesRows(reading)
      ? chooseRows(file, namesNow() ?? Array(table.rows).fill(""), reading)
      : ALL_ROWS;
    const remaining = table.rows - choice.dropped.size;
    if (remaining < table.rows) {
      for (let row = 0; row < remaining; row++)
        data.copyWithin(row * width, (choice.numberOf(row) - 1) * width, choice.numberOf(row) * width);
      for (const [reference, list] of lists)
        lists.set(
          reference,
          list.filter((_, row) => !choice.dropped.has(row)),
        );
    }
    const names = namesNow();
    const rows = reviewTable(
      { ...choice, rows: heldRows(data, width).rows(remaining), names },
      columns,
      roles,
      reading,
    );
    for (const [reference, list] of lists) lists.set(reference, list.slice(0, rows));
    return new DenseMatrix(data.subarray(0, rows * width), rows, width, {
      columnNames: roles.featureNames,
      rowNames: names?.slice(0, rows),
    });
  }
}

export function columnarDataset(
  format: string,
  file: Named,
  table: ColumnarTable,
  reading: Reading,
): Dataset {
  if (!(table.rows >= 0)) throw damaged(file, `it declares ${table.rows} rows`);
  requireAtMost(file, table.rows, LIMITS.index, "rows");
  const reader = new ColumnarReader(file, table, reading);
  const extras = noExtras();
  return {
    format,
    options: [...TABLE_OPTIONS, "missingValues"],
    ...extras,
    variables: [
      {
        name: "",
        shape: [table.rows, table.columns.length],
        holds: "a table",
        read: () => reader.matrix(extras),
      },
    ],
    lists: table.columns.map(({ name }, at) => ({
      name,
      shape: [table.rows],
      holds: "a column",
      list: () => reader.list(at),
    })),
  };
}
