/** Several files as the batches of one matrix. */
import { basename, dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { NmfError } from "../../lib/error.js";
import { inPrecision, stackRows, toSparse } from "../matrix/layout.js";
import { type Annotations, annotate, type Matrix } from "../matrix/matrix.js";
import { alignColumns } from "../matrix/names.js";
import { usageError } from "./output.js";

/** What a file can say of its columns, and the words for it. */
const OF_COLUMNS = { columnNames: "column names", sampleShape: "image sizes", wavelengths: "wavelengths" };

/** The shortest of a file's name without its endings, its folder's name, and its path that tells the files apart. */
function batchNames(paths: readonly string[]): readonly string[] {
  const namings = [
    (path: string) => basename(path).replace(/(?<=.)\..*/, ""),
    (path: string) => basename(dirname(path)),
    String,
  ];
  const names = namings
    .map((naming) => paths.map((path) => naming(path)))
    .find((list) => new Set(list).size === paths.length);
  if (names) return names;
  throw usageError("A file is given twice. Give each batch once.");
}

function haveOne(parts: readonly Matrix[], key: keyof Annotations): boolean {
  const lists = parts.flatMap((part) => (part[key] ? [part[key]] : []));
  return lists.every((list) => isDeepStrictEqual(list, lists[0]));
}

/** Columns that cannot be matched by name must be alike in all that is known of them. */
function requireSameColumns(parts: readonly Matrix[], paths: readonly string[], bare: string): void {
  const odd = parts.findIndex((part) => part.columns !== parts[0].columns);
  const differing = (Object.keys(OF_COLUMNS) as (keyof typeof OF_COLUMNS)[]).find(
    (key) => !haveOne(parts, key),
  );
  const fault =
    odd >= 0
      ? `${paths[0]} has ${parts[0].columns} columns and ${paths[odd]} has ${parts[odd].columns}`
      : differing && `The files differ in their ${OF_COLUMNS[differing]}`;
  if (fault)
    throw new NmfError(
      "SHAPE_MISMATCH",
      `${fault}, and ${bare} does not name its columns. Give the columns names to be joined by.`,
    );
}

/** The names that every part has exactly once, in the order of the first. Undefined if some part has no names. */
function commonColumns(parts: readonly Matrix[], paths: readonly string[]): readonly string[] | undefined {
  const [{ columnNames }] = parts;
  const bare = parts.findIndex((part) => !part.columnNames);
  if (bare >= 0) {
    requireSameColumns(parts, paths, paths[bare]);
    return undefined;
  }
  if (haveOne(parts, "columnNames")) return columnNames;
  const counts = parts.map((part) => {
    const seen = new Map<string, number>();
    for (const name of part.columnNames ?? []) seen.set(name, (seen.get(name) ?? 0) + 1);
    return seen;
  });
  const common = columnNames?.filter((name) => counts.every((seen) => seen.get(name) === 1)) ?? [];
  if (common.length > 0) return common;
  throw new NmfError(
    "SHAPE_MISMATCH",
    `The files ${paths.join(", ")} have no column in common. If their samples are columns, add \`transpose\`.`,
  );
}

/** The rows of all files, on the columns that they share. Without labels of their own, rows are labelled by their file. */
export function joinBatches(
  parts: readonly Matrix[],
  paths: readonly string[],
  onNote?: (message: string) => void,
): { X: Matrix; origins: string[] } {
  const [names, columnNames] = [batchNames(paths), commonColumns(parts, paths)];
  const anySparse = parts.some(({ format }) => format === "csr");
  const precision = parts.every((part) => part.precision === "float32") ? "float32" : "float64";
  const alike = parts.map((part, at) => {
    const shared = inPrecision(alignColumns(part, columnNames, paths[at], paths[0]), precision);
    return anySparse && shared.format === "dense" ? toSparse(shared) : shared;
  });
  const own = parts.flatMap((part) => part.rowNames ?? []);
  const X = stackRows(alike);
  const prefixed = (): string[] =>
    parts.flatMap((part, at) => (part.rowNames ?? []).map((name) => `${names[at]}_${name}`));
  const origins = parts.flatMap(({ rows }, at) => new Array<string>(rows).fill(names[at]));
  const labels = parts.every((part) => part.labels) ? parts.flatMap((part) => part.labels ?? []) : origins;
  const sizes = parts.map((part, at) => `${names[at]} (${part.rows} x ${part.columns})`);
  onNote?.(`Joined ${sizes.join(", ")} on ${X.columns} common columns.`);
  const shared = <Key extends keyof typeof OF_COLUMNS>(key: Key) =>
    haveOne(alike, key) ? alike.find((part) => part[key])?.[key] : undefined;
  const annotations = {
    columnNames: columnNames ?? shared("columnNames"),
    sampleShape: shared("sampleShape"),
    wavelengths: shared("wavelengths"),
    rowNames: own.length < X.rows ? undefined : new Set(own).size === own.length ? own : prefixed(),
    labels,
  };
  return { X: annotate(X, annotations), origins };
}
