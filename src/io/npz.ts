/** Archives of named arrays in NumPy's .npz layout: the container of model files. */
import { closeSync, fstatSync, openSync } from "node:fs";
import { NmfError } from "../../lib/error.js";
import type { ArrayType } from "../matrix/memory.js";
import { writeAtomically, writeAtomicallyAsync } from "./atomic.js";
import { unreadable, unsupported } from "./errors.js";
import { npyHeader, npyNumbers, npyTypeOf, readNpyHeader } from "./npy.js";
import { type NumberArray, product, readNumbers } from "./numbers.js";
import { toRowMajor } from "./reorder.js";
import { fileSource, type Source } from "./source.js";
import { readZip, type ZipMember } from "./zip/read.js";
import { type NewMember, writeZip, zipPieces } from "./zip/write.js";

/** Row-major values. The shape of a scalar is `[]`. */
export interface NamedArray {
  data: NumberArray;
  shape: readonly number[];
}

const KEPT_TYPES: Record<string, ArrayType<NumberArray>> = {
  f4: Float32Array,
  i4: Int32Array,
  u4: Uint32Array,
  u1: Uint8Array,
};

export function npzMember(name: string, { data, shape }: NamedArray, type = npyTypeOf(data)): NewMember {
  return { name: `${name}.npy`, parts: [npyHeader(type, shape), data] };
}

function membersOf(arrays: Readonly<Record<string, NamedArray>>): NewMember[] {
  return Object.entries(arrays).map(([name, array]) => {
    if (product(array.shape) === array.data.length) return npzMember(name, array);
    throw new NmfError("INTERNAL", `The array ${name} does not have the shape [${array.shape}].`);
  });
}

/** Writes the arrays uncompressed and atomically, as `numpy.savez` lays them out. */
export function writeNpz(path: string, arrays: Readonly<Record<string, NamedArray>>): void {
  writeAtomically(path, (append) => writeZip(append, membersOf(arrays)));
}

export function writeNpzAsync(path: string, arrays: Readonly<Record<string, NamedArray>>): Promise<void> {
  return writeAtomicallyAsync(path, zipPieces(membersOf(arrays)));
}

/** The members that are arrays, by the names that NumPy gives them. */
export function arrayMembers(members: readonly ZipMember[]): Map<string, ZipMember> {
  const arrays = members.filter(({ name }) => name.endsWith(".npy"));
  return new Map(arrays.map((member) => [member.name.slice(0, -".npy".length), member]));
}

function readArray(source: Source): NamedArray {
  const header = readNpyHeader(source);
  const data = readNumbers(npyNumbers(source, header), KEPT_TYPES[header.type] ?? Float64Array);
  return { data: header.columnMajor ? toRowMajor(data, header.shape) : data, shape: header.shape };
}

/**
 * Every array of an archive, checked against its CRC, in shared memory. The types that `writeNpz` writes are
 * kept, and other numbers become float64. An archive that lacks the array `marker` is of another kind, and gives none.
 */
export function readNpz(path: string, marker?: string): Record<string, NamedArray> {
  let descriptor: number;
  try {
    descriptor = openSync(path, "r");
  } catch (error) {
    throw unreadable(path, error);
  }
  try {
    const archive = fileSource(path, descriptor, fstatSync(descriptor).size);
    if (archive.head(2).toString() !== "PK") throw unsupported(archive, "this is not a .npz archive.");
    const members = [...arrayMembers(readZip(archive))];
    if (marker && !members.some(([name]) => name === marker)) return {};
    return Object.fromEntries(members.map(([name, member]) => [name, readArray(member.open())]));
  } finally {
    closeSync(descriptor);
  }
}
