/** CSV, TSV and tables separated by blanks; GenePattern's .gct, which is such a table under two lines of sizes. */

import type { FloatArray } from "../../../lib/addon.js";
import { DenseMatrix, type Label, type Matrix } from "../../matrix/matrix.js";
import { allocateShared, floatType } from "../../matrix/memory.js";
import { type Dataset, type EntrySink, type Extras, type List, noExtras, type Streamed } from "../dataset.js";
import { damaged } from "../errors.js";
import { LIMITS, requireAtMost } from "../limits.js";
import { type ReadOptionName, TABLE_OPTIONS } from "../options.js";
import type { Reading } from "../reading.js";
import { Body } from "../table/body.js";
import { type Plan, planTable } from "../table/plan.js";
import { reviewTable } from "../table/review.js";
import { assignRoles, type Roles, type Sampler } from "../table/roles.js";
import {
  ALL_ROWS,
  asNames,
  chooseRows,
  choosesRows,
  heldRows,
  nameKeyOf,
  passedRows,
  type RowBuffer,
} from "../table/rows.js";
import { findTriplets, TripletCollector } from "../table/triplets.js";
import type { Batch } from "../text/cells.js";
import type { TextFile } from "../text/decode.js";

export const SHEET_OPTIONS: ReadOptionName[] = [
  "header",
  "skipRows",
  "comment",
  "missingValues",
  "belowLimit",
  ...TABLE_OPTIONS,
];

const ZERO = "0".charCodeAt(0);
/** Any whole number of this many digits is exact. */
const EXACT_DIGITS = 15;

const samplerOf =
  ({ body }: Plan): Sampler =>
  (column) =>
    body.map((row) => row.cells[column]?.text ?? "");

function collectorsFor(roles: Roles, body: Body, lists: Map<string, List>, reading: Reading) {
  return [...roles.lists].map(([reference, columns]) => {
    const list: List = [];
    lists.set(reference, list);
    const [column] = columns;
    if (columns.length > 1)
      return (batch: Batch, first: number) => list.push(body.joinedName(batch, first, columns));
    return reference === reading.options.labels
      ? (batch: Batch, first: number) => list.push(body.label(batch, first, column))
      : (batch: Batch, first: number) => list.push(body.name(batch, first + column));
  });
}

async function walkRectangle(
  plan: Plan,
  { columns: lists, prose }: Extras,
  reading: Reading,
  storeFor: (room: number, columns: number) => RowBuffer,
): Promise<Streamed & { values: FloatArray }> {
  const roles = assignRoles(plan.file, plan.columns, samplerOf(plan), reading);
  prose.push(...roles.prose);
  const body = new Body(plan, roles.features, reading);
  const features = Int32Array.from(roles.features);
  requireAtMost(plan.file, body.room, LIMITS.index, "rows");
  const nameKey = nameKeyOf(roles, reading);
  const choice = choosesRows(reading)
    ? chooseRows(plan.file, await body.names(roles.lists.get(nameKey) ?? []), reading)
    : ALL_ROWS;
  const store = storeFor(body.room, features.length);
  const data = store.values;
  const collectors = collectorsFor(roles, body, lists, reading);
  const hasSentinels = body.sentinels.length > 0;
  let written = 0;
  await body.forEachRow((batch, first) => {
    const { values } = batch;
    const start = store.place(written);
    for (let at = 0; at < features.length; at++) {
      const value = values[first + features[at]];
      data[start + at] =
        Number.isNaN(value) || hasSentinels ? body.number(batch, first, features[at]) : value;
    }
    for (const collect of collectors) collect(batch, first);
    store.written?.(written);
    written++;
  }, choice.dropped);
  const names = asNames(lists.get(nameKey));
  const rows = reviewTable({ ...choice, rows: store.rows(written), names }, plan.columns, roles, reading);
  store.finish?.(rows);
  for (const list of lists.values()) list.length = rows;
  const rowNames = names?.slice(0, rows);
  return { values: data, rows, columns: features.length, columnNames: roles.featureNames, rowNames };
}

async function readRectangle(plan: Plan, extras: Extras, reading: Reading): Promise<DenseMatrix> {
  const { values, rows, columns, ...names } = await walkRectangle(plan, extras, reading, (room, width) =>
    heldRows(allocateShared(floatType(reading.options.precision ?? "float64"), room * width), width),
  );
  return new DenseMatrix(values.subarray(0, rows * columns), rows, columns, names);
}

function streamRectangle(plan: Plan, extras: Extras, reading: Reading, sink: EntrySink): Promise<Streamed> {
  return walkRectangle(plan, extras, reading, (_, width) => passedRows(sink, width));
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
  const isTotal = (batch: Batch, first: number) =>
    (batch.initial(first + row) === 0 || batch.initial(first + column) === 0) &&
    /^(grand )?total/i.test(batch.text(first));
  await body.forEachRow((batch, first) => {
    if (isTotal(batch, first)) return reading.note(`Passed over the totals on line ${batch.line(first)}.`);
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
  return { plan, triplets: findTriplets(file, plan.columns, samplerOf(plan), reading) };
}

export function readTable(file: TextFile, extras: Extras, reading: Reading): Promise<Matrix> {
  const { plan, triplets } = layoutOf(file, reading);
  return triplets ? readTriplets(plan, triplets, reading) : readRectangle(plan, extras, reading);
}

/** The place of a triplet is only known once all ids are. */
async function streamTable(
  file: TextFile,
  extras: Extras,
  reading: Reading,
  sink: EntrySink,
): Promise<Streamed | undefined> {
  const { plan, triplets } = layoutOf(file, reading);
  return triplets ? undefined : streamRectangle(plan, extras, reading, sink);
}

export function openDelimited(file: TextFile, reading: Reading): Dataset {
  const extras = noExtras();
  return {
    format: "text table",
    options: [...SHEET_OPTIONS, "delimiter", "decimal"],
    ...extras,
    variables: [
      {
        name: "",
        holds: "a table",
        read: () => readTable(file, extras, reading),
        stream: (sink) => streamTable(file, extras, reading, sink),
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
  const extras = noExtras();
  const read = async () => {
    const fixed = { skipRows: 2, delimiter: "tab", comment: "", header: 1 + describingRows };
    const asTable = reading.aside({ ...reading.options, ...fixed });
    const plan = planTable(file, asTable);
    for (const [at, column] of plan.columns.entries())
      Object.assign(column, at > describingColumns ? { isData: true } : { kind: "skipped", isKey: at === 0 });
    const matrix = await readRectangle(plan, extras, asTable);
    if (matrix.rows !== rows || matrix.columns + (reading.options.dropColumns?.length ?? 0) !== columns)
      throw damaged(
        file,
        `it declares ${rows} x ${columns} values, but holds ${matrix.rows} x ${matrix.columns}`,
      );
    return matrix;
  };
  return {
    format: "GCT",
    options: ["missingValues", "belowLimit", "dropColumns", "decimal"],
    samplesAreColumns: true,
    ...extras,
    variables: [{ name: "", shape: [rows, columns], holds: "numbers", read }],
  };
}
