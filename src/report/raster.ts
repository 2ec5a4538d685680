/** Grids of values as embedded pictures: a mark per cell would make the page grow with the data. */
import { encode } from "fast-png";
import * as vega from "vega";
import { type Layer, pixels, upTo } from "./figure.js";
import type { Geometry } from "./options.js";

/** Values line by line. They are drawn from 0 to 1. */
export interface Raster {
  values: Float32Array;
  height: number;
  width: number;
  channels?: number;
}

export interface Placed {
  raster: Raster;
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Vega's typings lack this function. */
const { interpolateColors } = vega as unknown as {
  interpolateColors(colours: string[], space: "rgb"): (fraction: number) => string;
};

export const RAMPS = {
  ink: ["#ffffff", "#000000"],
  blues: ["#ffffff", "#c6dbef", "#6baed6", "#2171b5", "#08306b"],
  viridis: upTo(17).map((at): string => vega.scheme("viridis")(at / 16)),
};

/** Averages square blocks of pixels, until at most `most` values are left. */
export function rasterOf(valueAt: (position: number) => number, source: Geometry, most: number): Raster {
  const { channels, byColumns } = source;
  const sides = (block: number) => [source.height, source.width].map((side) => Math.ceil(side / block));
  let block = 1;
  while (sides(block).reduce((size, side) => size * side, channels) > most) block++;
  const [height, width] = sides(block);
  const [sums, counts] = [0, 1].map(() => new Float64Array(height * width * channels));
  for (let line = 0; line < source.height; line++) {
    for (let column = 0; column < source.width; column++) {
      const pixel = line * source.width + column;
      const target = (Math.floor(line / block) * width + Math.floor(column / block)) * channels;
      for (let channel = 0; channel < channels; channel++) {
        const stacked = (channel * source.width + column) * source.height + line;
        sums[target + channel] += valueAt(byColumns ? stacked : pixel * channels + channel);
        counts[target + channel]++;
      }
    }
  }
  return { values: Float32Array.from(sums.map((sum, at) => sum / counts[at])), height, width, channels };
}

/** A coarse grid is enlarged, because many viewers of SVG would blur it. */
function pictureOf({ raster, ...place }: Placed, palette: number[][]): string {
  const { values, channels = 1 } = raster;
  const zoom = (side: "width" | "height"): number => Math.max(1, Math.floor(place[side] / raster[side]));
  const [across, down] = [zoom("width"), zoom("height")];
  const [width, height] = [raster.width * across, raster.height * down];
  const data = new Uint8ClampedArray(width * height * channels);
  for (let line = 0, at = 0; line < height; line++) {
    for (let column = 0; column < width; column++) {
      const from = (Math.floor(line / down) * raster.width + Math.floor(column / across)) * channels;
      for (let channel = 0; channel < channels; channel++) data[at++] = 255 * values[from + channel];
    }
  }
  const bytes = encode({
    width,
    height,
    data,
    channels,
    depth: 8,
    palette: channels === 1 ? palette : undefined,
  });
  return `data:image/png;base64,${Buffer.from(bytes).toString("base64")}`;
}

/** The pictures, each in a thin frame. */
export function pictureLayers(pictures: Placed[], ramp: string[]): Layer[] {
  const colourAt = interpolateColors(ramp, "rgb");
  const palette = upTo(256).map((level) => (colourAt(level / 255).match(/\d+/g) ?? []).map(Number));
  const boxes = pictures.map(({ x, y, width, height }) => ({ x, y, x2: x + width, y2: y + height }));
  const corners = { x: pixels("x"), y: pixels("y"), x2: { field: "x2" }, y2: { field: "y2" } };
  return [
    {
      data: { values: boxes.map((box, at) => ({ ...box, url: pictureOf(pictures[at], palette) })) },
      mark: { type: "image", aspect: false, smooth: false },
      encoding: { ...corners, url: { field: "url" } },
    },
    {
      data: { values: boxes },
      mark: { type: "rect", filled: false, stroke: "#888888", strokeWidth: 0.5 },
      encoding: corners,
    },
  ];
}

/** The key to a ramp that runs from 0 to `highest`. */
export function colourBar(ramp: string[], title: string, height: number, highest = 1): Layer {
  return {
    data: { values: [] },
    mark: { type: "rect" },
    encoding: {
      color: {
        field: "value",
        type: "quantitative",
        scale: { domain: [0, highest], range: ramp, interpolate: "rgb" },
        legend: {
          title,
          titleOrient: "right",
          gradientLength: Math.max(100, Math.min(180, height)),
          tickCount: 4,
        },
      },
    },
  };
}
