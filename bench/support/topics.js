/** Labelled corpora, weighted as the papers on anchors and heavy noise weight them. */
import { readFileSync } from "node:fs";
import { columnTotals, scaleColumns } from "#src/matrix/algebra.js";
import { selectColumns, selectRows } from "#src/matrix/layout.js";
import { dataPath, readData } from "./data.js";

/** count * ln(n / df), over the terms that are in at least `fewest` documents. */
function weighted(counts, fewest) {
  const frequencies = columnTotals(counts, "nonZeros");
  const terms = [...frequencies.keys()].filter((term) => frequencies[term] >= fewest);
  return scaleColumns(
    selectColumns(counts, terms),
    terms.map((term) => Math.log(counts.rows / frequencies[term])),
  );
}

/** The documents of the largest classes of Reuters21578 or TDT2. */
export async function largestClasses(name, count) {
  const X = await readData(`text/${name}.mat`, { variable: "fea", labels: "gnd" });
  const sizes = new Map();
  for (const label of X.labels) sizes.set(label, (sizes.get(label) ?? 0) + 1);
  const kept = [...sizes.keys()]
    .sort((first, second) => sizes.get(second) - sizes.get(first))
    .slice(0, count);
  const chosen = selectRows(
    X,
    [...X.labels.keys()].filter((row) => kept.includes(X.labels[row])),
  );
  return { X: weighted(chosen, 5), classes: chosen.labels };
}

export async function bbc() {
  const lines = readFileSync(dataPath("text/bbc.classes"), "utf8").trim().split("\n");
  const classes = lines.filter((line) => !line.startsWith("%")).map((line) => Number(line.split(" ")[1]));
  return { X: weighted(await readData("text/bbc.mtx", { transpose: true }), 1), classes };
}
