/** Every method with its default options on one input, and on ten times its rows. */
import { fitSync } from "nmfkit";
import { selectRows } from "#src/matrix/layout.js";
import { annotate } from "#src/matrix/matrix.js";
import { methods } from "#src/methods/registry.js";
import { fashionMnist } from "../support/data.js";
import { duration, printHeader, printRow, ratio } from "../support/table.js";

const [ROWS, RANK] = [500, 10];

/** Splits the time at the end of the first iteration, and at the end of the last. */
function measure(X, method) {
  const labels = method.accepts.labels
    ? X.labels.map((label, row) => (row % 5 === 0 ? label : -1))
    : undefined;
  const [start, marks] = [performance.now(), []];
  fitSync(annotate(X, { sampleShape: X.sampleShape }), {
    method: method.name,
    rank: RANK,
    labels,
    onProgress: () => marks.push(performance.now()),
  });
  const perIteration = marks.length > 1 ? (marks.at(-1) - marks[0]) / (marks.length - 1) / 1000 : undefined;
  return { seconds: (performance.now() - start) / 1000, iterations: marks.length, perIteration };
}

export default function allMethods(words) {
  const images = fashionMnist();
  const inputs = [ROWS, 10 * ROWS].map((rows) =>
    selectRows(
      images,
      Array.from({ length: rows }, (_, row) => row),
    ),
  );
  printHeader(
    "Method",
    `${ROWS} rows`,
    `${10 * ROWS} rows`,
    "Growth",
    "Iterations, in all runs",
    "An iteration",
    "Its growth",
  );
  for (const method of methods.filter(({ name }) => words.length === 0 || words.includes(name))) {
    const [small, large] = inputs.map((X) => measure(X, method));
    const steps =
      large.perIteration && small.perIteration
        ? [duration(large.perIteration), ratio(large.perIteration / small.perIteration)]
        : ["", ""];
    printRow(
      `\`${method.name}\``,
      duration(small.seconds),
      duration(large.seconds),
      ratio(large.seconds / small.seconds),
      `${small.iterations}, ${large.iterations}`,
      ...steps,
    );
  }
}
