/** Bytes with random access, from a file or from memory. Every read is checked against the size. */

import { readSync } from "node:fs";
import { constants, inflateRawSync, inflateSync } from "node:zlib";
import { runtime } from "../../lib/runtime.js";
import { formatBytes } from "../matrix/memory.js";
import { damaged, type Named, unreadable } from "./errors.js";
import { LIMITS, overLimit, requireInflatable } from "./limits.js";

type Fill = (target: Uint8Array, position: number) => void;

export class Source {
  constructor(
    readonly name: string,
    readonly size: number,
    private readonly fill: Fill,
  ) {}

  /** Refuses a claim to bytes that are not there. */
  require(position: number, length: number): void {
    if (position >= 0 && length >= 0 && position + length <= this.size) return;
    throw damaged(this, `it declares ${length} bytes at offset ${position}, but holds ${this.size} in all`);
  }

  readInto(target: Uint8Array, position: number): void {
    this.require(position, target.length);
    this.fill(target, position);
  }

  read(position: number, length: number): Buffer {
    this.require(position, length);
    if (length > LIMITS.blockBytes) throw blockTooLarge(this, length);
    const bytes = Buffer.allocUnsafeSlow(length);
    this.fill(bytes, position);
    return bytes;
  }

  /** The first bytes: `length` of them, or all that there are. */
  head(length: number): Buffer {
    return this.read(0, Math.min(length, this.size));
  }

  slice(position: number, length: number = this.size - position): Source {
    this.require(position, length);
    return new Source(this.name, length, (target, offset) => this.fill(target, position + offset));
  }
}

export function memorySource(name: string, bytes: Uint8Array): Source {
  return new Source(name, bytes.length, (target, at) => target.set(bytes.subarray(at, at + target.length)));
}

export function fileSource(name: string, descriptor: number, size: number): Source {
  const readSome = (target: Uint8Array, done: number, position: number) => {
    try {
      return readSync(descriptor, target, done, Math.min(2 ** 30, target.length - done), position + done);
    } catch (error) {
      throw unreadable(name, error);
    }
  };
  return new Source(name, size, (target, position) => {
    for (let done = 0; done < target.length; ) {
      const count = readSome(target, done, position);
      if (count === 0) throw damaged({ name }, "it shrank while it was read");
      done += count;
    }
  });
}

/** For a file that is read in large blocks, in order. After a failure the plain way finds the cause. */
export function blockSource(name: string, descriptor: number, size: number): Source {
  const plain = fileSource(name, descriptor, size);
  return new Source(name, size, (target, position) => {
    if (!runtime.readAndFetchAhead({ descriptor, position, target })) plain.readInto(target, position);
  });
}

function blockTooLarge(file: Named, bytes: number) {
  const message = `a block of ${formatBytes(bytes)} is over the limit of 4 GiB. Save the file without compression.`;
  return overLimit(file, message);
}

/** "raw" is deflate as ZIP holds it; "zlib" has a header and a checksum. */
export type Wrapping = "raw" | "zlib";

const INFLATERS = { raw: inflateRawSync, zlib: inflateSync };
/** Deflate cannot do better than this. */
const BEST_RATIO = 1040;

/** Inflates data that is declared to hold `size` bytes. */
export function inflate(packed: Source, wrapping: Wrapping, size: number, limit?: number): Source {
  const claim = `compressed data does not hold the ${size} bytes that it declares`;
  if (size > BEST_RATIO * packed.size) throw damaged(packed, claim);
  requireInflatable(packed, packed.size, size, limit);
  if (size > LIMITS.blockBytes) throw blockTooLarge(packed, size);
  const input = packed.read(0, packed.size);
  let bytes: Buffer;
  try {
    // A single chunk spares the copy that joins them.
    bytes = INFLATERS[wrapping](input, { maxOutputLength: size + 1, chunkSize: Math.max(64, size + 1) });
  } catch (error) {
    throw damaged(packed, claim, error);
  }
  if (bytes.length !== size) throw damaged(packed, claim);
  return memorySource(packed.name, bytes);
}

/** What the first kilobytes inflate to: enough for the header of an array. */
export function inflateHead(packed: Source, wrapping: Wrapping): Source {
  const input = packed.head(2048);
  try {
    return memorySource(packed.name, INFLATERS[wrapping](input, { finishFlush: constants.Z_SYNC_FLUSH }));
  } catch (error) {
    throw damaged(packed, "compressed data cannot be inflated", error);
  }
}
