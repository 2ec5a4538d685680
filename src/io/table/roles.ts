/** Decides which columns of a table are features, which holds the row names and which the labels. */
import { describe } from "../../matrix/describe.js";
import { invalid, listSome, type Named, unsuitable } from "../errors.js";
import type { Reading } from "../reading.js";

export interface Column {
  /** Absent in a table without a header. */
  name?: string;
  /** "blank" is what separators at the edge of a table leave; "skipped" is what its format sets aside. */
  kind: "number" | "text" | "blank" | "skipped";
  /** Whether its values look like the names of the rows. */
  isKey: boolean;
}

export interface Roles {
  features: number[];
  featureNames?: string[];
  /** The columns to return as lists, by the option's text; "" for row names that no option named. */
  lists: Map<string, number>;
}

const IDENTIFIER = /^(|#|unnamed: 0|__index_level_0__|index|row\.?names?|id|.*[ _.]id)$/i;
const CLASS = /^(class|label|target|category|cluster|group)$/i;

/** Whether a header says that a column of numbers identifies the rows. */
export function namesAnIdentifier(name: string | undefined): boolean {
  return name !== undefined && (IDENTIFIER.test(name) || /[a-z]I[dD]$/.test(name));
}

export function columnTitle(columns: readonly Column[], at: number): string {
  return columns[at]?.name ? describe(columns[at].name) : String(at + 1);
}

/** A column by its name, or else by its number from 1. */
export function findColumn(names: readonly (string | undefined)[], reference: string): number | undefined {
  const named = names.indexOf(reference);
  if (named >= 0) return named;
  return /^[1-9]\d*$/.test(reference) && Number(reference) <= names.length
    ? Number(reference) - 1
    : undefined;
}

export function noSuchColumn(
  file: Named,
  names: readonly (string | undefined)[],
  reference: string,
  option: string,
) {
  const known = listSome(
    names.filter((name): name is string => Boolean(name)),
    20,
  );
  const choices = `${known && `one of ${known}, or `}a number from 1 to ${names.length}`;
  return unsuitable(file, option, `there is no column ${describe(reference)}. Give ${choices}.`);
}

export function droppedColumns(file: Named, columns: readonly Column[], reading: Reading): Set<number> {
  const names = columns.map(({ name }) => name);
  const dropped = (reading.options.dropColumns ?? []).map((reference) => {
    const column = findColumn(names, reference);
    if (column === undefined) throw noSuchColumn(file, names, reference, "dropColumns");
    return column;
  });
  return new Set(dropped);
}

function listedColumns(file: Named, columns: readonly Column[], dropped: Set<number>, reading: Reading) {
  const { labels, rowNames, transpose } = reading.options;
  const names = columns.map(({ name }) => name);
  const lists = new Map<string, number>();
  for (const reference of [labels, rowNames]) {
    const column = typeof reference === "string" ? findColumn(names, reference) : undefined;
    if (column !== undefined) lists.set(reference as string, column);
  }
  if (transpose && labels !== undefined && lists.has(labels))
    throw unsuitable(
      file,
      "labels",
      "with `transpose` the samples are the columns, so `labels` cannot be a column. Give a side file.",
    );
  const first = columns.findIndex(({ kind }) => kind !== "blank");
  const isFree = !dropped.has(first) && ![...lists.values()].includes(first);
  const isNamed = rowNames === false || (typeof rowNames === "string" && lists.has(rowNames));
  if (rowNames === true || (!isNamed && isFree && columns[first]?.isKey)) lists.set("", first);
  return lists;
}

function noteRoles(columns: readonly Column[], roles: Roles, text: number[], reading: Reading): void {
  const title = (at: number) => columnTitle(columns, at);
  const key = roles.lists.get("");
  if (key !== undefined) reading.note(`Took column ${title(key)} as row names (\`rowNames\`).`);
  else if (reading.options.rowNames === undefined) reading.note("Found no row names (`rowNames`).");
  if (text.length > 0)
    reading.note(
      `Left out the text column${text.length > 1 ? "s" : ""} ${listSome(text.map(title))}. \`labels\` takes one as the classes.`,
    );
  for (const at of roles.features) {
    if (CLASS.test(columns[at].name ?? ""))
      reading.note(
        `Column ${title(at)} holds numbers, so it is a feature. \`labels\` or \`dropColumns\` takes it out.`,
      );
  }
}

export function assignRoles(file: Named, columns: readonly Column[], reading: Reading): Roles {
  const dropped = droppedColumns(file, columns, reading);
  const lists = listedColumns(file, columns, dropped, reading);
  const taken = new Set([...dropped, ...lists.values()]);
  const free = (kind: Column["kind"]) =>
    [...columns.keys()].filter((at) => columns[at].kind === kind && !taken.has(at));
  const features = free("number");
  if (features.length === 0)
    throw invalid(
      file,
      "no column of numbers is left as a feature. Check `delimiter`, `rowNames` and `dropColumns`.",
    );
  const featureNames =
    columns[0].name === undefined ? undefined : features.map((at) => columns[at].name ?? "");
  const roles = { features, featureNames, lists };
  noteRoles(columns, roles, free("text"), reading);
  return roles;
}
