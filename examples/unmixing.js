/** Materials in a spectral image. `node examples/unmixing.js [SCENE.hdr [RANK]]` reads an ENVI cube. */
import { dense, fit, readMatrix, writeReport } from "nmfkit";

const [file, rank = 3] = process.argv.slice(2);

/** Three materials, each of which thins out with the distance from its own corner. */
function simulatedScene(side) {
  const wavelengths = Array.from({ length: 50 }, (_, band) => 400 + 10 * band);
  const materials = [
    { x: 0, y: 0, peak: 480 },
    { x: 1, y: 0.2, peak: 650 },
    { x: 0.4, y: 1, peak: 820 },
  ];
  const pixels = Array.from({ length: side * side }, (_, pixel) => {
    const [across, down] = [(pixel % side) / side, pixel / side / side];
    const amounts = materials.map(({ x, y }) => Math.exp(-6 * ((across - x) ** 2 + (down - y) ** 2)));
    const total = amounts.reduce((sum, amount) => sum + amount);
    return wavelengths.map((wavelength) =>
      materials.reduce(
        (sum, { peak }, at) => sum + (amounts[at] / total) * Math.exp(-(((wavelength - peak) / 90) ** 2)),
        0.02 * Math.random(),
      ),
    );
  });
  return dense(pixels.flat(), side * side, wavelengths.length, { wavelengths, sceneShape: [side, side] });
}

const X = file ? await readMatrix(file, { dropBadBands: true }) : simulatedScene(20);
const model = await fit(X, { method: "entropic-archetypal", rank: Number(rank), restarts: 5 });
await writeReport(model, "scene.html");
console.log("Wrote scene.html. The first pixel holds", model.W.row(0));
