/** NIST's Matrix Market: coordinate and array; real, integer and pattern; general, symmetric and skew. */
import { DenseMatrix } from "../../matrix/matrix.js";
import { allocateShared, floatType, type Precision } from "../../matrix/memory.js";
import type { Dataset, EntrySink, Stored, Streamed } from "../dataset.js";
import { damaged, invalid } from "../errors.js";
import { LIMITS, requireAtMost, requireSparseShape } from "../limits.js";
import type { Reading } from "../reading.js";
import { Triplets } from "../sparse.js";
import { type Batch, batchesOf, forEachRecord, WHITESPACE } from "../text/cells.js";
import type { TextFile } from "../text/decode.js";

const BANNER =
  /^\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern|complex)\s+(general|symmetric|skew-symmetric|hermitian)\s/i;
const COMMENT = "%".charCodeAt(0);

interface Header {
  coordinate: boolean;
  field: string;
  /** The factor of an entry's mirror image; 0 if there is none. */
  mirror: number;
  rows: number;
  columns: number;
  entries: number;
  dataOffset: number;
}

function readSizes(file: TextFile, count: number): { sizes: number[]; dataOffset: number } {
  for (const batch of batchesOf(file, WHITESPACE)) {
    for (let record = 0; record < batch.records; record++) {
      const [first, end] = [batch.firstCell(record), batch.recordEnds[record]];
      if (batch.initial(first) === COMMENT) continue;
      const sizes = [...batch.values.subarray(first, Math.min(end, first + count + 1))];
      if (sizes.length === count && sizes.every((size) => Number.isSafeInteger(size) && size >= 0))
        return { sizes, dataOffset: batch.offset + batch.ends[end - 1] };
      throw batch.fault(first, ` must give the size of the matrix as ${count} whole numbers.`);
    }
  }
  throw damaged(file, "the line with the size of the matrix is missing");
}

function readHeader(file: TextFile): Header {
  const banner = BANNER.exec(file.source.head(1024).toString("latin1").toLowerCase());
  if (!banner) throw invalid(file, 'line 1 must read like "%%MatrixMarket matrix coordinate real general".');
  const [, storage, field, symmetry] = banner;
  const coordinate = storage === "coordinate";
  const mirror = symmetry === "general" ? 0 : symmetry === "skew-symmetric" ? -1 : 1;
  const { sizes, dataOffset } = readSizes(file, coordinate ? 3 : 2);
  const [rows, columns, entries = mirror ? (rows * (rows + mirror)) / 2 : rows * columns] = sizes;
  if (mirror && rows !== columns) throw damaged(file, `a ${symmetry} matrix cannot be ${rows} x ${columns}`);
  if (entries * (coordinate ? 4 : 2) > file.source.size - dataOffset)
    throw damaged(file, `it declares ${entries} entries, more than its ${file.source.size} bytes can hold`);
  return { coordinate, field, mirror, rows, columns, entries, dataOffset };
}

/** Visits exactly the declared number of entries, each of `width` cells. */
async function forEachEntry(
  file: TextFile,
  header: Header,
  width: number,
  visit: (batch: Batch, first: number) => void,
) {
  let count = 0;
  await forEachRecord(file, WHITESPACE, header.dataOffset, (batch, first, end) => {
    if (batch.initial(first) === COMMENT) return;
    if (end - first !== width)
      throw batch.fault(first, ` has ${end - first} values, but an entry has ${width}. Correct it.`);
    if (++count > header.entries)
      throw batch.fault(first, ` goes past the ${header.entries} declared entries. Correct the size line.`);
    visit(batch, first);
  });
  if (count < header.entries)
    throw damaged(file, `it declares ${header.entries} entries, but holds ${count}`);
}

async function streamCoordinates(file: TextFile, header: Header, sink: EntrySink): Promise<Streamed> {
  const { rows, columns, entries, mirror } = header;
  const pattern = header.field === "pattern";
  requireSparseShape(file, rows, columns, Math.min(entries, LIMITS.index));
  await forEachEntry(file, header, pattern ? 2 : 3, (batch, first) => {
    const row = batch.values[first];
    const column = batch.values[first + 1];
    if (
      !(
        row >= 1 &&
        row <= rows &&
        column >= 1 &&
        column <= columns &&
        (row | 0) === row &&
        (column | 0) === column
      )
    ) {
      const place = `(${batch.text(first)}, ${batch.text(first + 1)})`.slice(0, 60);
      throw batch.fault(
        first,
        `: ${place} is not a position in a ${rows} x ${columns} matrix. Positions count from 1.`,
      );
    }
    const value = pattern ? 1 : batch.number(first + 2);
    sink.add(row - 1, column - 1, value);
    if (mirror !== 0 && row !== column) sink.add(column - 1, row - 1, mirror * value);
  });
  return { rows, columns };
}

async function readCoordinates(file: TextFile, header: Header, precision: Precision): Promise<Stored> {
  const triplets = Triplets.withRoom(file, header.mirror ? 2 * header.entries : header.entries, precision);
  const { rows, columns } = await streamCoordinates(file, header, triplets);
  return triplets.toMatrix(file, rows, columns);
}

/** Values run down the columns; with a symmetry, from the diagonal or just below it. */
async function readArray(file: TextFile, header: Header, precision: Precision): Promise<Stored> {
  const { rows, columns, mirror } = header;
  requireAtMost(file, Math.max(rows, columns), LIMITS.index, "rows or columns");
  const data = allocateShared(floatType(precision), rows * columns);
  const firstRow = (column: number) => (mirror === 0 ? 0 : mirror > 0 ? column : column + 1);
  let [row, column] = [firstRow(0), 0];
  await forEachEntry(file, header, 1, (batch, first) => {
    const value = batch.number(first);
    data[row * columns + column] = value;
    if (mirror !== 0 && value !== 0) data[column * columns + row] = mirror * value;
    if (++row === rows) row = firstRow(++column);
  });
  return new DenseMatrix(data, rows, columns);
}

export function openMatrixMarket(file: TextFile, reading: Reading): Dataset {
  const header = readHeader(file);
  const shape = [header.rows, header.columns];
  const read = () =>
    (header.coordinate ? readCoordinates : readArray)(file, header, reading.options.precision ?? "float64");
  const stream = async (sink: EntrySink) =>
    header.coordinate ? streamCoordinates(file, header, sink) : undefined;
  const content =
    header.field === "complex"
      ? { holds: "complex numbers" }
      : { holds: header.coordinate ? "sparse" : "numbers", read, stream };
  return { format: "Matrix Market", variables: [{ name: "", shape, ...content }] };
}
