import { damaged, type Named } from "../errors.js";

/** The rows of a MATLAB character matrix, which is stored by columns and padded with blanks. */
export function characterRows(file: Named, codes: ArrayLike<number>, rows: number): string[] {
  if (codes.length === 0) return [];
  if (codes.length % rows !== 0) throw damaged(file, "a character array does not fill its rows");
  return Array.from({ length: rows }, (_, row) => {
    let text = "";
    for (let at = row; at < codes.length; at += rows)
      text += String.fromCodePoint(Math.min(codes[at] >>> 0, 0x10ffff));
    return text.trimEnd();
  });
}
