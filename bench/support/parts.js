/** The data of the papers on parts: CBCL faces, and the Swimmer images made binary with their true parts. */
import { dense } from "nmfkit";
import { readData } from "./data.js";

/** A part is a set of pixels that are lit in the same images; the torso is lit in all. */
export async function swimmer() {
  const raw = await readData("images/swimmer_32x32.mat", { variable: "Y", layout: "images-last" });
  const X = dense(
    raw.data.map((value) => (value > 1 ? 1 : 0)),
    raw.rows,
    raw.columns,
    { sampleShape: raw.sampleShape },
  );
  const rows = X.toArray();
  const byPattern = new Map();
  for (let pixel = 0; pixel < X.columns; pixel++) {
    const pattern = rows.map((row) => row[pixel]).join("");
    if (pattern.includes("1")) byPattern.set(pattern, [...(byPattern.get(pattern) ?? []), pixel]);
  }
  return { X, parts: [...byPattern.values()], torso: byPattern.get("1".repeat(X.rows)) };
}

const energy = (values) => values.reduce((sum, value) => sum + value ** 2, 0);

/** How many parts some component matches with a cosine above 0.99. */
export function partsFound(H, parts) {
  const cosine = (row, part) =>
    part.reduce((sum, pixel) => sum + Math.abs(row[pixel]), 0) / Math.sqrt(part.length * energy(row));
  const rows = H.toArray();
  return parts.filter((part) => rows.some((row) => cosine(row, part) > 0.99)).length;
}

/** How many components have between 1% and 99% of their energy on the torso. */
export function ghosts(H, torso) {
  const shares = H.toArray().map((row) => energy(torso.map((pixel) => row[pixel])) / energy(row));
  return shares.filter((share) => share > 0.01 && share < 0.99).length;
}

export const cbcl = () => readData("images/CBCL_Face.mat", { variable: "M", transpose: true });
