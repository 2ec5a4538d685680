/** Names that repeat, as gene symbols do. */
import { describe } from "../matrix/describe.js";
import type { Dataset, Names } from "./dataset.js";
import type { Reading } from "./reading.js";

/** As Scanpy does it: the first keeps its name, and the later ones get -1, -2 and so on. */
export function madeUnique(names: readonly string[]): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  return names.map((name) => {
    let count = counts.get(name);
    if (count === undefined) {
      counts.set(name, 0);
      return name;
    }
    do count++;
    while (taken.has(`${name}-${count}`));
    counts.set(name, count);
    taken.add(`${name}-${count}`);
    return `${name}-${count}`;
  });
}

export function settleRepeats({ rowNames, columnNames }: Names, dataset: Dataset, reading: Reading): Names {
  if (reading.options.uniqueNames)
    return {
      rowNames: rowNames && madeUnique(rowNames),
      columnNames: columnNames && madeUnique(columnNames),
    };
  // Features are matched by name when a model meets new data.
  const features = (reading.options.transpose ?? dataset.samplesAreColumns) ? rowNames : columnNames;
  const seen = new Set<string>();
  const repeated =
    reading.options.onNote && features?.find((name) => name && seen.size === seen.add(name).size);
  if (repeated)
    reading.note(
      `Some names of features repeat, such as ${describe(repeated)}. \`uniqueNames\` tells them apart.`,
    );
  return { rowNames, columnNames };
}
