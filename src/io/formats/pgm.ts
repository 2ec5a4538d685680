/** Netpbm's grey and colour images (PGM, PPM), plain and raw. */
import { damaged } from "../errors.js";
import { readNumbers } from "../numbers.js";
import type { Source } from "../source.js";
import type { Image } from "./images.js";

const HEADER_BYTES = 2 ** 16;
const FIELD = /(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})/y;

export function decodePgm(source: Source): Image {
  const head = source.head(HEADER_BYTES).toString("latin1");
  FIELD.lastIndex = 2;
  const [width, height, maximum] = [0, 1, 2].map(() => {
    const field = Number(FIELD.exec(head)?.[1]);
    if (!(field > 0)) throw damaged(source, "its header lacks a width, a height or a largest value");
    return field;
  });
  if (maximum > 0xffff) throw damaged(source, `its largest value is ${maximum}, and 65535 is the most`);
  const channels = head[1] === "3" || head[1] === "6" ? 3 : 1;
  const [count, raster] = [width * height * channels, source.slice(FIELD.lastIndex + 1)];
  const shape = channels === 1 ? [height, width] : [height, width, channels];
  if (head[1] === "5" || head[1] === "6") {
    const stored = { source: raster, type: maximum > 0xff ? "u2" : "u1", count, bigEndian: true } as const;
    return { shape, maximum, values: readNumbers(stored, Float32Array) };
  }
  const words =
    raster
      .head(2 ** 28)
      .toString("latin1")
      .replace(/#.*/g, "")
      .match(/\S+/g) ?? [];
  if (words.length !== count || !words.every((word) => /^\d+$/.test(word)))
    throw damaged(source, `it does not hold the ${count} whole numbers that it declares`);
  return { shape, maximum, values: words.map(Number) };
}
