/** PNG images as grey or RGB values. Transparency is left out. */
import { inflateSync } from "node:zlib";
import { type DecodedPng, decode } from "fast-png";
import { asFileError, damaged, unsupported } from "../errors.js";
import { requireInflatable } from "../limits.js";
import type { Source } from "../source.js";
import type { Image } from "./images.js";

/** By colour type. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];

/** The package inflates without a limit, and does not notice pixels that are missing. */
function requireDeclaredSize(source: Source, maxInflatedBytes?: number): void {
  const header = source.read(16, 13);
  const [width, height, depth, isInterlaced] = [
    header.readUInt32BE(0),
    header.readUInt32BE(4),
    header[8],
    header[12] > 0,
  ];
  if (isInterlaced && depth < 8)
    throw unsupported(source, "it is interlaced, with under 8 bits a pixel. Save it without interlacing.");
  const bytes = height * (1 + Math.ceil((width * depth * CHANNELS[header[9]]) / 8));
  requireInflatable(source, source.size, bytes || 0, maxInflatedBytes);
  const parts: Buffer[] = [];
  for (let at = 8; at + 12 <= source.size; ) {
    const tag = source.read(at, 8);
    if (tag.toString("latin1", 4) === "IEND") break;
    if (tag.toString("latin1", 4) === "IDAT") parts.push(source.read(at + 8, tag.readUInt32BE()));
    at += 12 + tag.readUInt32BE();
  }
  // Interlacing adds a filter byte for each row of each pass.
  const found = inflateSync(Buffer.concat(parts), { maxOutputLength: bytes + 2 * height + 8 }).length;
  if (found < bytes)
    throw damaged(source, `it does not hold the ${width} x ${height} pixels that it declares`);
}

function sampleAt({ data, depth, width, channels }: DecodedPng, pixel: number, channel: number): number {
  if (depth >= 8) return data[pixel * channels + channel];
  const bit = (pixel % width) * depth;
  const byte = data[Math.floor(pixel / width) * Math.ceil((width * depth) / 8) + (bit >> 3)];
  return (byte >> (8 - depth - (bit & 7))) & ((1 << depth) - 1);
}

function toImage(png: DecodedPng): Image {
  const { width, height, depth } = png;
  const palette = png.channels === 1 ? png.palette : undefined;
  const isColour = palette
    ? palette.some(([red, green, blue]) => red !== green || red !== blue)
    : png.channels > 2;
  const channels = isColour ? 3 : 1;
  // Encoders pack grey into fewer bits when they can; 8 bits is the common scale.
  const scale = depth < 8 ? 255 / (2 ** depth - 1) : 1;
  const values = new Uint16Array(width * height * channels);
  for (let pixel = 0, at = 0; at < values.length; pixel++) {
    for (let channel = 0; channel < channels; channel++)
      values[at++] = palette
        ? palette[sampleAt(png, pixel, 0)][channel]
        : scale * sampleAt(png, pixel, channel);
  }
  return {
    shape: isColour ? [height, width, 3] : [height, width],
    maximum: depth === 16 ? 0xffff : 0xff,
    values,
  };
}

export function decodePng(source: Source, maxInflatedBytes?: number): Image {
  try {
    requireDeclaredSize(source, maxInflatedBytes);
    return toImage(decode(source.read(0, source.size), { checkCrc: true }));
  } catch (error) {
    throw asFileError(source, error);
  }
}
