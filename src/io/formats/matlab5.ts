/** MATLAB's level 5 files (`save -v6` and `-v7`), after "MAT-File Format" by The MathWorks. */
import type { Precision } from "../../matrix/memory.js";
import { arrayVariable } from "../arrays.js";
import type { Dataset, List, Variable } from "../dataset.js";
import { damaged, unsuitable } from "../errors.js";
import { LIMITS, requireAtMost } from "../limits.js";
import {
  type NumberType,
  product,
  readFloats,
  readNumbers,
  type StoredNumbers,
  widthOf,
} from "../numbers.js";
import type { Reading } from "../reading.js";
import { inflate, inflateHead, type Source } from "../source.js";
import { fromCompressed } from "../sparse.js";
import { characterRows } from "./matlab-text.js";

const HEADER_BYTES = 128;
const [MATRIX, COMPRESSED, UTF8] = [14, 15, 16];
/** By the type of an element. The last three are text. */
const NUMBER_TYPES: Record<number, NumberType> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
  16: "u1",
  17: "u2",
  18: "u4",
};
const CLASSES = { cell: 1, struct: 2, char: 4, sparse: 5, double: 6, single: 7, uint64: 15, opaque: 17 };
const [COMPLEX, LOGICAL] = [0x800, 0x200];

/** A walk over consecutive tagged elements. */
class Elements {
  position = 0;

  constructor(
    readonly source: Source,
    readonly bigEndian: boolean,
  ) {}

  word(offset: number): number {
    const bytes = this.source.read(this.position + offset, 4);
    return this.bigEndian ? bytes.readUInt32BE() : bytes.readUInt32LE();
  }

  next(): { type: number; content: Source } {
    const tag = this.word(0);
    const isSmall = tag > 0xffff;
    const [type, size] = isSmall ? [tag & 0xffff, tag >>> 16] : [tag, this.word(4)];
    const content = this.source.slice(this.position + (isSmall ? 4 : 8), size);
    this.position += isSmall ? 8 : 8 + (type === COMPRESSED ? size : 8 * Math.ceil(size / 8));
    return { type, content };
  }

  nested(): Elements {
    return new Elements(this.next().content, this.bigEndian);
  }

  numbers(): StoredNumbers & { isUtf8: boolean } {
    const { type: tag, content: source } = this.next();
    const type = NUMBER_TYPES[tag];
    if (!type) throw damaged(source, `an element of type ${tag} holds no numbers`);
    const count = Math.floor(source.size / widthOf(type));
    return { source, type, count, bigEndian: this.bigEndian, isUtf8: tag === UTF8 };
  }

  integers(): Int32Array {
    return readNumbers(this.numbers(), Int32Array);
  }

  text(): string {
    return this.next().content.head(LIMITS.headerBytes).toString("latin1");
  }
}

interface ArrayHeader {
  kind: number;
  flags: number;
  name: string;
  shape: number[];
}

/** Leaves `elements` at the array's content. */
function readHeader(elements: Elements): ArrayHeader {
  if (elements.source.size === 0) return { kind: 0, flags: 0, name: "", shape: [0, 0] };
  const flags = elements.word(8);
  const kind = flags & 0xff;
  elements.next();
  const sizes = kind === CLASSES.opaque ? new Int32Array(0) : elements.integers();
  requireAtMost(elements.source, sizes.length, LIMITS.dimensions, "dimensions");
  if (sizes.some((size) => size < 0)) throw damaged(elements.source, "an array has a negative size");
  return { kind, flags, shape: [...sizes], name: elements.text() };
}

const isNumeric = (kind: number) => kind >= CLASSES.double && kind <= CLASSES.uint64;

function readValues({ kind, shape, name }: ArrayHeader, elements: Elements, precision?: Precision) {
  const numbers = elements.numbers();
  if (numbers.count !== product(shape))
    throw damaged(elements.source, `${name} has ${numbers.count} values for a shape of ${shape.join(" x ")}`);
  return readFloats(numbers, precision ?? (kind === CLASSES.single ? "float32" : "float64"));
}

function readSparse({ flags, shape }: ArrayHeader, elements: Elements, precision: Precision = "float64") {
  const [indices, indptr, numbers] = [elements.integers(), elements.integers(), elements.numbers()];
  // MATLAB may tag the bytes of a logical matrix as doubles.
  const inBytes = flags & LOGICAL && numbers.count < (indptr.at(-1) ?? 0);
  const data = readFloats(
    inBytes ? { ...numbers, type: "u1", count: numbers.source.size } : numbers,
    precision,
  );
  return { transposeOf: fromCompressed(elements.source, { indptr, indices, data }, shape[1], shape[0]) };
}

function readCharacters({ shape }: ArrayHeader, elements: Elements): string[] {
  if (product(shape) === 0) return [];
  const numbers = elements.numbers();
  if (!numbers.isUtf8) return characterRows(elements.source, readNumbers(numbers, Uint32Array), shape[0]);
  const text = numbers.source.head(LIMITS.lineBytes).toString();
  return characterRows(
    elements.source,
    Uint32Array.from(text, (letter) => letter.codePointAt(0) ?? 0),
    shape[0],
  );
}

function readCells({ shape, name }: ArrayHeader, elements: Elements): List {
  const list: List = [];
  while (list.length < product(shape)) {
    const cell = elements.nested();
    const header = readHeader(cell);
    if (product(header.shape) === 0) list.push(null);
    else if (header.kind === CLASSES.char && header.shape[0] === 1)
      list.push(readCharacters(header, cell)[0]);
    else if (isNumeric(header.kind) && product(header.shape) === 1) list.push(readValues(header, cell)[0]);
    else throw unsuitable(cell.source, "labels", `each cell of ${name} must hold one text or one number.`);
  }
  return list;
}

class Catalogue {
  readonly variables: Variable[] = [];

  constructor(private readonly reading: Reading) {}

  /** `start` needs to hold only the array's header; `open` gives all of it. */
  add(start: Elements, open: () => Elements, path: readonly string[] = []): void {
    const stored = readHeader(start);
    const header = { ...stored, name: path.join(".") || stored.name };
    const content = () => Object.assign(open(), { position: start.position });
    // The array without a name holds the insides of objects.
    if (header.name === "") return;
    this.variables.push(this.describe(header, content, start.source.name));
    requireAtMost(start.source, this.variables.length, LIMITS.variables, "variables");
    if (header.kind === CLASSES.struct && product(header.shape) === 1 && path.length < LIMITS.nesting)
      this.addFields(content(), path.length > 0 ? path : [header.name]);
  }

  private addFields(elements: Elements, path: readonly string[]): void {
    const [width] = elements.integers();
    const names = elements.text();
    for (let at = 0; width > 0 && at < names.length; at += width) {
      const { source, bigEndian } = elements.nested();
      const open = () => new Elements(source, bigEndian);
      this.add(open(), open, [...path, names.slice(at, at + width).split("\0")[0]]);
    }
  }

  private describe(header: ArrayHeader, content: () => Elements, file: string): Variable {
    const { kind, name, shape } = header;
    const { reading } = this;
    if (header.flags & COMPLEX) return { name, shape, holds: "complex numbers" };
    if (kind === CLASSES.char)
      return { name, shape, holds: "text", list: () => readCharacters(header, content()) };
    if (kind === CLASSES.cell)
      return { name, shape, holds: "a cell array", list: () => readCells(header, content()) };
    if (kind === CLASSES.sparse)
      return {
        name,
        shape,
        holds: "sparse",
        read: () => readSparse(header, content(), reading.options.precision),
      };
    if (!isNumeric(kind)) return { name, shape, holds: kind === CLASSES.struct ? "a struct" : "an object" };
    const values = (precision?: Precision) => readValues(header, content(), precision);
    return arrayVariable({ name: file }, { name, shape, columnMajor: true, layout: "cube", values }, reading);
  }
}

export function openMatlab5(source: Source, reading: Reading): Dataset {
  const bigEndian = source.read(HEADER_BYTES - 2, 2).toString() === "MI";
  const walk = (content: Source) => new Elements(content, bigEndian);
  const catalogue = new Catalogue(reading);
  for (const elements = walk(source.slice(HEADER_BYTES)); elements.position < elements.source.size; ) {
    const { type, content } = elements.next();
    if (type === MATRIX) {
      catalogue.add(walk(content), () => walk(content));
    } else if (type === COMPRESSED) {
      const head = inflateHead(content, "zlib");
      const size = 8 + walk(head).word(4);
      const open = () => walk(inflate(content, "zlib", size, reading.options.maxInflatedBytes).slice(8));
      catalogue.add(walk(head.slice(8)), open);
    } else {
      throw damaged(source, `an element of type ${type} stands where a variable belongs`);
    }
  }
  return { format: "MATLAB v5", options: ["layout"], variables: catalogue.variables };
}
