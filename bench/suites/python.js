/** The Python module on Fashion-MNIST, with the start of its process and both transfers in its time. */
import { fashionMnist } from "../support/data.js";
import { runPython } from "../support/peer.js";
import { duration, printHeader, printRow, ratio } from "../support/table.js";

export default function python() {
  const { ours, theirs } = runPython("python_module.py", { X: fashionMnist() }, { rank: 32 });
  printHeader("`NMF(32).fit_transform`", "Time", "Iterations", "Relative error", "Speed-up");
  for (const [title, { seconds, iterations, error }] of Object.entries({
    "scikit-learn": theirs,
    nmfkit: ours,
  }))
    printRow(title, duration(seconds), iterations, error.toFixed(5), ratio(theirs.seconds / seconds));
}
