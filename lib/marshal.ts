/**
 * Flattens the record of a native call into one table of numbers and a list of typed arrays. Reading a field
 * through Node-API costs about as much as a small kernel, and a call has dozens. native/binding/call.cpp reads this.
 */

/** As `Kind` in call.h. */
const [NUMBER, TEXT, ARRAY, MATRIX, TRANSPOSED, OTHER] = [0, 1, 2, 3, 4, 5];
const [MOST_FIELDS, WIDTH, ABSENT] = [64, 7, -1];

/** A row per field, as `Field` in call.h: key, kind and value, and for a matrix its rows, columns, indptr and indices. */
const table = new Float64Array(WIDTH * MOST_FIELDS);
const hashes = new Map<string, number>();

/** FNV-1a. Names and choices travel as their hashes. */
function learnHash(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hashes.set(text, hash);
  return hash;
}

type Fields = Record<string, unknown>;

/** A record within a call is a matrix, or a view of one. The addon checks that its arrays are arrays. */
function addMatrix(at: number, record: Fields, words: unknown[]): void {
  const { data, rows, columns, indptr, indices } = (record.transposeOf as Fields | undefined) ?? record;
  table[at + 1] = record.transposeOf ? TRANSPOSED : MATRIX;
  table[at + 2] = words.push(data) - 1;
  table[at + 3] = typeof rows === "number" ? rows : ABSENT;
  table[at + 4] = typeof columns === "number" ? columns : ABSENT;
  table[at + 5] = indptr === undefined ? ABSENT : words.push(indptr) - 1;
  table[at + 6] = indices === undefined ? ABSENT : words.push(indices) - 1;
}

/** The arguments of the native function: the table, how many of its rows are used, and the arrays. */
export function marshal(call: object = {}): unknown[] {
  const words: unknown[] = [table, 0];
  let at = 0;
  for (const name in call) {
    const value = (call as Fields)[name];
    if (value === undefined) continue;
    table[at] = hashes.get(name) ?? learnHash(name);
    if (ArrayBuffer.isView(value)) {
      table[at + 1] = ARRAY;
      table[at + 2] = words.push(value) - 1;
    } else if (typeof value === "object" && value !== null) {
      addMatrix(at, value as Fields, words);
    } else if (typeof value === "string") {
      table[at + 1] = TEXT;
      table[at + 2] = hashes.get(value) ?? learnHash(value);
    } else {
      const isNumber = typeof value === "number" || typeof value === "boolean";
      table[at + 1] = isNumber ? NUMBER : OTHER;
      table[at + 2] = isNumber ? +value : 0;
    }
    at += WIDTH;
  }
  words[1] = at / WIDTH;
  return words;
}
