/**
 * Flattens the record of a native call into one table of numbers and a list of typed arrays. Reading a field
 * through Node-API costs about as much as a small kernel, and a call has dozens. native/binding/call.cpp reads this.
 */

/** As `Kind` in call.h. */
const [NUMBER, TEXT, ARRAY, RECORD, OTHER] = [0, 1, 2, 3, 4];
const MOST_FIELDS = 256;

/** A row of key, kind and value per field. */
const table = new Float64Array(3 * MOST_FIELDS);
const hashes = new Map<string, number>();
let filled = 0;

/** FNV-1a. Names and choices travel as their hashes. */
function hashOf(text: string): number {
  let hash = hashes.get(text);
  if (hash !== undefined) return hash;
  hash = 0x811c9dc5 | 0;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hashes.set(text, hash);
  return hash;
}

const [ROWS, COLUMNS, DATA, INDPTR, INDICES, TRANSPOSE_OF] = [
  "rows",
  "columns",
  "data",
  "indptr",
  "indices",
  "transposeOf",
].map(hashOf);

function addRow(key: number, kind: number, value: number): void {
  table[filled++] = key;
  table[filled++] = kind;
  table[filled++] = value;
}

/** A record within a call is a matrix, or a view of one. */
function addMatrix(key: number, matrix: Record<string, unknown>, words: unknown[]): void {
  const base = Math.imul(key, 31);
  addRow(key, RECORD, 1);
  addField((base + ROWS) | 0, matrix.rows, words);
  addField((base + COLUMNS) | 0, matrix.columns, words);
  addField((base + DATA) | 0, matrix.data, words);
  addField((base + INDPTR) | 0, matrix.indptr, words);
  addField((base + INDICES) | 0, matrix.indices, words);
  addField((base + TRANSPOSE_OF) | 0, matrix.transposeOf, words);
}

function addField(key: number, value: unknown, words: unknown[]): void {
  if (value === undefined) return;
  if (typeof value === "number" || typeof value === "boolean") addRow(key, NUMBER, Number(value));
  else if (typeof value === "string") addRow(key, TEXT, hashOf(value));
  else if (ArrayBuffer.isView(value)) addRow(key, ARRAY, words.push(value) - 1);
  else if (typeof value === "object" && value !== null)
    addMatrix(key, value as Record<string, unknown>, words);
  else addRow(key, OTHER, 0);
}

/** The arguments of the native function: the table, how much of it is used, and the arrays. */
export function marshal(call: object = {}): unknown[] {
  const words: unknown[] = [table, 0];
  filled = 0;
  for (const name in call) addField(hashOf(name), (call as Record<string, unknown>)[name], words);
  words[1] = filled;
  return words;
}
