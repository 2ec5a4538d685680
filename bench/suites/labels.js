/** The speed of the methods with labels and kernels. `npm run bench -- labels [PART...]` runs some of the parts below. */
import { fitSync } from "nmfkit";
import { rowRange } from "#src/matrix/layout.js";
import { annotate } from "#src/matrix/matrix.js";
import { Random } from "#src/solve/random.js";
import { splitsOf } from "../support/classification.js";
import { hideLabels, labelledData, randomClasses } from "../support/clustering.js";
import { fashionMnist } from "../support/data.js";
import { duration, printHeader, printRow, ratio } from "../support/table.js";
import { median, nativeShare, secondsPerIteration, timed } from "../support/timing.js";

/** The powers of the rows n in an iteration's cost; the rows at which growth is first timed; the iterations timed. */
const METHODS = {
  "label-constrained-graph": { powers: [1], rows: 1000, iterations: 20 },
  "fuzzy-discriminant": { powers: [1], rows: 1000, iterations: 20, share: 1 },
  "self-organized-graph": { powers: [1, 2], rows: 1000, iterations: 10 },
  concept: { powers: [1, 2], rows: 300, iterations: 20, share: 0 },
  "semi-supervised-concept": { powers: [1, 2], rows: 200, iterations: 2 },
  symmetric: { powers: [2], rows: 300, iterations: 20, share: 0 },
  "mercer-kernel": { powers: [3], rows: 150, iterations: 1, share: 1 },
};

/** `share` of each class keeps its labels. */
function timeIteration(X, classes, method, rank) {
  const { iterations, share = 0.2 } = METHODS[method];
  const labels =
    share > 0 ? hideLabels(classes, (size) => Math.ceil(share * size), new Random(0)) : undefined;
  const rounds = X.rows < 1500 ? 3 : 1;
  return median(
    Array.from({ length: rounds }, () => secondsPerIteration(X, { method, rank, labels }, iterations)),
  );
}

async function iteration() {
  const faces = await labelledData("PIE");
  const [X, rank] = [annotate(faces, {}), 68];
  const plain = median([0, 1, 2].map(() => secondsPerIteration(X, { rank })));
  printHeader("On PIE_pose27 at rank 68", "An iteration", "Over `nmf`");
  printRow("nmf", duration(plain), ratio(1));
  for (const method of Object.keys(METHODS)) {
    const seconds = timeIteration(X, faces.labels, method, rank);
    printRow(method, duration(seconds), ratio(seconds / plain));
  }
}

function growth() {
  const images = fashionMnist();
  printHeader(
    "On Fashion-MNIST at rank 30",
    "Rows",
    "An iteration",
    "At ten times the rows",
    "Growth",
    "By its cost",
  );
  for (const [method, { powers, rows }] of Object.entries(METHODS)) {
    const [small, large] = [rows, 10 * rows].map((count) =>
      timeIteration(rowRange(images, 0, count), images.labels.slice(0, count), method, 30),
    );
    const expected = powers.map((power) => `${10 ** power}x`).join(" to ");
    printRow(method, rows, duration(small), duration(large), ratio(large / small), expected);
  }
}

/** Each method on the largest data of its targets. */
async function native() {
  const [lights, yale, objects, people, expressions] = await Promise.all(
    ["PIE", "Yale", "COIL20", "AR", "JAFFE"].map(labelledData),
  );
  const random = new Random(0);
  const training = (X, perClass) => splitsOf(X, perClass, 1)[0].train;
  const partly = (X, known) => annotate(X, { labels: hideLabels(X.labels, () => known, random) });
  const cases = [
    [
      "label-constrained-graph",
      "10 people of PIE",
      partly(randomClasses(lights, 10, random), 8),
      { rank: 10, preset: "paper" },
    ],
    ["fuzzy-discriminant", "Yale, 5 per person", training(yale, 5), { rank: 80 }],
    ["self-organized-graph", "COIL20, 43 per object", partly(training(objects, 43), 5), { rank: 60 }],
    ["concept", "JAFFE", annotate(expressions, {}), { rank: 11 }],
    ["concept", "COIL20, no target", annotate(objects, {}), { rank: 20 }],
    [
      "semi-supervised-concept",
      "10 people of AR",
      partly(randomClasses(people, 10, random), 4),
      { rank: 11 },
    ],
    [
      "semi-supervised-concept",
      "40 people of AR, no target",
      partly(randomClasses(people, 40, random), 4),
      { rank: 41 },
    ],
    ["symmetric", "AR, 3 per person", training(people, 3), { rank: 600, preset: "paper" }],
    ["mercer-kernel", "AR, 3 per person", training(people, 3), { rank: 300 }],
  ];
  printHeader("Method", "Data", "A fit", "Share in native code", "Target");
  for (const [method, name, X, options] of cases) {
    const fit = () => fitSync(X, { method, ...options });
    const { seconds } = timed(fit);
    const { share, elsewhere } = await nativeShare(() => timed(fit, Math.ceil(0.7 / seconds)));
    printRow(
      method,
      name,
      duration(seconds),
      `${(100 * share).toFixed(1)}%`,
      name.endsWith("no target") ? "" : "≥ 85%",
    );
    if (share < 0.85) console.error(elsewhere);
  }
}

export default async function (words) {
  for (const [name, part] of Object.entries({ iteration, growth, native })) {
    if (words.length > 0 && !words.includes(name)) continue;
    await part();
    console.log();
  }
}
