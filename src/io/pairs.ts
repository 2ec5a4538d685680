/** A text table whose lines name cells: a row id and a column id, and any further columns. */
import { ambiguous, invalid } from "./errors.js";
import type { ReadOptions } from "./options.js";
import { Reading } from "./reading.js";
import { readRows } from "./table/side-table.js";
import { idsFirst, namesColumnsFirst } from "./table/triplets.js";
import { openText } from "./text/decode.js";

/** The first line is a header if `isHeader` says so of its pair. A header may name the ids in any place. */
export async function readPairs(
  path: string,
  options: ReadOptions,
  isHeader: (first: string[]) => boolean,
): Promise<string[][]> {
  const reading = new Reading(options);
  try {
    const file = await openText(await reading.open(path), reading);
    const lines = (await readRows(file)).filter((cells) => cells.some(Boolean));
    const short = lines.find((cells) => cells.length < 2);
    if (short || lines.length === 0)
      throw invalid(
        file,
        "every line must hold a row id and a column id. Separate them with a comma or a tab.",
      );
    const [row, column] = idsFirst(
      lines[0].map((name) => ({ name })),
      [...lines[0].keys()],
    );
    const pairs = lines.map((cells) => [cells[row] ?? "", cells[column] ?? ""]);
    if (!isHeader(pairs[0])) return pairs;
    if (namesColumnsFirst(pairs[0]))
      throw ambiguous(
        file,
        `it has "${pairs[0][0]}" before "${pairs[0][1]}". Put the ids in the order of the training file; if they are, remove the header.`,
      );
    reading.note(`Took the first line of ${file.name} as a header.`);
    return pairs.slice(1);
  } finally {
    reading.close();
  }
}
