/** Results as the matrices of other libraries. src/matrix/foreign.ts takes those in. */
import { createRequire } from "node:module";
import type { Matrix as MlMatrix } from "ml-matrix";
import type { FloatArray } from "../../lib/addon.js";
import { type MatrixInput, toMatrix } from "../matrix/create.js";
import { copy, rowRange, toDense, transpose } from "../matrix/layout.js";
import type { DenseMatrix } from "../matrix/matrix.js";
import { invalidOption } from "../solve/options.js";

const denseOf = (matrix: MatrixInput): DenseMatrix => toDense(toMatrix(matrix, "The matrix"));

/** A copy as a `Matrix` of ml-matrix. */
export function toMlMatrix(matrix: MatrixInput): MlMatrix {
  const { Matrix } = createRequire(import.meta.url)("ml-matrix") as typeof import("ml-matrix");
  const { rows, columns, data } = denseOf(matrix);
  return Matrix.from1DArray(rows, columns, data as Float64Array);
}

/**
 * A copy as an ndarray, made by the caller's own package.
 *
 * @example toNdarray(model.W, ndarray)
 */
export function toNdarray<Result>(
  matrix: MatrixInput,
  ndarray: (data: FloatArray, shape: number[]) => Result,
): Result {
  if (typeof ndarray !== "function") throw invalidOption("ndarray", "the function of that package", ndarray);
  const { rows, columns, data } = copy(denseOf(matrix));
  return ndarray(data, [rows, columns]);
}

/** A name that is taken gets a number, as in "gene.1". */
function distinct(names: readonly string[]): string[] {
  const taken = new Set(["__proto__"]);
  return names.map((name) => {
    let free = name;
    for (let repeat = 1; taken.has(free); repeat++) free = `${name}.${repeat}`;
    taken.add(free);
    return free;
  });
}

/**
 * A copy as an Arrow table, made by `tableFromArrays` of apache-arrow or flechette. Row names become the first
 * column, "name", and columns without names are numbered from 0.
 *
 * @example toArrow(model.W, tableFromArrays)
 */
export function toArrow<Table extends { select(names: string[]): unknown }>(
  matrix: MatrixInput,
  tableFromArrays: (columns: Record<string, FloatArray | string[]>) => Table,
): Table {
  if (typeof tableFromArrays !== "function")
    throw invalidOption("tableFromArrays", "that function of an Arrow package", tableFromArrays);
  const source = denseOf(matrix);
  const { rowNames, columnNames } = source;
  const flipped = transpose(source);
  const numbers = Array.from({ length: source.columns }, (_, at) => rowRange(flipped, at, at + 1).data);
  const names = distinct([
    ...(rowNames ? ["name"] : []),
    ...(columnNames ?? numbers.map((_, at) => `${at}`)),
  ]);
  const columns = rowNames ? [[...rowNames], ...numbers] : numbers;
  // A record lists the names that are integers first, so the order has to be restored.
  return tableFromArrays(Object.fromEntries(names.map((name, at) => [name, columns[at]]))).select(
    names,
  ) as Table;
}
