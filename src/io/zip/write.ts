/** Writes a ZIP archive of stored members. The same members give the same bytes. */
import { crc32 } from "node:zlib";
import type { Append } from "../atomic.js";
import { bytePieces } from "../numbers.js";
import { IN_ZIP64, SIGNATURES, STORED, ZIP64_FIELD } from "./layout.js";

export interface NewMember {
  name: string;
  /** Gone through twice. */
  parts: Iterable<ArrayBufferView>;
}

const VERSION = 45;
const UTF8_NAMES = 0x800;
const FIRST_OF_JANUARY_1980 = 0x21;
const MOST_MEMBERS = 0xffff;

/** A little-endian field. */
function field(bytes: 2 | 4 | 8, value: number): Buffer {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(BigInt(value));
  return buffer.subarray(0, bytes);
}

const short = (value: number) => field(2, value);
const word = (value: number) => field(4, value);
const long = (value: number) => field(8, value);

function headersOf({ name, parts }: NewMember, offset: number, zip64From: number) {
  let [size, crc] = [0, 0];
  for (const part of parts) {
    size += part.byteLength;
    for (const piece of bytePieces(part)) crc = crc32(piece, crc);
  }
  const wide = Math.max(size, offset) >= zip64From;
  const narrow = (value: number) => word(wide ? IN_ZIP64 : value);
  const extra = (...values: number[]) =>
    Buffer.concat(wide ? [short(ZIP64_FIELD), short(8 * values.length), ...values.map(long)] : []);
  const nameBytes = Buffer.from(name);
  const shared = [
    ...[VERSION, UTF8_NAMES, STORED, 0, FIRST_OF_JANUARY_1980].map(short),
    ...[word(crc), narrow(size), narrow(size), short(nameBytes.length)],
  ];
  const [sizes, sizesAndOffset] = [extra(size, size), extra(size, size, offset)];
  const commentAndAttributes = Buffer.alloc(10);
  return {
    size,
    local: Buffer.concat([word(SIGNATURES.member), ...shared, short(sizes.length), nameBytes, sizes]),
    entry: Buffer.concat([
      ...[word(SIGNATURES.entry), short(VERSION), ...shared, short(sizesAndOffset.length)],
      ...[commentAndAttributes, narrow(offset), nameBytes, sizesAndOffset],
    ]),
  };
}

function endRecords(count: number, size: number, offset: number, zip64From: number): Buffer {
  const wide = offset + size >= zip64From || count >= MOST_MEMBERS;
  const end64 = [
    ...[word(SIGNATURES.end64), long(44), short(VERSION), short(VERSION), word(0), word(0)],
    ...[count, count, size, offset].map(long),
    ...[word(SIGNATURES.locator), word(0), long(offset + size), word(1)],
  ];
  const members = short(Math.min(count, MOST_MEMBERS));
  const end = [word(SIGNATURES.end), word(0), members, members, word(size), word(wide ? IN_ZIP64 : offset)];
  return Buffer.concat([...(wide ? end64 : []), ...end, short(0)]);
}

/** Sizes and offsets from `zip64From` on take the ZIP64 form; some readers hold the plain fields as signed. */
export function writeZip(append: Append, members: readonly NewMember[], zip64From = 2 ** 31): void {
  const entries: Buffer[] = [];
  let offset = 0;
  for (const member of members) {
    const { size, local, entry } = headersOf(member, offset, zip64From);
    append(local);
    for (const part of member.parts) append(part);
    entries.push(entry);
    offset += local.length + size;
  }
  const directory = Buffer.concat(entries);
  append(directory);
  append(endRecords(members.length, directory.length, offset, zip64From));
}
