/** svmlight and LIBSVM: a label, then index:value pairs, on each line. */
import { describe } from "../../matrix/describe.js";
import { annotate, type Label, type SparseMatrix } from "../../matrix/matrix.js";
import type { Dataset, EntrySink, List, Streamed } from "../dataset.js";
import { invalid, unsuitable } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Reading } from "../reading.js";
import { Triplets } from "../sparse.js";
import { type Batch, forEachRecord } from "../text/cells.js";
import type { TextFile } from "../text/decode.js";

const SYNTAX = { delimiter: ":", merge: true, decimal: "." };
const [COLON, COMMENT] = Buffer.from(":#");
/** "1:1" and a blank. */
const SHORTEST_PAIR = 4;

function labelAt(batch: Batch, cell: number): Label {
  return Number.isNaN(batch.values[cell]) ? batch.text(cell) : batch.values[cell];
}

/** Adds the pairs of one line, and returns its label. */
function readLine(batch: Batch, first: number, end: number, row: number, sink: EntrySink): Label | null {
  const startsPair = (cell: number) =>
    cell + 1 < end &&
    batch.bytes[batch.ends[cell]] === COLON &&
    batch.begins[cell + 1] === batch.ends[cell] + 1;
  const label = startsPair(first) ? null : labelAt(batch, first);
  for (
    let cell = label === null ? first : first + 1;
    cell < end && batch.initial(cell) !== COMMENT;
    cell += 2
  ) {
    const index = batch.values[cell];
    if (!startsPair(cell) || !(Number.isInteger(index) && index >= 0 && index < LIMITS.index)) {
      if (startsPair(cell) && batch.text(cell) === "qid") continue;
      throw batch.fault(cell, ` has ${describe(batch.text(cell))} where index:value belongs. Correct it.`);
    }
    sink.add(row, index, batch.number(cell + 1));
  }
  return label;
}

async function readLines(file: TextFile, sink: EntrySink): Promise<List> {
  const labels: List = [];
  await forEachRecord(file, SYNTAX, 0, (batch, first, end) => {
    if (batch.initial(first) !== COMMENT) labels.push(readLine(batch, first, end, labels.length, sink));
  });
  return labels;
}

/** Reads the lines, and settles from their indices which is the first feature and how many there are. */
async function scan(
  file: TextFile,
  reading: Reading,
  sink?: EntrySink,
): Promise<{ labels: List; base: number; columns: number }> {
  const { indexBase, featureCount } = reading.options;
  let [hasZero, highest] = [false, -1];
  const labels = await readLines(file, {
    add(row, index, value) {
      hasZero ||= index === 0;
      highest = Math.max(highest, index);
      sink?.add(row, index, value);
    },
  });
  const base = indexBase ?? (hasZero ? 0 : 1);
  if (hasZero && base === 1) throw unsuitable(file, "indexBase", "it has the index 0. Set `indexBase` to 0.");
  if (indexBase === undefined) reading.note(`Took feature indices to start at ${base} (\`indexBase\`).`);
  const count = Math.max(0, highest + 1 - base);
  if (count > (featureCount ?? count))
    throw unsuitable(file, "featureCount", `it has ${count} features. Raise \`featureCount\`.`);
  return { labels, base, columns: featureCount ?? count };
}

async function stream(file: TextFile, reading: Reading, sink: EntrySink): Promise<Streamed> {
  const { labels, base, columns } = await scan(file, reading);
  await readLines(file, { add: (row, index, value) => sink.add(row, index - base, value) });
  return { rows: labels.length, columns };
}

async function read(file: TextFile, reading: Reading): Promise<SparseMatrix> {
  const room = Math.min(LIMITS.index, Math.ceil((file.source.size + 1) / SHORTEST_PAIR));
  const triplets = Triplets.withRoom(file, room, reading.options.precision);
  const { labels, base, columns } = await scan(file, reading, triplets);
  for (let at = 0; at < triplets.count; at++) triplets.columns[at] -= base;
  const matrix = triplets.toMatrix(file, labels.length, columns);
  if (matrix.data.length < triplets.count)
    throw invalid(file, "a line gives the same index twice. Remove one.");
  const isMixed = labels.some((label) => typeof label === "string");
  return annotate(matrix, { labels: isMixed ? labels.map((label) => label?.toString() ?? null) : labels });
}

export function openSvmlight(file: TextFile, reading: Reading): Dataset {
  const variables = [
    {
      name: "",
      holds: "sparse",
      read: () => read(file, reading),
      stream: (sink: EntrySink) => stream(file, reading, sink),
    },
  ];
  return { format: "svmlight", options: ["format", "indexBase", "featureCount"], variables };
}
