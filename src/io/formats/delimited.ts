/** CSV, TSV and tables separated by blanks; GenePattern's .gct, which is such a table under two lines of sizes. */
import type { FloatArray } from "../../../lib/addon.js";
import { DenseMatrix, type Label, type Matrix } from "../../matrix/matrix.js";
import { allocateShared, floatType } from "../../matrix/memory.js";
import type { Dataset, EntrySink, List, Streamed } from "../dataset.js";
import { damaged } from "../errors.js";
import { LIMITS, requireAtMost } from "../limits.js";
import type { ReadOptionName } from "../options.js";
import type { Reading } from "../reading.js";
import { Body } from "../table/body.js";
import { type Plan, planTable } from "../table/plan.js";
import { assignRoles } from "../table/roles.js";
import { findTriplets, TripletCollector } from "../table/triplets.js";
import type { Batch } from "../text/cells.js";
import type { TextFile } from "../text/decode.js";

export const SHEET_OPTIONS: ReadOptionName[] = [
  "format",
  "header",
  "skipRows",
  "comment",
  "missingValues",
  "dropColumns",
  "sumDuplicates",
];

const ZERO = "0".charCodeAt(0);
/** Any whole number of this many digits is exact. */
const EXACT_DIGITS = 15;

function countsRows({ body }: Plan): boolean {
  const start = Number(body[0]?.cells[0].text);
  return body.length > 3 && body.every(({ cells }, row) => cells[0].text === String(start + row));
}

/** Where the rows of a table go: `place` gives the position in `values` at which to write a row. */
interface RowStore {
  values: FloatArray;
  place(row: number): number;
  written?(row: number): void;
}

async function walkRectangle<Store extends RowStore>(
  plan: Plan,
  lists: Map<string, List>,
  reading: Reading,
  storeFor: (room: number, columns: number) => Store,
): Promise<Streamed & Store> {
  const roles = assignRoles(plan.file, plan.columns, reading);
  if (roles.features[0] === 0 && reading.options.rowNames === undefined && countsRows(plan))
    reading.note("Column 1 counts the rows, and was read as a feature. `rowNames` takes it as their names.");
  const body = new Body(plan, roles.features, reading);
  const features = Int32Array.from(roles.features);
  requireAtMost(plan.file, body.room, LIMITS.index, "rows");
  const store = storeFor(body.room, features.length);
  const data = store.values;
  const collectors = [...roles.lists].map(([reference, column]) => {
    const list: List = [];
    lists.set(reference, list);
    return reference === reading.options.labels
      ? (batch: Batch, first: number) => list.push(body.label(batch, first, column))
      : (batch: Batch, first: number) => list.push(body.name(batch, first + column));
  });
  const hasSentinels = body.sentinels.length > 0;
  let rows = 0;
  await body.forEachRow((batch, first) => {
    const { values } = batch;
    const start = store.place(rows);
    for (let at = 0; at < features.length; at++) {
      const value = values[first + features[at]];
      data[start + at] =
        Number.isNaN(value) || hasSentinels ? body.number(batch, first, features[at]) : value;
    }
    for (const collect of collectors) collect(batch, first);
    store.written?.(rows);
    rows++;
  });
  const rowNames = lists.get("") as string[] | undefined;
  return { ...store, rows, columns: features.length, columnNames: roles.featureNames, rowNames };
}

async function readRectangle(plan: Plan, lists: Map<string, List>, reading: Reading): Promise<DenseMatrix> {
  const { values, rows, columns, ...names } = await walkRectangle(plan, lists, reading, (room, width) => ({
    values: allocateShared(floatType(reading.options.precision ?? "float64"), room * width),
    place: (row) => row * width,
  }));
  return new DenseMatrix(values.subarray(0, rows * columns), rows, columns, names);
}

function streamRectangle(plan: Plan, reading: Reading, sink: EntrySink): Promise<Streamed> {
  return walkRectangle(plan, new Map(), reading, (_, width) => {
    const values = new Float64Array(width);
    const written = (row: number): void => {
      for (let column = 0; column < width; column++)
        if (values[column] !== 0) sink.add(row, column, values[column]);
    };
    return { values, place: () => 0, written };
  });
}

/** "7" is the number 7, but "007" stays as it is written. */
function idAt(body: Body, batch: Batch, cell: number): Label {
  const [value, length] = [batch.values[cell], batch.ends[cell] - batch.begins[cell]];
  if (Number.isInteger(value) && length <= EXACT_DIGITS && batch.initial(cell) > ZERO) return value;
  const text = body.name(batch, cell);
  if (text === "")
    throw batch.fault(cell, " lacks the id of its row or column. Fill it in, or remove the line.");
  return /^(0(\.0)?|[1-9]\d{0,14})$/.test(text) ? Number(text) : text;
}

async function readTriplets(plan: Plan, [row, column, value]: number[], reading: Reading): Promise<Matrix> {
  const body = new Body(plan, [value], reading);
  const collector = new TripletCollector(plan.file, body.room, reading);
  await body.forEachRow((batch, first) => {
    collector.add(
      idAt(body, batch, first + row),
      idAt(body, batch, first + column),
      body.number(batch, first, value),
    );
  });
  return collector.finish();
}

function layoutOf(file: TextFile, reading: Reading): { plan: Plan; triplets?: number[] } {
  const plan = planTable(file, reading);
  const sampleOf = (column: number) => plan.body.map((row) => row.cells[column]?.text ?? "");
  return { plan, triplets: findTriplets(file, plan.columns, sampleOf, reading) };
}

/** Fills `lists` with the columns that the options name. */
export function readTable(file: TextFile, lists: Map<string, List>, reading: Reading): Promise<Matrix> {
  const { plan, triplets } = layoutOf(file, reading);
  return triplets ? readTriplets(plan, triplets, reading) : readRectangle(plan, lists, reading);
}

/** The place of a triplet is only known once all ids are. */
async function streamTable(file: TextFile, reading: Reading, sink: EntrySink): Promise<Streamed | undefined> {
  const { plan, triplets } = layoutOf(file, reading);
  return triplets ? undefined : streamRectangle(plan, reading, sink);
}

export function openDelimited(file: TextFile, reading: Reading): Dataset {
  const columns = new Map<string, List>();
  return {
    format: "text table",
    options: [...SHEET_OPTIONS, "delimiter", "decimal"],
    columns,
    variables: [
      {
        name: "",
        holds: "a table",
        read: () => readTable(file, columns, reading),
        stream: (sink) => streamTable(file, reading, sink),
        text: () => file,
      },
    ],
  };
}

/** Version 1.2 has one column of descriptions; 1.3 says how many columns and rows of them it has. */
export function openGct(file: TextFile, reading: Reading): Dataset {
  const sizes =
    file.source
      .head(2 ** 20)
      .toString("latin1")
      .split(/[\r\n]+/, 2)[1]
      ?.match(/\d+/g) ?? [];
  const [rows, columns, describingColumns = 1, describingRows = 0] = sizes.map(Number);
  if (columns === undefined) throw damaged(file, "line 2 does not give the numbers of rows and columns");
  const lists = new Map<string, List>();
  const read = async () => {
    const fixed = { skipRows: 2, delimiter: "tab", comment: "", header: 1 + describingRows };
    const asTable = reading.aside({ ...reading.options, ...fixed });
    const plan = planTable(file, asTable);
    for (const [at, column] of plan.columns.slice(0, 1 + describingColumns).entries())
      Object.assign(column, { kind: "skipped", isKey: at === 0 });
    const matrix = await readRectangle(plan, lists, asTable);
    if (matrix.rows !== rows || matrix.columns + (reading.options.dropColumns?.length ?? 0) !== columns)
      throw damaged(
        file,
        `it declares ${rows} x ${columns} values, but holds ${matrix.rows} x ${matrix.columns}`,
      );
    return matrix;
  };
  return {
    format: "GCT",
    options: ["missingValues", "dropColumns", "decimal"],
    samplesAreColumns: true,
    columns: lists,
    variables: [{ name: "", shape: [rows, columns], holds: "numbers", read }],
  };
}
