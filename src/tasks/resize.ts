/** Adding components to a fitted model, and merging them. Each change gives a new `nmf` model, and needs the training data. */
import { z } from "zod";
import { NmfError } from "../../lib/error.js";
import { type MatrixInput, toMatrix } from "../matrix/create.js";
import { transpose } from "../matrix/layout.js";
import { positionsWhere } from "../matrix/lists.js";
import { annotate, annotationsOf, type Matrix } from "../matrix/matrix.js";
import { alignColumns, alignRows } from "../matrix/names.js";
import { checkShape } from "../matrix/values.js";
import { growTo } from "../methods/merge/grow.js";
import { type Merge, mergeCurve, mergeDown } from "../methods/merge/pairs.js";
import type { NmfOptions } from "../methods/nmf/options.js";
import { oriented, takeInTrainingRows } from "../run/intake.js";
import { methodNamed } from "../run/method-named.js";
import { Model, recordOf, type UseOptions } from "../run/model.js";
import { fitRecord } from "../run/plan.js";
import type { ModelRecord } from "../run/record.js";
import { parseRequest } from "../run/request.js";
import { scoresAmong, withAllRows, withRows } from "../run/selection.js";
import { lifted } from "../solve/factors.js";
import { checkWhole, parseOptions, threadsOption } from "../solve/options.js";
import { Random } from "../solve/random.js";
import type { Factors } from "../solve/starts.js";
import { withThreads } from "../solve/threads.js";
import { betaOf } from "../terms/options.js";

export interface GrowOptions extends UseOptions {
  /** Whether to fit on from the new factors. If false, only the codes are solved for. Default: true. */
  polish?: boolean;
}

export interface MergeOptions extends GrowOptions {
  /** Merges to make first, numbered as in `mergeSequence`. The cheapest follow. */
  pairs?: [number, number][];
}

const growOptions = z.strictObject({ threads: threadsOption, polish: z.boolean().default(true) });
const mergeOptions = growOptions.extend({ pairs: z.array(z.tuple([z.int(), z.int()])).optional() });

type Resizable = Model<"nmf"> | Model<"merge">;

function factorsOf({ W, H }: ModelRecord): Factors {
  return { left: W, right: transpose(H) };
}

function trainingData(record: ModelRecord, input: Matrix): Matrix {
  if (record.method !== "nmf" && record.method !== "merge") {
    const message = `Only a model of method "nmf" or "merge" can change its rank, and this is of "${record.method}". Fit it again.`;
    throw new NmfError("INVALID_MODEL", message);
  }
  if (record.intake.weights) {
    const message = `A model that was fitted with \`${record.intake.weights[0]}\` cannot change its rank. Fit it again.`;
    throw new NmfError("INVALID_MODEL", message);
  }
  const X = takeInTrainingRows(input, record.W, methodNamed(record.method), record.options, record.intake);
  checkShape(X, "X", record.W.rows, undefined, "the rows that the model was fitted to");
  return annotate(X, {
    ...annotationsOf(record.H),
    rowNames: record.W.rowNames,
    sceneShape: record.W.sceneShape,
  });
}

/** A fit of `nmf`, with the model's options, from these factors. Without `polish`, only the codes are fitted. */
function refitted(record: ModelRecord, X: Matrix, factors: Factors, polish: boolean): ModelRecord {
  const { seed, precision, solver, componentScale } = record.options;
  const kept = record.method === "nmf" ? record.options : { seed, precision, solver, componentScale };
  const { loss = "frobenius" } = kept as Partial<NmfOptions>;
  const { left, right } =
    polish && (solver === "multiplicative" || betaOf(loss) !== 2) ? lifted(factors) : factors;
  const start = polish ? { initialW: left, initialH: transpose(right) } : { fixedH: transpose(right) };
  const changed = { rank: left.columns, restarts: 1, prepare: [], init: undefined, threads: undefined };
  return fitRecord(X, parseRequest({ ...kept, ...changed, ...start }).request);
}

/** The samples that stayed out of the model's fit stay out of this one too, and are coded afterwards. */
function resized(
  record: ModelRecord,
  input: Matrix,
  polish: boolean,
  change: (X: Matrix, factors: Factors) => Factors,
): ModelRecord {
  const { W, intake, options } = record;
  const [all, dropped] = [trainingData(record, input), new Set(intake.droppedRows)];
  const rows = positionsWhere(all.rows, (row) => !dropped.has(row));
  const X = withRows(all, rows);
  const part = refitted(record, X, change(X, factorsOf({ ...record, W: withRows(W, rows) })), polish);
  return {
    ...withAllRows(part, all, rows),
    intake,
    options: { ...part.options, prepare: options.prepare },
    featureScores: scoresAgain(record, oriented(input, options), rows, part),
  };
}

/** Scores need all features of the data, and not only those of the model. */
function scoresAgain({ W, featureScores }: ModelRecord, X: Matrix, rows: Int32Array, part: ModelRecord) {
  if (featureScores?.columns !== X.columns) return undefined;
  const inOrder = alignColumns(X, featureScores.columnNames, "X", "the model");
  return scoresAmong(alignRows(inOrder, W.rowNames, "X", "the model"), rows, part);
}

function grownRecord(record: ModelRecord, input: Matrix, rank: number, polish: boolean): ModelRecord {
  return resized(record, input, polish, (X, factors) => {
    checkWhole("rank", rank, record.H.rows + 1, Math.min(X.rows, X.columns));
    if (record.options.missing) {
      const message =
        "Growth needs the SVD of X, which a fit with `missing` lacks. Fit again at the higher rank.";
      throw new NmfError("UNSUPPORTED_INPUT", message);
    }
    return growTo(X, factors, rank, new Random(record.options.seed));
  });
}

function mergedRecord(
  record: ModelRecord,
  input: Matrix,
  rank: number,
  { polish, pairs }: { polish: boolean; pairs?: Merge["pair"][] },
): ModelRecord {
  return resized(record, input, polish, (_, factors) => {
    checkWhole("rank", rank, 1, record.H.rows);
    return mergeDown(factors, rank, pairs).factors;
  });
}

/**
 * Raises the rank by adding components where X has energy that the model lacks.
 *
 * @example const finer = growComponents(model, X, 12)
 */
export function growComponents(
  model: Resizable,
  X: MatrixInput,
  rank: number,
  options: GrowOptions = {},
): Model<"nmf"> {
  const { threads, polish } = parseOptions(growOptions, options, "growComponents");
  return new Model(withThreads(threads, () => grownRecord(recordOf(model), toMatrix(X, "X"), rank, polish)));
}

/** Lowers the rank by merging, each time, the pair of components that one can best replace. */
export function mergeComponents(
  model: Resizable,
  X: MatrixInput,
  rank: number,
  options: MergeOptions = {},
): Model<"nmf"> {
  const { threads, ...settings } = parseOptions(mergeOptions, options, "mergeComponents");
  return new Model(
    withThreads(threads, () => mergedRecord(recordOf(model), toMatrix(X, "X"), rank, settings)),
  );
}

/** The merges that take any model down to one component. A jump in their penalties marks the rank of the data. */
export function mergeSequence(model: Model): Merge[] {
  return withThreads(undefined, () => mergeCurve(factorsOf(recordOf(model))));
}
