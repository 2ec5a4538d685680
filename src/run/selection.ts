/** Which samples and features a fit sees, and its model put back among all of them. */

import { NmfError } from "../../lib/error.js";
import { columnTotals, rowTotals } from "../matrix/algebra.js";
import { columnMoments, overdispersion, rowShares } from "../matrix/dispersion.js";
import { placeRows, selectColumns, selectRows } from "../matrix/layout.js";
import { consecutive, positionsWhere } from "../matrix/lists.js";
import { annotate, type DenseMatrix, type Matrix } from "../matrix/matrix.js";
import { onlyCount } from "../matrix/names.js";
import { median } from "../matrix/select.js";
import { looksLikeMatrix } from "../matrix/tree.js";
import { checkValues } from "../matrix/values.js";
import { fallingOrder } from "../solve/components.js";
import {
  OF_WHOLE_COUNTS,
  type SelectionOptions,
  sampleLimitOptions,
  selectionGiven,
} from "../terms/selection.js";
import type { WeightOptions } from "../terms/weights.js";
import { featureScores } from "./feature-scores.js";
import type { FitInput } from "./input.js";
import { oriented } from "./intake.js";
import { OPTION_AXES } from "./named-options.js";
import type { ModelRecord } from "./record.js";
import type { Request, SharedOptions } from "./request.js";
import { predictWith, transformWith } from "./use.js";

/** Positions in X, in rising order. */
export interface Selection {
  rows: Int32Array;
  columns: Int32Array;
}

function nothingLeft(items: string, names: string[], options: SelectionOptions): NmfError {
  const limits = Object.entries(options).flatMap(([name, value]) =>
    names.includes(name) && value ? [`\`${name}\` ${value}`] : [],
  );
  return new NmfError("EMPTY_MATRIX", `No ${items} is left by ${limits.join(" and ")}. Loosen the limit.`);
}

function fullRows(X: Matrix, options: SelectionOptions): Int32Array {
  const { minSampleTotal = 0, minSampleFeatures = 0 } = options;
  if (!minSampleTotal && !minSampleFeatures) return consecutive(X.rows);
  const [totals, features] = [rowTotals(X), rowTotals(X, "nonZeros")];
  const least =
    minSampleTotal < 1 ? minSampleTotal * median(totals.filter((total) => total > 0)) : minSampleTotal;
  const rows = positionsWhere(X.rows, (row) => totals[row] >= least && features[row] >= minSampleFeatures);
  if (rows.length > 0) return rows;
  throw nothingLeft("sample", Object.keys(sampleLimitOptions), options);
}

/** Of equal scores, the first wins. */
function best(columns: Int32Array, count: number, scoreAt: (place: number) => number): Int32Array {
  const order = fallingOrder(Array.from(columns, (_, place) => scoreAt(place)));
  return Int32Array.from(order.slice(0, count), (place) => columns[place]).sort();
}

function usefulColumns(X: Matrix, options: SelectionOptions): Int32Array {
  const { minFrequency = 0, maxFrequency = 1, maxFeatures, overdispersed } = options;
  const frequencies = columnTotals(X, "nonZeros");
  let columns = positionsWhere(X.columns, (column) => {
    const [count, share] = [frequencies[column], frequencies[column] / X.rows];
    return (
      (minFrequency < 1 ? share : count) >= minFrequency && (maxFrequency > 1 ? count : share) <= maxFrequency
    );
  });
  if (columns.length === 0) throw nothingLeft("feature", ["minFrequency", "maxFrequency"], options);
  if (maxFeatures && maxFeatures < columns.length) {
    const totals = columnTotals(X, "absolute");
    columns = best(columns, maxFeatures, (place) => totals[columns[place]]);
  }
  if (!overdispersed || overdispersed >= columns.length) return columns;
  const { means, variances } = columnMoments(rowShares(X));
  const ofColumns = (values: Float64Array) => Float64Array.from(columns, (column) => values[column]);
  const ratios = overdispersion({ means: ofColumns(means), variances: ofColumns(variances) });
  return best(columns, overdispersed, (place) => ratios[place]);
}

export const withRows = <M extends Matrix>(matrix: M, rows: Int32Array): M =>
  rows.length < matrix.rows ? selectRows(matrix, rows) : matrix;
const withColumns = <M extends Matrix>(matrix: M, columns: Int32Array): M =>
  columns.length < matrix.columns ? selectColumns(matrix, columns) : matrix;

/** The matrices among the options, cut as X is. Those with other names are matched by name later. */
function optionsWithin(options: SharedOptions, X: Matrix, { rows, columns }: Selection): SharedOptions {
  const sides = {
    samples: { kept: rows, size: X.rows, names: X.rowNames },
    features: { kept: columns, size: X.columns, names: X.columnNames },
  };
  const keptOf = (axis: string, size: number, own?: readonly string[]): Int32Array => {
    const side = sides[axis as "samples"];
    const differ = own && side?.names && !onlyCount(own) && own.some((name, at) => name !== side.names?.[at]);
    return side?.size === size && !differ ? side.kept : consecutive(size);
  };
  const cut = { ...options };
  for (const [name, [down, across]] of Object.entries(OPTION_AXES)) {
    const matrix = options[name];
    if (!looksLikeMatrix(matrix)) continue;
    const shorter = withRows(matrix, keptOf(down, matrix.rows, matrix.rowNames));
    cut[name] = withColumns(shorter, keptOf(across, matrix.columns, matrix.columnNames));
  }
  return cut;
}

/** A fit of part of the data. */
export interface Selected extends Selection {
  /** Laid out as the input was. */
  input: Matrix;
  request: Request;
  /** All of the data with the samples as rows, and the options that go with that. */
  whole: { X: Matrix; options: SharedOptions };
}

/** Undefined if the request chooses nothing. A matrix that stays in its file is refused elsewhere. */
export function selectData(input: FitInput, request: Request): Selected | undefined {
  const { options, automatic } = request;
  const given = selectionGiven(options);
  if (given.length === 0 || input.format === "file") return undefined;
  const X = oriented(input, options);
  const ofCounts = given.find((name) => OF_WHOLE_COUNTS.includes(name));
  checkValues(
    X,
    "X",
    ofCounts
      ? { negative: `\`${ofCounts}\` needs counts, from before any scaling.` }
      : { negative: true, nan: true },
  );
  const rows = fullRows(X, options as SelectionOptions);
  const full = withRows(X, rows);
  const columns = usefulColumns(full, options as SelectionOptions);
  const within = (all: Record<string, unknown>) => optionsWithin(all as SharedOptions, X, { rows, columns });
  return {
    rows,
    columns,
    input: oriented(withColumns(full, columns), options),
    request: { ...request, options: within(options), automatic: automatic && within(automatic) },
    whole: { X, options },
  };
}

/** The samples that were left out get the codes that `transform` would give them. */
export function withAllRows(
  record: ModelRecord,
  X: Matrix,
  rows: Int32Array,
  { entryWeights, uncertainties }: WeightOptions = {},
): ModelRecord {
  if (rows.length === X.rows) return record;
  const upright = {
    ...record,
    options: { ...record.options, prepare: record.options.prepare?.filter((step) => step !== "transpose") },
  };
  const W = transformWith(upright, X, undefined, { entryWeights, uncertainties });
  const labels =
    record.labels &&
    Int32Array.from(predictWith(upright, X, undefined, { entryWeights, uncertainties }) as number[]);
  placeRows(record.W, rows, W);
  if (labels) for (const [at, row] of rows.entries()) labels[row] = (record.labels as Int32Array)[at];
  const kept = new Set(rows);
  const droppedRows = positionsWhere(X.rows, (row) => !kept.has(row));
  return { ...record, W, labels, intake: { ...record.intake, droppedRows } };
}

/** The scores of all features of X, for a model of these of its rows. */
export function scoresAmong(X: Matrix, rows: Int32Array, { W, H }: ModelRecord): DenseMatrix {
  const scores = featureScores(rowShares(withRows(X, rows)), W);
  return annotate(scores, { rowNames: H.rowNames, columnNames: X.columnNames });
}

/** The model of a part of the data, as one of the whole. */
export function asOfWhole(part: ModelRecord, selected: Selected): ModelRecord {
  const { rows, columns, whole } = selected;
  const { X, options } = whole;
  // The vocabulary of a text model is all that new texts need.
  const source =
    columns.length < X.columns && !options.text ? { columns: X.columns, kept: columns } : undefined;
  const scores = options.scoreFeatures ? scoresAmong(X, rows, part) : undefined;
  const record = { ...part, intake: { ...part.intake, source }, featureScores: scores };
  return withAllRows(record, X, rows, options as WeightOptions);
}
