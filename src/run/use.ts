/** Codes and labels of new samples, in memory or in a file. */

import { NmfError } from "../../lib/error.js";
import { fileBlocks } from "../io/blocks/file-blocks.js";
import { type FileMatrix, isFileMatrix, withRowFile } from "../io/blocks/file-matrix.js";
import { blockSizesFor } from "../io/blocks/sizes.js";
import { multiply, rowArgmax } from "../matrix/algebra.js";
import { inPrecision, toDense } from "../matrix/layout.js";
import { annotate, type DenseMatrix, type Label, type Matrix, zeros } from "../matrix/matrix.js";
import { alignColumns, onlyCount } from "../matrix/names.js";
import { checkShape, checkValues, isAllFinite } from "../matrix/values.js";
import { withThreads } from "../solve/threads.js";
import type { FitInput } from "./input.js";
import { defineJob } from "./jobs.js";
import { methodNamed } from "./method-named.js";
import { codingOf, type SampleOptions } from "./new-samples.js";
import { contributions, type ModelRecord, nameLabels } from "./record.js";

function finite(result: DenseMatrix): DenseMatrix {
  if (isAllFinite(result)) return result;
  throw new NmfError(
    "NUMERICAL_FAILURE",
    "The result overflowed. Give the new data in the units of the training data.",
  );
}

export function transformWith(
  fitted: ModelRecord,
  input: Matrix,
  threads?: number,
  given?: SampleOptions,
): DenseMatrix {
  return withThreads(threads, () => {
    const { record, Y, facts } = codingOf(fitted, input, given);
    return annotate(finite(methodNamed(record.method).encode(record, Y, facts)), {
      rowNames: Y.rowNames,
      sceneShape: Y.sceneShape,
      columnNames: record.W.columnNames,
    });
  });
}

export function predictWith(
  fitted: ModelRecord,
  input: Matrix,
  threads?: number,
  given?: SampleOptions,
): Label[] {
  const method = methodNamed(fitted.method);
  return withThreads(threads, () => {
    const { record, Y, facts } = codingOf(fitted, input, given);
    return nameLabels(
      record,
      method.predict?.(record, Y, facts) ??
        rowArgmax(contributions(fitted, finite(method.encode(record, Y, facts)))),
    );
  });
}

export function inverseTransformWith(record: ModelRecord, input: Matrix, threads?: number): DenseMatrix {
  const { W, H } = record;
  return withThreads(threads, () => {
    checkShape(input, "The matrix of codes", undefined, W.columns, "one column per component");
    const named = input.columnNames && !onlyCount(input.columnNames);
    const codes = inPrecision(
      toDense(named ? alignColumns(input, H.rowNames, "The matrix of codes", "the model") : input),
      H.precision,
    );
    checkValues(codes, "The matrix of codes", { negative: true });
    const samples = finite(methodNamed(record.method).decode?.(record, codes) ?? multiply(codes, H));
    return annotate(samples, {
      ...(samples.columns === H.columns ? H : {}),
      rowNames: input.rowNames,
      sceneShape: input.sceneShape,
    });
  });
}

/** An error about an entry counts its row from the start of the block. */
function inBlock(error: unknown, first: number): unknown {
  const row = error instanceof NmfError ? error.details.row : undefined;
  if (typeof row !== "number") return error;
  const { code, message, details } = error as NmfError;
  return new NmfError(code, message.replace(`row ${row}`, `row ${first + row}`), {
    ...details,
    row: first + row,
  });
}

function forEachBlock(
  record: ModelRecord,
  input: FileMatrix,
  given: SampleOptions,
  visit: (block: Matrix, first: number) => void,
): void {
  if (record.options.prepare?.[0] === "transpose") {
    throw new NmfError(
      "UNSUPPORTED_INPUT",
      "This model transposes its input, which a file that is read by rows cannot be. Use the command nmfkit transform with --no-transpose, on a file from nmfkit convert --transpose.",
    );
  }
  const perRow = (["entryWeights", "uncertainties", "sampleWeights", "batches"] as const).find(
    (name) => typeof given[name] === "object",
  );
  if (perRow)
    throw new NmfError(
      "UNSUPPORTED_INPUT",
      `\`${perRow}\` needs the new data in memory. Read the file whole, or code it in parts.`,
    );
  withRowFile(input, (file, reading) => {
    const sizes = blockSizesFor(input, {
      workspace: file.rows * record.W.columns * 8,
      ofH: record.H.data.length,
    });
    fileBlocks(file, [0, file.rows], sizes, reading).walk((block, first) => {
      try {
        visit(annotate(block, { columnNames: input.columnNames }), first);
      } catch (error) {
        throw inBlock(error, first);
      }
    });
  });
}

export function transformInput(
  record: ModelRecord,
  input: FitInput,
  threads?: number,
  given: SampleOptions = {},
): DenseMatrix {
  if (!isFileMatrix(input)) return transformWith(record, input, threads, given);
  const codes = zeros(input.rows, record.W.columns, record.W.precision);
  withThreads(threads, () =>
    forEachBlock(record, input, given, (block, first) =>
      codes.data.set(transformWith(record, block, undefined, given).data, first * codes.columns),
    ),
  );
  return annotate(codes, { rowNames: input.rowNames, columnNames: record.W.columnNames });
}

export function predictInput(
  record: ModelRecord,
  input: FitInput,
  threads?: number,
  given: SampleOptions = {},
): Label[] {
  if (!isFileMatrix(input)) return predictWith(record, input, threads, given);
  const labels: Label[][] = [];
  withThreads(threads, () =>
    forEachBlock(record, input, given, (block) => labels.push(predictWith(record, block, undefined, given))),
  );
  return labels.flat();
}

export interface Use {
  record: ModelRecord;
  input: FitInput;
  given?: SampleOptions;
}

export const useJobs = {
  transform: defineJob(import.meta.url, "transform", ({ record, input, given }: Use) =>
    transformInput(record, input, undefined, given),
  ),
  predict: defineJob(import.meta.url, "predict", ({ record, input, given }: Use) =>
    predictInput(record, input, undefined, given),
  ),
  inverseTransform: defineJob(import.meta.url, "inverseTransform", ({ record, input }: Use) =>
    inverseTransformWith(record, input as Matrix),
  ),
};
