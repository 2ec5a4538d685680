/** Tables whose columns have types of their own: what Parquet and Arrow have in common. */
import { DenseMatrix, type Label, type Matrix } from "../../matrix/matrix.js";
import { allocateShared, floatType } from "../../matrix/memory.js";
import type { Dataset, List } from "../dataset.js";
import { asFileError, damaged, invalid, type Named } from "../errors.js";
import { LIMITS, requireAtMost } from "../limits.js";
import type { Reading } from "../reading.js";
import { assignRoles, type Column, namesAnIdentifier } from "./roles.js";
import { findTriplets, TripletCollector } from "./triplets.js";

export interface TypedColumn {
  name: string;
  type: "float32" | "number" | "other";
}

export interface ColumnarTable {
  rows: number;
  columns: TypedColumn[];
  /** The JSON that pandas stores beside a table. */
  pandas?: string;
  /** Hands over the given columns in runs of rows, in any order. */
  read(
    columns: readonly number[],
    visit: (column: number, firstRow: number, values: ArrayLike<unknown>) => void,
  ): Promise<void>;
}

const SAMPLE_ROWS = 1000;

const toNumber = (value: unknown) => (value === null || value === undefined ? Number.NaN : Number(value));

function toLabel(value: unknown): Label | null {
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  if (typeof value === "number" || (typeof value === "bigint" && Number.isSafeInteger(Number(value))))
    return Number(value);
  return value instanceof Date ? value.toISOString() : String(value);
}

/** The stored columns in the order that pandas shows them: its index, which it stores last, first. */
function displayOrder({ columns, pandas }: ColumnarTable): { order: number[]; index: Set<number> } {
  const listed = /"index_columns":\s*\[([^\]{]*)\]/.exec(pandas ?? "")?.[1] ?? "";
  const positions = [...columns.keys()];
  const index = new Set(positions.filter((at) => listed.includes(JSON.stringify(columns[at].name))));
  return { order: [...index, ...positions.filter((at) => !index.has(at))], index };
}

class ColumnarReader {
  private readonly cache = new Map<number, Promise<List>>();

  constructor(
    private readonly file: Named,
    private readonly table: ColumnarTable,
    private readonly reading: Reading,
  ) {}

  private async visit(columns: readonly number[], take: Parameters<ColumnarTable["read"]>[1]): Promise<void> {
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
    await this.visit(features, (column, firstRow, values) => {
      let at = firstRow * features.length + (targets.get(column) as number);
      for (let row = 0; row < values.length; row++, at += features.length) data[at] = toNumber(values[row]);
    });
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

  async matrix(lists: Map<string, List>): Promise<Matrix> {
    const { file, table, reading } = this;
    const { order, index } = displayOrder(table);
    const sampled = order.slice(0, order.length <= 5 ? 5 : table.columns[order[0]].type === "other" ? 1 : 0);
    const samples: string[][] = [];
    for (const at of sampled) samples.push((await this.list(at)).slice(0, SAMPLE_ROWS).map(String));
    const columns = order.map((stored, at): Column => {
      const { name, type } = table.columns[stored];
      const isDistinct = type === "other" && 2 * new Set(samples[at]).size > samples[at]?.length;
      const kind = type === "other" || index.has(stored) ? "text" : "number";
      return { name, kind, isKey: index.has(stored) || namesAnIdentifier(name) || isDistinct };
    });
    const triplets = findTriplets(file, columns, (at) => samples[at] ?? [""], reading);
    if (triplets) return this.triplets(triplets.map((at) => order[at]));
    const roles = assignRoles(file, columns, reading);
    for (const [reference, at] of roles.lists) lists.set(reference, await this.list(order[at]));
    const data = await this.rectangle(roles.features.map((at) => order[at]));
    const annotations = {
      columnNames: roles.featureNames,
      rowNames: lists.get("")?.map((name) => String(name ?? "")),
    };
    return new DenseMatrix(data, table.rows, roles.features.length, annotations);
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
  const columns = new Map<string, List>();
  return {
    format,
    options: ["format", "dropColumns", "sumDuplicates"],
    columns,
    variables: [
      {
        name: "",
        shape: [table.rows, table.columns.length],
        holds: "a table",
        read: () => reader.matrix(columns),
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
