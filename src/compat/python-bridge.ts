/**
 * The process behind python/nmfkit. It answers requests on standard input and output, one at a time, until its
 * input closes. A message is the length of its header in 4 bytes, that header as JSON, and then the raw arrays of
 * the matrices that the header lists, all in the machine's byte order. Both ends ship together.
 */
import { readSync, writeSync } from "node:fs";
import { messageOf, NmfError } from "../../lib/error.js";
import { bytePieces } from "../io/numbers.js";
import { dense, sparse } from "../matrix/create.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import { allocate, floatType, type Precision } from "../matrix/memory.js";
import { parseOptions } from "../solve/options.js";
import { factorize } from "./sklearn/factorize.js";
import { nmfParameters } from "./sklearn/parameters.js";

interface Layout {
  name: string;
  rows: number;
  columns: number;
  precision: Precision;
  /** Present for CSR, whose arrays are indptr, indices and data. */
  entries?: number;
}

interface Request {
  parameters: unknown;
  updateH: boolean;
  matrices: Layout[];
}

/** From this many values on, the data is freed at once: a process that waits for input never collects. */
const LARGE = 1e6;

function receive<Values extends ArrayBufferView>(values: Values): Values {
  for (const piece of bytePieces(values)) {
    for (let done = 0; done < piece.length; ) {
      const count = readSync(0, piece, done, piece.length - done, null);
      if (count === 0) process.exit(0);
      done += count;
    }
  }
  return values;
}

function send(header: object, matrices: Record<string, DenseMatrix> = {}): void {
  const layouts = Object.entries(matrices).map(
    ([name, { rows, columns, precision }]): Layout => ({ name, rows, columns, precision }),
  );
  const text = Buffer.from(JSON.stringify({ ...header, matrices: layouts }));
  const arrays = [Uint32Array.of(text.length), text, ...Object.values(matrices).map(({ data }) => data)];
  for (const piece of arrays.flatMap((values) => [...bytePieces(values)]))
    for (let done = 0; done < piece.length; ) done += writeSync(1, piece, done);
}

/** The checks are put off, so that a faulty matrix does not leave the next one unread. */
function receiveMatrix({ rows, columns, precision, entries }: Layout): () => Matrix {
  const values = (length: number) => receive(allocate(floatType(precision), length));
  if (entries === undefined) {
    const data = values(rows * columns);
    return () => dense(data, rows, columns);
  }
  const [indptr, indices] = [rows + 1, entries].map((length) => receive(allocate(Int32Array, length)));
  const data = values(entries);
  return () => sparse({ indptr, indices, data }, rows, columns);
}

function sendFailure(error: unknown): void {
  send({ code: error instanceof NmfError ? error.code : "INTERNAL", message: messageOf(error) });
}

function answer({ parameters, updateH, matrices }: Request): void {
  const received = matrices.map((layout) => [layout.name, receiveMatrix(layout)] as const);
  try {
    const { X, ...given } = Object.fromEntries(received.map(([name, check]) => [name, check()]));
    const { W, H, ...facts } = factorize(X, parseOptions(nmfParameters, parameters, "NMF"), given, updateH);
    send(facts, { W, H });
  } catch (error) {
    sendFailure(error);
  }
}

try {
  for (;;) {
    const [length] = receive(new Uint32Array(1));
    const request: Request = JSON.parse(receive(Buffer.alloc(length)).toString());
    answer(request);
    if (request.matrices.some(({ rows, columns, entries }) => (entries ?? rows * columns) > LARGE))
      globalThis.gc?.();
  }
} catch (error) {
  // The rest of the request is unread, so this process cannot go on.
  sendFailure(error);
}
