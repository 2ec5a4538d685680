/** The ways of writing a number that the native scanner leaves alone. */

const SCIENTIFIC = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A number as programs write it, with Fortran's exponent, NaN and infinity; undefined for anything else. */
export function parseMachineNumber(text: string): number | undefined {
  const plain = text.replace(/d(?=[+-]\d+$)/i, "e");
  if (SCIENTIFIC.test(plain)) return Number(plain);
  if (/^[+-]?nan$/i.test(text)) return Number.NaN;
  if (/^[+-]?(inf|infinity)$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  return undefined;
}
