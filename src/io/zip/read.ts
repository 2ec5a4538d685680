/** The members of a ZIP or ZIP64 archive, stored or deflated. */
import { crc32 } from "node:zlib";
import { damaged, unsupported } from "../errors.js";
import { LIMITS, requireAtMost } from "../limits.js";
import { inflate, inflateHead, type Source } from "../source.js";
import { DEFLATED, IN_ZIP64, SIGNATURES, STORED, ZIP64_FIELD } from "./layout.js";

export interface ZipMember {
  name: string;
  size: number;
  deflated: boolean;
  /** As it is stored, unchecked. */
  packed(): Source;
  /** Refuses content that fails the CRC. */
  check(content: Source): Source;
  /** The first kilobytes at least, unchecked. */
  head(): Source;
  /** All of it, checked against its CRC. */
  open(): Source;
}

interface Entry {
  name: string;
  encrypted: boolean;
  method: number;
  crc: number;
  size: number;
  packedSize: number;
  offset: number;
}

const END_BYTES = 22;
const LONGEST_COMMENT = 0xffff;
const CHECK_BYTES = 2 ** 20;

const readLong = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));

function readRecord(source: Source, position: number, length: number, signature: number): Buffer {
  const record = source.read(position, length);
  if (record.readUInt32LE(0) !== signature)
    throw damaged(source, `no ZIP record starts at offset ${position}`);
  return record;
}

function findDirectory(archive: Source): { count: number; directory: Source } {
  const start = Math.max(0, archive.size - END_BYTES - LONGEST_COMMENT);
  const tail = archive.read(start, archive.size - start);
  let at = tail.length - END_BYTES;
  while (at >= 0 && tail.readUInt32LE(at) !== SIGNATURES.end) at--;
  if (at < 0) throw damaged(archive, "the ZIP directory at its end is missing");
  if (at < 20 || tail.readUInt32LE(at - 20) !== SIGNATURES.locator) {
    const directory = archive.slice(tail.readUInt32LE(at + 16), tail.readUInt32LE(at + 12));
    return { count: tail.readUInt16LE(at + 10), directory };
  }
  const end = readRecord(archive, readLong(tail, at - 12), 56, SIGNATURES.end64);
  return { count: readLong(end, 32), directory: archive.slice(readLong(end, 48), readLong(end, 40)) };
}

function widen(entry: Entry, extra: Source): void {
  for (let at = 0; at + 4 <= extra.size; ) {
    const tag = extra.read(at, 4);
    const field = extra.slice(at + 4, tag.readUInt16LE(2));
    at += 4 + field.size;
    if (tag.readUInt16LE(0) !== ZIP64_FIELD) continue;
    const wide = (["size", "packedSize", "offset"] as const).filter((key) => entry[key] === IN_ZIP64);
    for (const [index, key] of wide.entries()) entry[key] = readLong(field.read(8 * index, 8), 0);
  }
}

function readEntries(archive: Source): Entry[] {
  const { count, directory } = findDirectory(archive);
  requireAtMost(archive, count, LIMITS.variables, "archive members");
  const entries: Entry[] = [];
  for (let at = 0; at < directory.size && entries.length <= count; ) {
    const record = readRecord(directory, at, 46, SIGNATURES.entry);
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((field) => record.readUInt16LE(field));
    const entry = {
      name: directory.read(at + 46, nameBytes).toString(),
      encrypted: (record.readUInt16LE(8) & 1) === 1,
      method: record.readUInt16LE(10),
      crc: record.readUInt32LE(16),
      packedSize: record.readUInt32LE(20),
      size: record.readUInt32LE(24),
      offset: record.readUInt32LE(42),
    };
    widen(entry, directory.slice(at + 46 + nameBytes, extraBytes));
    entries.push(entry);
    at += 46 + nameBytes + extraBytes + commentBytes;
  }
  if (entries.length !== count) throw damaged(archive, `its directory does not list ${count} members`);
  return entries;
}

function packedBytes(archive: Source, entry: Entry): Source {
  if (entry.encrypted || (entry.method !== STORED && entry.method !== DEFLATED))
    throw unsupported(archive, `${entry.name} is encrypted or not compressed with deflate. Unpack it first.`);
  const header = readRecord(archive, entry.offset, 30, SIGNATURES.member);
  const name = archive.read(entry.offset + 30, header.readUInt16LE(26));
  // The CRC does not cover the name; its second copy does.
  if (name.toString() !== entry.name) throw damaged(archive, `the member ${entry.name} has two names`);
  return archive.slice(entry.offset + 30 + name.length + header.readUInt16LE(28), entry.packedSize);
}

function checksum(content: Source): number {
  const buffer = new Uint8Array(Math.min(CHECK_BYTES, content.size));
  let crc = 0;
  for (let at = 0; at < content.size; at += buffer.length) {
    const piece = buffer.subarray(0, Math.min(buffer.length, content.size - at));
    content.readInto(piece, at);
    crc = crc32(piece, crc);
  }
  return crc;
}

function memberOf(archive: Source, entry: Entry, maxInflatedBytes?: number): ZipMember {
  const deflated = entry.method !== STORED;
  const packed = (): Source => packedBytes(archive, entry);
  const check = (content: Source): Source => {
    if (checksum(content) !== entry.crc) throw damaged(archive, `${entry.name} fails its checksum`);
    return content;
  };
  return {
    name: entry.name,
    size: entry.size,
    deflated,
    packed,
    check,
    head: () => (deflated ? inflateHead(packed(), "raw") : packed()),
    open: () => check(deflated ? inflate(packed(), "raw", entry.size, maxInflatedBytes) : packed()),
  };
}

export function readZip(archive: Source, maxInflatedBytes?: number): ZipMember[] {
  return readEntries(archive).map((entry) => memberOf(archive, entry, maxInflatedBytes));
}
