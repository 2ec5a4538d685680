/** Matrices of other libraries, told by their members, so that none of those packages has to be loaded. */
import { types } from "node:util";
import type { FloatArray } from "../../lib/addon.js";
import { NmfError } from "../../lib/error.js";
import { describe } from "./describe.js";
import type { Annotations } from "./matrix.js";
import { allocateShared, floatType, type Precision } from "./memory.js";

/** A matrix or a view of ml-matrix. */
export interface MlMatrixLike {
  readonly rows: number;
  readonly columns: number;
  get(row: number, column: number): number;
}

/** An array of the package ndarray, with two dimensions and any strides. */
export interface NdarrayLike {
  readonly data: unknown;
  readonly shape: readonly number[];
  readonly stride: readonly number[];
  readonly offset: number;
  get(row: number, column: number): unknown;
}

/** A table or record batch of apache-arrow, or a table of flechette. */
export interface ArrowTableLike {
  readonly numRows: number;
  readonly schema: {
    readonly fields: readonly { name: string; type: { typeId: number; precision?: number } }[];
  };
  getChildAt(index: number): (Iterable<unknown> & { nullCount: number; toArray(): unknown }) | null;
}

export type ForeignMatrix = MlMatrixLike | NdarrayLike | ArrowTableLike;

/** The arguments of `dense`. */
type Parts = [values: FloatArray, rows: number, columns: number, annotations?: Annotations];

function invalid(message: string, details?: Record<string, unknown>): NmfError {
  return new NmfError("INVALID_MATRIX", message, details);
}

function numberAt(value: unknown, row: number, column: number, name: string): number {
  if (typeof value === "number") return value;
  if (typeof value === "bigint" || typeof value === "boolean") return Number(value);
  if (value === null) return Number.NaN;
  const message = `${name} holds ${describe(value)} at row ${row}, column ${column}. Give a number, or NaN for a missing entry.`;
  throw invalid(message, { row, column });
}

function byEntries(
  source: Pick<NdarrayLike, "get">,
  [rows, columns]: readonly number[],
  precision: Precision,
  name: string,
): Parts {
  const values = allocateShared(floatType(precision), rows * columns);
  for (let row = 0, at = 0; row < rows; row++)
    for (let column = 0; column < columns; column++)
      values[at++] = numberAt(source.get(row, column), row, column, name);
  return [values, rows, columns];
}

function fromNdarray(array: NdarrayLike, name: string): Parts {
  const { data, shape, stride, offset } = array;
  if (shape.length !== 2)
    throw invalid(`${name} is an ndarray of shape [${shape}]. Give it two dimensions, samples x features.`);
  const [rows, columns] = shape;
  const isSingle = types.isFloat32Array(data);
  if ((isSingle || types.isFloat64Array(data)) && stride[0] === columns && stride[1] === 1 && offset >= 0)
    return [(data as FloatArray).subarray(offset, offset + rows * columns), rows, columns];
  return byEntries(array, shape, isSingle ? "float32" : "float64", name);
}

/** Numbers of the Arrow format's own. */
const [INTEGER, FLOAT, BOOLEAN] = [2, 3, 6];
const [HALF, SINGLE] = [0, 1];
/** Dictionary, Utf8, LargeUtf8 and Utf8View. */
const TEXT = [-1, 5, 20, 24];

/** The column of row names: the index that pandas stores, or else a first column of text. */
function nameColumn({ schema: { fields } }: ArrowTableLike): number {
  const index = fields.findIndex(({ name }) => name === "__index_level_0__");
  return index < 0 && TEXT.includes(fields[0]?.type.typeId) ? 0 : index;
}

function fromArrow(table: ArrowTableLike, name: string): Parts {
  const [rows, names] = [table.numRows, nameColumn(table)];
  const features = [...table.schema.fields.entries()].filter(([at]) => at !== names);
  const other = features.find(([, { type }]) => ![INTEGER, FLOAT, BOOLEAN].includes(type.typeId));
  if (other) {
    const message = `Column ${JSON.stringify(other[1].name)} of ${name} holds neither integers, floats nor booleans. Leave it out with select(), or cast it.`;
    throw invalid(message, { column: other[0] });
  }
  const isSingle = features.every(([, { type }]) => type.typeId === FLOAT && type.precision === SINGLE);
  const values = allocateShared(floatType(isSingle ? "float32" : "float64"), rows * features.length);
  for (const [column, [at, { type }]] of features.entries()) {
    const vector = table.getChildAt(at);
    // The raw array knows nothing of nulls, and holds the bits of half floats.
    const isRaw = vector?.nullCount === 0 && !(type.typeId === FLOAT && type.precision === HALF);
    const cells = (isRaw ? vector.toArray() : [...(vector ?? [])]) as ArrayLike<unknown>;
    for (let row = 0; row < rows; row++)
      values[row * features.length + column] = numberAt(cells[row], row, at, name);
  }
  const rowNames =
    names < 0 ? undefined : Array.from(table.getChildAt(names) ?? [], (cell) => `${cell ?? ""}`);
  return [values, rows, features.length, { rowNames, columnNames: features.map(([, field]) => field.name) }];
}

/** Undefined if the input is none of them. */
export function foreignParts(input: unknown, name: string): Parts | undefined {
  const found = (input ?? {}) as MlMatrixLike & NdarrayLike & ArrowTableLike;
  if (typeof found.getChildAt === "function" && found.schema?.fields) return fromArrow(found, name);
  if (typeof found.get !== "function") return undefined;
  if (Array.isArray(found.shape) && Array.isArray(found.stride)) return fromNdarray(found, name);
  const shape = [found.rows, found.columns];
  return shape.every((size) => Number.isInteger(size) && size >= 0)
    ? byEntries(found, shape, "float64", name)
    : undefined;
}
