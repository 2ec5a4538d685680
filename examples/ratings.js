/** Recommendations. `node examples/ratings.js [FILE [RANK]]` reads lines of user, item and rating. */
import { dense, fit, readMatrix, recommend } from "nmfkit";

const [file, rank = 2] = process.argv.slice(2);
// 0 stands for no rating.
const ratings = {
  ann: [5, 0, 1, 1, 4],
  bob: [4, 5, 0, 1, 0],
  cy: [1, 1, 5, 0, 2],
  di: [0, 1, 4, 5, 0],
  ed: [5, 4, 1, 0, 5],
};
const columnNames = ["Alien", "Heat", "Up", "Cars", "Jaws"];
const X = file
  ? await readMatrix(file, { format: "triplets" })
  : dense(Object.values(ratings).flat(), 5, 5, { rowNames: Object.keys(ratings), columnNames });

const model = await fit(X, { method: "constrained", rank: Number(rank), missing: "zeros" });
for (const { row, columns } of recommend(model, { rows: X.rowNames.slice(0, 5), count: 3 }))
  console.log(`${row}: ${columns.join(", ")}`);
