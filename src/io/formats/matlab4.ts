/** MATLAB's level 4 files: a run of matrices, each after a header of five integers and a name. */
import { allocateShared, floatType, type Precision } from "../../matrix/memory.js";
import { arrayVariable } from "../arrays.js";
import type { Dataset, Variable } from "../dataset.js";
import { damaged } from "../errors.js";
import { LIMITS, requireAtMost } from "../limits.js";
import { copyNumbers, readFloats, type StoredNumbers, widthOf } from "../numbers.js";
import type { Reading } from "../reading.js";
import type { Source } from "../source.js";
import { Triplets } from "../sparse.js";
import { characterRows } from "./matlab-text.js";

const HEADER_BYTES = 20;
const TYPES = ["f8", "f4", "i4", "i2", "u2", "u1"] as const;
const [TEXT, SPARSE] = [1, 2];

/** The first integer's decimal digits give the byte order, a zero, the type of the numbers and their kind. */
function parseHeader(bytes: Buffer) {
  if (bytes.length < HEADER_BYTES) return undefined;
  const bigEndian = bytes.readUInt32LE() > 9999;
  const [code, rows, columns, imaginary, nameBytes] = [0, 4, 8, 12, 16].map((at) =>
    bigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at),
  );
  const [type, kind] = [TYPES[Math.floor(code / 10) - (bigEndian ? 100 : 0)], code % 10];
  if (!type || kind > SPARSE || imaginary > 1 || nameBytes < 2 || nameBytes > 256) return undefined;
  return { bigEndian, type, kind, rows, columns, imaginary, nameBytes };
}

export function isMatlab4(head: Buffer): boolean {
  const header = parseHeader(head);
  return (
    header !== undefined &&
    /^\w+\0$/.test(head.toString("latin1", HEADER_BYTES, HEADER_BYTES + header.nameBytes))
  );
}

/** Columns of rows, columns and values, from 1. The last entry gives only the shape. */
function sparseVariable(name: string, numbers: StoredNumbers, precision: Precision = "float64"): Variable {
  const { source } = numbers;
  const table = readFloats(numbers, "float64");
  const count = numbers.count / 3 - 1;
  const column = (index: number) => table.subarray(index * (count + 1), index * (count + 1) + count);
  const shape = [table[count], table[2 * count + 1]];
  const read = () => {
    const [rows, columns] = [0, 1].map((index) => {
      const positions = allocateShared(Int32Array, count);
      copyNumbers(
        source,
        column(index).map((position) => position - 1),
        positions,
        0,
      );
      return positions;
    });
    const data = allocateShared(floatType(precision), count);
    data.set(column(2));
    return new Triplets(rows, columns, data).toMatrix(source, shape[0], shape[1]);
  };
  return { name, shape, holds: "sparse", read };
}

function readVariable(source: Source, reading: Reading): { variable: Variable; bytes: number } {
  const header = parseHeader(source.head(HEADER_BYTES));
  if (!header) throw damaged(source, "a variable has no valid header");
  const { type, kind, rows, columns, bigEndian, nameBytes } = header;
  const name = source.read(HEADER_BYTES, nameBytes - 1).toString("latin1");
  const [shape, count] = [[rows, columns], rows * columns];
  const content = source.slice(HEADER_BYTES + nameBytes, count * widthOf(type) * (1 + header.imaginary));
  const numbers = { source: content, type, count, bigEndian };
  const values = (precision?: Precision) => readFloats(numbers, precision);
  const describe = (): Variable => {
    if (header.imaginary || (kind === SPARSE && columns === 4))
      return { name, shape, holds: "complex numbers" };
    if (kind === TEXT)
      return { name, shape, holds: "text", list: () => characterRows(source, values(), rows) };
    if (kind !== SPARSE)
      return arrayVariable(source, { name, shape, columnMajor: true, layout: "cube", values }, reading);
    if (columns !== 3 || rows === 0) throw damaged(source, `the sparse matrix ${name} has no shape`);
    return sparseVariable(name, numbers, reading.options.precision);
  };
  return { variable: describe(), bytes: HEADER_BYTES + nameBytes + content.size };
}

export function openMatlab4(source: Source, reading: Reading): Dataset {
  const variables: Variable[] = [];
  for (let position = 0; position < source.size; ) {
    const { variable, bytes } = readVariable(source.slice(position), reading);
    requireAtMost(source, variables.push(variable), LIMITS.variables, "variables");
    position += bytes;
  }
  return { format: "MATLAB v4", variables };
}
