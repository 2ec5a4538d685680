/** The flags that write abundance maps. */
import { extname } from "node:path";
import { type Command, Option } from "commander";
import { type Maps, writeEnviData, writeEnviHeader, writeMapArray, writeMapSheet } from "../io/maps.js";
import { gatherRows } from "../matrix/layout.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import type { Model } from "../run/model.js";
import type { Flags } from "./flags.js";
import { usageError } from "./output.js";
import type { Output } from "./results.js";

export function addMapFlags(command: Command): Command {
  return command
    .optionsGroup("Maps, if the rows are the pixels of a scene:")
    .option(
      "--out-maps <file>",
      "W as a picture (.png), an ENVI cube (.hdr, with an .img) or an array (.npy)",
    )
    .option("--scene <height,width>", "The size of the scene, if the file does not give it")
    .addOption(
      new Option(
        "--scene-order <order>",
        "With --scene, how the pixels run: by rows (the default), or by columns as in MATLAB",
      ).choices(["rows", "columns"]),
    )
    .optionsGroup("Options:");
}

/** The height and width, if maps are asked for. Call it before the fit, so that a fault costs nothing. */
export function sceneOf(
  { rows, sceneShape }: Pick<Matrix, "rows" | "sceneShape">,
  flags: Flags,
): readonly number[] {
  if (!flags.outMaps) return [];
  const scene = typeof flags.scene === "string" ? flags.scene.split(/[x,]/).map(Number) : sceneShape;
  if (!scene)
    throw usageError(
      "`outMaps` needs the size of the scene, which this file does not give. Add `scene` HEIGHT,WIDTH, or `layout` for a cube.",
    );
  if (
    scene.length === 2 &&
    scene.every((size) => Number.isInteger(size) && size > 0) &&
    scene[0] * scene[1] === rows
  )
    return scene;
  throw usageError(
    `\`scene\` must be HEIGHT,WIDTH with ${rows} pixels in all, but is ${flags.scene}. If the pixels are the file's columns, add \`transpose\`.`,
  );
}

function mapsOf(W: DenseMatrix, flags: Flags): Maps {
  const [height, width] = sceneOf(W, flags);
  if (flags.sceneOrder !== "columns") return { codes: W, height, width };
  const places = new Int32Array(W.rows).map(
    (_, pixel) => (pixel % width) * height + Math.floor(pixel / width),
  );
  return { codes: gatherRows(W, places), height, width };
}

export function mapOutputs(flags: Flags): Output<Model>[] {
  const path = flags.outMaps as string | undefined;
  if (flags.sceneOrder && !flags.scene) throw usageError("`sceneOrder` describes `scene`, so give that too.");
  if (path === undefined) {
    if (flags.scene && !flags.report)
      throw usageError("`scene` only serves `outMaps` and `report`, so give one of them too.");
    return [];
  }
  const output = (
    file: string,
    write: (file: string, maps: Maps) => void | Promise<void>,
  ): Output<Model> => ({
    path: file,
    write: ({ W }) => write(file, mapsOf(W, flags)),
  });
  const ending = extname(path).toLowerCase();
  if (ending === ".png") return [output(path, writeMapSheet)];
  if (ending === ".npy") return [output(path, writeMapArray)];
  if (ending === ".hdr")
    return [output(`${path.slice(0, -ending.length)}.img`, writeEnviData), output(path, writeEnviHeader)];
  throw usageError(`\`outMaps\` must end in .png, .hdr or .npy, but is ${path}.`);
}
