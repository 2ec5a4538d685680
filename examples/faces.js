/** Parts of faces. `node examples/faces.js [FOLDER [RANK]]` reads PNG or PGM images of one size. */
import { dense, fit, readMatrix, writeFigure } from "nmfkit";

const [folder, rank = 6] = process.argv.slice(2);
const SIDE = 24;

/** Drawn faces, in which each feature is fainter or stronger. */
function drawnFaces(count) {
  const spot = (x, y, width, height) => (column, line) =>
    Math.exp(-(((column - x) / width) ** 2 + ((line - y) / height) ** 2));
  const eyesAndBrows = [7, 16].flatMap((x) => [spot(x, 9, 2, 1.3), spot(x, 5, 3, 0.7)]);
  const parts = [...eyesAndBrows, spot(11.5, 13, 1, 3), spot(11.5, 19, 4, 1)];
  const values = new Float64Array(count * SIDE * SIDE);
  for (let face = 0; face < count; face++) {
    for (const part of parts) {
      const strength = Math.random() ** 2;
      for (let at = 0; at < SIDE * SIDE; at++)
        values[face * SIDE * SIDE + at] += strength * part(at % SIDE, Math.floor(at / SIDE));
    }
  }
  return dense(values, count, SIDE * SIDE, { sampleShape: [SIDE, SIDE] });
}

const X = folder ? await readMatrix(folder) : drawnFaces(100);
// Unlike those of plain NMF, these parts hardly overlap.
const model = await fit(X, { method: "projective", rank: Number(rank) });
await writeFigure(model, "components", "parts.svg");
console.log(`Wrote parts.svg; the relative error is ${model.relativeError.toFixed(3)}`);
