/** The layout of NumPy's .npy, versions 1 to 3. */
import { damaged } from "./errors.js";
import { LIMITS, requireAtMost } from "./limits.js";
import {
  isNumberType,
  type NumberArray,
  product,
  readNumbers,
  type StoredNumbers,
  widthOf,
} from "./numbers.js";
import type { Source } from "./source.js";

const MAGIC = Buffer.from("\x93NUMPY", "latin1");
const ALIGNMENT = 64;

export interface NpyHeader {
  /** NumPy's kind and width, such as "f8" or "U12"; "V" for records. */
  type: string;
  bigEndian: boolean;
  columnMajor: boolean;
  shape: number[];
  dataOffset: number;
}

export function readNpyHeader(source: Source): NpyHeader {
  const start = source.read(0, 12);
  if (!start.subarray(0, 6).equals(MAGIC) || start[6] < 1 || start[6] > 3)
    throw damaged(source, "an array does not start as .npy versions 1 to 3 do");
  const [offset, length] = start[6] === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  requireAtMost(source, length, LIMITS.headerBytes, "header bytes");
  const text = source.read(offset, length).toString("latin1");
  const type = /['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]+)['"]|\[)/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  const sizes = /['"]shape['"]\s*:\s*\(([\dL,\s]*)\)/.exec(text)?.[1].match(/[^,]+|^$/g);
  const shape = sizes?.filter((size) => size.trim()).map((size) => Number(size.replace("L", "")));
  if (!type || !order || !shape?.every(Number.isSafeInteger))
    throw damaged(source, "the .npy header lacks a type, an order or a shape");
  requireAtMost(source, shape.length, LIMITS.dimensions, "dimensions");
  return {
    type: type[2] === "b1" ? "u1" : (type[2] ?? "V"),
    bigEndian: type[1] === ">",
    columnMajor: order[1] === "True",
    shape,
    dataOffset: offset + length,
  };
}

export function npyNumbers(source: Source, header: NpyHeader = readNpyHeader(source)): StoredNumbers {
  const { type, bigEndian } = header;
  if (!isNumberType(type)) throw damaged(source, `it has an array of type ${type} where real numbers belong`);
  const count = product(header.shape);
  return { source: source.slice(header.dataOffset, count * widthOf(type)), type, count, bigEndian };
}

export function isNpyText({ type }: NpyHeader): boolean {
  return /^[SU][1-9]\d*$/.test(type);
}

/** The strings of an array of fixed-width bytes or code points. */
export function npyStrings(source: Source, header: NpyHeader = readNpyHeader(source)): string[] {
  if (!isNpyText(header)) throw damaged(source, `it has an array of type ${header.type} where text belongs`);
  const [width, count, wide] = [Number(header.type.slice(1)), product(header.shape), header.type[0] === "U"];
  const units = npyNumbers(source, { ...header, type: wide ? "u4" : "u1", shape: [count, width] });
  const codes = readNumbers(units, Uint32Array);
  if (codes.some((code) => code > 0x10ffff)) throw damaged(source, "an array of text is not Unicode");
  return Array.from({ length: count }, (_, index) => {
    const padded = codes.subarray(index * width, (index + 1) * width);
    const used = padded.subarray(0, padded.findLastIndex((code) => code !== 0) + 1);
    if (!wide) return Buffer.from(Uint8Array.from(used)).toString();
    return Array.from(used, (code) => String.fromCodePoint(code)).join("");
  });
}

export function npyTypeOf(values: NumberArray): string {
  if (values instanceof Float64Array) return "<f8";
  if (values instanceof Float32Array) return "<f4";
  if (values instanceof Int32Array) return "<i4";
  return values instanceof Uint32Array ? "<u4" : "|u1";
}

/** What precedes the row-major values in a .npy file. */
export function npyHeader(type: string, shape: readonly number[]): Buffer {
  const sizes = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const record = `{'descr': '${type}', 'fortran_order': False, 'shape': (${sizes}), }`;
  const length = Math.ceil((record.length + 11) / ALIGNMENT) * ALIGNMENT - 10;
  const versionAndLength = Buffer.from([1, 0, length & 255, length >> 8]);
  return Buffer.concat([MAGIC, versionAndLength, Buffer.from(`${record.padEnd(length - 1)}\n`)]);
}
