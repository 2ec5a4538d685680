/** Gene programs in counts. `node examples/single-cell.js [FOLDER [RANK]]` reads a 10x Genomics folder. */
import { dense, fit, readMatrix, writeReport } from "nmfkit";

const [folder, rank = 3] = process.argv.slice(2);

/** Cells of three types, each with raised counts of its own markers. */
function simulatedCells(count) {
  const markers = {
    B: ["CD79A", "MS4A1", "CD74"],
    NK: ["NKG7", "GNLY", "GZMB"],
    Monocyte: ["LYZ", "S100A9", "CST3"],
  };
  const columnNames = ["ACTB", "B2M", "MALAT1", ...Object.values(markers).flat()];
  const labels = Array.from({ length: count }, (_, cell) => Object.keys(markers)[cell % 3]);
  const poisson = (mean) => {
    let events = 0;
    for (let product = Math.random(); product > Math.exp(-mean); product *= Math.random()) events++;
    return events;
  };
  const counts = labels.flatMap((type) =>
    columnNames.map((gene, at) => poisson(at < 3 ? 10 : markers[type].includes(gene) ? 6 : 0.2)),
  );
  return dense(counts, count, columnNames.length, { columnNames, labels });
}

// 10x stores genes x cells, and samples are rows here.
const X = folder ? await readMatrix(folder, { transpose: true }) : simulatedCells(300);
// KL is the Poisson likelihood, so the counts need no normalising. Each program sums to 1.
const model = await fit(X, { rank: Number(rank), loss: "kl", componentScale: "l1" });
await writeReport(model, "cells.html", { labels: X.labels });
console.log("Wrote cells.html");
