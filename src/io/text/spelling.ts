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

export type DecimalMark = "." | ",";

const CURRENCY = /^(-?)\s*\p{Sc}\s*|\s*\p{Sc}$/u;
const LONGEST_NUMBER = 400;

function groupedDigits(mark: string): RegExp {
  // Threes, or India's twos before a last three.
  return new RegExp(
    `^[+-]?[1-9](?:\\d{0,2}([${mark}\\s'’])\\d{3}(?:\\1\\d{3})*|\\d?(?:,\\d\\d)+,\\d{3})(?![\\d${mark}])`,
  );
}

const GROUPED = { ".": groupedDigits(","), ",": groupedDigits(".") };

function parseGrouped(text: string, decimal: DecimalMark): number | undefined {
  const whole = GROUPED[decimal].exec(text)?.[0] ?? "";
  const plain = whole.replace(/[^\d+-]/g, "") + text.slice(whole.length);
  if (decimal === ".") return parseMachineNumber(plain);
  return plain.includes(".") ? undefined : parseMachineNumber(plain.replace(",", "."));
}

/** A number as a spreadsheet shows it: grouped, in brackets if negative, as money, per cent or a truth value. */
export function parseWrittenNumber(cell: string, decimal: DecimalMark): number | undefined {
  if (cell.length > LONGEST_NUMBER) return undefined;
  if (/^(true|false)$/i.test(cell)) return cell.length === 4 ? 1 : 0;
  const signed = cell
    .trim()
    .replaceAll("−", "-")
    .replace(/^\((.+)\)$/, "-$1");
  const text = signed.replace(CURRENCY, "$1");
  if (!text.endsWith("%")) return parseGrouped(text, decimal);
  const percent = parseGrouped(text.slice(0, -1).trimEnd(), decimal);
  // Shifting the exponent rounds once; a division would round twice.
  return percent === undefined ? undefined : (parseMachineNumber(`${percent}e-2`) ?? percent / 100);
}

/** The number under either decimal mark, for guesses that come before the mark is known. */
export function parseAnyNumber(text: string): number | undefined {
  return parseWrittenNumber(text, ".") ?? parseWrittenNumber(text, ",");
}

const MISSING = /^(|na|n\/a|#n\/a|#na|<na>|[+-]?nan|null|none|\?|\.|-|–|—)$/i;

export function missingTest(chosen?: readonly string[]): (cell: string) => boolean {
  if (!chosen) return (cell) => MISSING.test(cell.trim());
  const cells = new Set(["", ...chosen]);
  // Codes such as -999 come on top of the usual words.
  const addsCodes = chosen.length > 0 && chosen.every((cell) => SCIENTIFIC.test(cell));
  return (cell) => cells.has(cell.trim()) || (addsCodes && MISSING.test(cell.trim()));
}

const NOT_DETECTED =
  /^(n\.? ?d\.?|b\.?d\.?l?\.?|blq|bql|not detected|non-?detect|(<|≤|below )? ?(l?lo[dq]|m?dl|[mr]rl|rl))$/i;

/** What a laboratory writes below a detection limit: the text of the limit, as in "<0.01", or "" if it names none. */
export function limitIn(cell: string): string | undefined {
  const text = cell.trim();
  if (NOT_DETECTED.test(text)) return "";
  return /^(?:<=?|≤) ?([\d.,]*\d(?:e[+-]?\d+)?(?: ?%)?)$/i.exec(text)?.[1];
}

/** A spreadsheet runs a cell that starts so. A leading apostrophe keeps it text. */
const FORMULA = /^'*(\s*[=+\-@]|[\t\r])/;

export function guardFormula(name: string): string {
  return FORMULA.test(name) && !SCIENTIFIC.test(name) ? `'${name}` : name;
}

export function unguardFormula(cell: string): string {
  return cell[0] === "'" && guardFormula(cell.slice(1)) === cell ? cell.slice(1) : cell;
}
