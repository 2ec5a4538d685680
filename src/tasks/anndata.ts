/** A model as an AnnData file, for scanpy and its kin. */

import { NmfError } from "../../lib/error.js";
import { unsupported } from "../io/errors.js";
import type { Additions, Unstructured } from "../io/hdf5/write-anndata.js";
import { toPath } from "../io/index.js";
import { type MatrixInput, toMatrix } from "../matrix/create.js";
import { placeRows, transpose } from "../matrix/layout.js";
import { annotate, type DenseMatrix, type Matrix, zeros } from "../matrix/matrix.js";
import { alignColumns, alignRows, componentNames, positionsByName } from "../matrix/names.js";
import { checkShape } from "../matrix/values.js";
import { oriented } from "../run/intake.js";
import { type AnyModel, type Model, recordOf } from "../run/model.js";
import { componentsAreFeatures, type ModelRecord } from "../run/record.js";
import { inVocabulary, type TextInput } from "../run/texts.js";
import type { Consensus } from "./survey/survey.js";

/** The values of all features of the data. Those that the fit did not use have 0, and no name unless they have a score. */
function componentsOfAll({ H, intake: { source, columnNames }, featureScores }: ModelRecord): DenseMatrix {
  if (!source) return transpose(H);
  const names = new Array<string>(source.columns).fill("");
  for (const [at, name] of columnNames?.entries() ?? []) names[source.kept[at]] = name;
  const all = placeRows(transpose(H), source.kept, zeros(source.columns, H.rows, H.precision));
  return annotate(all, { rowNames: featureScores?.columnNames ?? (columnNames && names) });
}

function settingsOf(options: object): Unstructured {
  const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== null);
  const stored = (value: unknown) => {
    if (typeof value === "string" || typeof value === "number") return value;
    const areNames =
      Array.isArray(value) && value.length > 0 && value.every((item) => typeof item === "string");
    return areNames ? (value as string[]) : JSON.stringify(value);
  };
  return Object.fromEntries(given.map(([name, value]) => [name, stored(value)]));
}

function additionsOf(result: Model | AnyModel | Consensus, options?: object): Additions {
  const agreed = "model" in Object(result) ? (result as Consensus) : undefined;
  const record = recordOf(agreed?.model ?? result);
  const { W, H, intake, featureScores } = record;
  if (!componentsAreFeatures(record))
    throw new NmfError(
      "UNSUPPORTED_INPUT",
      `The components of method "${record.method}" are not features, so AnnData has no place for them.`,
    );
  return {
    codes: W,
    genes: {
      components: { values: componentsOfAll(record), absent: 0 },
      ...(featureScores && { scores: { values: transpose(featureScores), absent: Number.NaN } }),
    },
    settings: {
      params: settingsOf({ method: record.method, ...record.options, ...options }),
      component_names: [...componentNames(H)],
      relative_error: record.relativeError,
      ...(H.columnNames && { used_features: [...H.columnNames] }),
      dropped_samples: intake.droppedRows ?? new Int32Array(0),
      ...(agreed && {
        stability: Float64Array.from(agreed.stability),
        support: Float64Array.from(agreed.support),
      }),
    },
  };
}

const distinct = (names?: readonly string[]) => names && [...new Set(names)];

/** The data in the columns that the components are written in. */
function dataFor(record: ModelRecord, data: unknown): Matrix {
  const X = oriented(toMatrix(inVocabulary(record, data), "The data"), record.options);
  const { source, columns, columnNames } = record.intake;
  // Features that the fit left out stay in the data, so the model's only have to be among them.
  if (source)
    positionsByName(distinct(X.columnNames), distinct(columnNames), ["The data", "the model", "columns"]);
  const ordered = source ? X : alignColumns(X, columnNames, "The data", "the model");
  checkShape(
    ordered,
    "The data",
    record.W.rows,
    source?.columns ?? columns,
    "the shape that the model was fitted to",
  );
  return alignRows(ordered, record.W.rowNames, "The data", "the model");
}

/** `file` is copied if it is AnnData, and otherwise `data` is written. `options` are settings that the model lacks. */
export async function saveAnnData(
  path: string,
  result: Model | AnyModel | Consensus,
  { file, data, options }: { file?: string; data?: unknown; options?: object },
): Promise<string> {
  const { extendAnnData, withAnnData, writeNewAnnData } = await import("../io/hdf5/write-anndata.js");
  const record = recordOf("model" in Object(result) ? (result as Consensus).model : result);
  const X = data === undefined ? undefined : dataFor(record, data);
  const additions = additionsOf(result, options);
  const key =
    file && (await withAnnData(file, (opened, source) => extendAnnData(path, opened, source, additions)));
  if (key) return key;
  if (!X)
    throw unsupported(
      { name: String(file) },
      "it is not an AnnData file. Give an .h5ad file, or the matrix itself.",
    );
  await writeNewAnnData(path, X, additions);
  return "nmf";
}

/**
 * Writes an .h5ad file with the codes in `obsm["X_nmf"]`, the components in `varm` and the settings in `uns`. `data`
 * is the matrix of the fit, or the path of its .h5ad file, all of which is kept. Returns the key that was used: "nmf",
 * or "nmf2" and so on if the file has the results of an earlier fit.
 *
 * @example await writeAnnData("out.h5ad", await consensus(X, { rank: 8, preset: "single-cell" }), "cells.h5ad");
 */
export async function writeAnnData(
  path: string | URL,
  result: Model | AnyModel | Consensus,
  data: MatrixInput | TextInput | string | URL,
): Promise<string> {
  const isPath = typeof data === "string" || data instanceof URL;
  return saveAnnData(toPath(path), result, isPath ? { file: toPath(data) } : { data });
}
