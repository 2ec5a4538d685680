/** Writes the page, or single figures. Importing this loads Vega. */
import { writeAtomically } from "../io/atomic.js";
import { invalidOption } from "../solve/options.js";
import type { Contents } from "./contents.js";
import { pageOf } from "./page.js";
import { pngOf, svgOf } from "./render.js";

export { contentsOf } from "./contents.js";

export async function writePage(contents: Contents, path: string): Promise<void> {
  const page = await pageOf(contents);
  writeAtomically(path, (append) => append(page));
}

export async function writePicture(
  { figures }: Contents,
  name: string,
  path: string,
  format: "svg" | "png",
): Promise<void> {
  const figure = figures.find((candidate) => candidate.name === name);
  if (!figure)
    throw invalidOption(
      "figure",
      `one of ${figures.map((one) => one.name).join(", ")} for this result`,
      name,
    );
  const svg = await svgOf(figure);
  const content = format === "png" ? await pngOf(svg) : svg;
  writeAtomically(path, (append) => append(content));
}
