/** Prints nmfkit's seconds for one shape, a list of targets by rank, and both precisions. A process has one instruction set. */
import { inPrecision } from "#src/matrix/layout.js";
import { timeToError } from "./ours.js";
import { RANKS, SHAPES } from "./sweep-cases.js";

const [X, targets] = [SHAPES[process.argv[2]].make(), JSON.parse(process.argv[3])];
const secondsIn = (precision) =>
  RANKS.map((rank, at) => {
    const { seconds, error } = timeToError(
      inPrecision(X, precision),
      { rank, target: targets[at] },
      rank < 50 ? 15 : 3,
    );
    return error <= targets[at] * (1 + 1e-5) ? seconds : null;
  });
console.log(JSON.stringify(["float64", "float32"].map(secondsIn)));
