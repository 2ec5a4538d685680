/** Decides, from headers and first values, which columns of a table are features, names, labels or annotation. */
import { describe } from "../../matrix/describe.js";
import { invalid, listSome, type Named, unsuitable } from "../errors.js";
import type { Reading } from "../reading.js";
import { parseAnyNumber } from "../text/spelling.js";
import {
  type Annotation,
  annotationOf,
  CLASS,
  hasYears,
  isGenomic,
  mayAnnotate,
  NAMES_A_SAMPLE,
  namesAnIdentifier,
  proseWords,
} from "./vocabulary.js";

export interface Column {
  /** Absent in a table without a header. */
  name?: string;
  /** "blank" is what separators at the edge of a table leave; "skipped" is what its format sets aside. */
  kind: "number" | "text" | "blank" | "skipped";
  /** Whether its values look like the names of the rows. */
  isKey: boolean;
  /** Set if the format says that it is data, whatever it looks like. */
  isData?: boolean;
}

/** The first values of a column, as text. */
export type Sampler = (column: number) => string[];

export interface Roles {
  features: number[];
  featureNames?: string[];
  /** The columns to return as lists, by the option's text; "" for row names that no option named. Several are joined. */
  lists: Map<string, number[]>;
  /** The features that the caller or the format vouches for. */
  vouched: Set<number>;
  /** The columns of running text, if they rather than the numbers seem to be the content of the table. */
  prose: string[];
}

const MOST_JOINED = 4;
/** A table with more columns of numbers may well be the counts of its text's words. */
const FEW_FEATURES = 30;

/** A name from the cells of several columns. */
export function joinName(parts: readonly string[]): string {
  return parts.filter(Boolean).join("_");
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

export function chosenColumns(
  file: Named,
  columns: readonly Column[],
  option: "dropColumns" | "keepColumns",
  reading: Reading,
): Set<number> {
  const references = reading.options[option] ?? [];
  const names = references.length > 0 ? columns.map(({ name }) => name) : [];
  const chosen = references.map((reference) => {
    const column = findColumn(names, reference);
    if (column === undefined) throw noSuchColumn(file, names, reference, option);
    return column;
  });
  return new Set(chosen);
}

/** One column, or several whose names or numbers are separated by commas. */
export function findColumns(names: readonly (string | undefined)[], reference: string): number[] | undefined {
  const whole = findColumn(names, reference);
  const found = whole === undefined ? reference.split(",").map((part) => findColumn(names, part)) : [whole];
  return found.includes(undefined) ? undefined : (found as number[]);
}

function listedColumns(file: Named, columns: readonly Column[], reading: Reading): Map<string, number[]> {
  const { labels, rowNames, transpose } = reading.options;
  const lists = new Map<string, number[]>();
  for (const reference of [labels, rowNames]) {
    const found =
      typeof reference === "string" &&
      findColumns(
        columns.map(({ name }) => name),
        reference,
      );
    if (found) lists.set(reference as string, found);
  }
  if (transpose && labels !== undefined && lists.has(labels))
    throw unsuitable(
      file,
      "labels",
      "with `transpose` the samples are the columns, so `labels` cannot be a column. Give a side file.",
    );
  return lists;
}

function vouchedColumns(file: Named, columns: readonly Column[], reading: Reading): Set<number> {
  const vouched = chosenColumns(file, columns, "keepColumns", reading);
  const text = [...vouched].find((at) => columns[at].kind !== "number");
  if (text !== undefined)
    throw unsuitable(
      file,
      "keepColumns",
      `column ${columnTitle(columns, text)} does not hold numbers. Leave it out of \`keepColumns\`.`,
    );
  const expected = new Set(reading.options.transpose ? [] : reading.options.modelColumns);
  for (const [at, { name, kind, isData }] of columns.entries())
    if (isData || (kind === "number" && name && expected.has(name))) vouched.add(at);
  return vouched;
}

/** The columns whose header and values both say that they describe the rows. */
function annotationsAmong(columns: readonly Column[], sampleOf: Sampler): Map<number, Annotation> {
  const names = columns.slice(0, 20).map(({ name }) => name);
  const where = { genomic: isGenomic(names), dated: hasYears(names), leading: true };
  const annotations = new Map<number, Annotation>();
  for (const [at, { name, kind, isKey }] of columns.entries()) {
    if (kind !== "number") continue;
    const values = () =>
      sampleOf(at)
        .flatMap((text) => parseAnyNumber(text) ?? [])
        .filter(Number.isFinite);
    const annotation = mayAnnotate(name) ? annotationOf(name as string, values(), where) : undefined;
    if (annotation) annotations.set(at, annotation);
    else if (!(at === 0 && isKey)) where.leading = false;
  }
  return annotations;
}

/** Of the columns before the first one of data, those that name the rows, alone or together. */
function nameColumns(columns: readonly Column[], leading: readonly number[], sampleOf: Sampler): number[] {
  const distinctShare = (chosen: readonly number[]) => {
    const samples = chosen.map(sampleOf);
    return (
      new Set(samples[0].map((_, row) => samples.map((cells) => cells[row]).join("\n"))).size /
      samples[0].length
    );
  };
  const [first] = leading;
  if (first === undefined) return [];
  const { isKey, name } = columns[first];
  const isAtEdge = columns.findIndex(({ kind }) => kind !== "blank") === first;
  if (isKey && isAtEdge && (namesAnIdentifier(name) || distinctShare([first]) > 0.75)) return [first];
  const parts = leading.filter((at) => proseWords(columns[at].name, sampleOf(at)) === 0);
  const isId = (at: number) =>
    namesAnIdentifier(columns[at].name) || NAMES_A_SAMPLE.test(columns[at].name ?? "");
  const choices = [
    ...parts.filter(isId).map((at) => [at]),
    ...parts.map((_, last) => parts.slice(0, last + 1)),
  ];
  return choices.find((chosen) => distinctShare(chosen) === 1) ?? (isKey && isAtEdge ? [first] : []);
}

function noteRoles(
  columns: readonly Column[],
  roles: Roles,
  text: number[],
  annotations: [number, Annotation][],
  reading: Reading,
): void {
  const title = (at: number) => columnTitle(columns, at);
  const key = roles.lists.get("");
  if (key?.length === 1) {
    const override = columns[key[0]].kind === "number" ? " `keepColumns` reads it as data." : "";
    reading.note(`Took column ${title(key[0])} as row names (\`rowNames\`).${override}`);
  } else if (key) reading.note(`Joined columns ${key.map(title).join(" and ")} as row names (\`rowNames\`).`);
  else if (reading.options.rowNames === undefined) reading.note("Found no row names (`rowNames`).");
  if (text.length > 0)
    reading.note(
      `Left out the text column${text.length > 1 ? "s" : ""} ${listSome(text.map(title))}. \`labels\` takes one as the classes.`,
    );
  for (const annotation of new Set(annotations.map(([, kind]) => kind))) {
    const titles = annotations.filter(([, kind]) => kind === annotation).map(([at]) => title(at));
    const [plural, them] = titles.length > 1 ? ["s", "them"] : ["", "it"];
    reading.note(
      `Left out column${plural} ${listSome(titles, 20)} as ${annotation}. \`keepColumns\` reads ${them} as data.`,
    );
  }
  for (const column of roles.prose.filter((prose) => text.map(title).includes(prose)))
    reading.warn(`Column ${column} holds running text, which is not read. To fit it, count its words first.`);
  for (const at of roles.features) {
    if (CLASS.test(columns[at].name ?? "") && !roles.vouched.has(at))
      reading.warn(
        `Column ${title(at)} holds numbers, so it is a feature. \`labels\` or \`dropColumns\` takes it out.`,
      );
  }
}

function noFeatures(file: Named, prose: readonly string[], setAside: readonly string[]) {
  const remedy =
    prose.length > 0
      ? `Column ${prose[0]} holds text: name it in \`text\` to count its words.`
      : setAside.length > 0
        ? `If ${listSome(setAside)} is data, list it in \`keepColumns\`.`
        : "Check `delimiter`, `rowNames` and `dropColumns`.";
  return invalid(file, `no column of numbers is left as a feature. ${remedy}`);
}

export function assignRoles(
  file: Named,
  columns: readonly Column[],
  sampleOf: Sampler,
  reading: Reading,
): Roles {
  const { rowNames } = reading.options;
  const dropped = chosenColumns(file, columns, "dropColumns", reading);
  const vouched = vouchedColumns(file, columns, reading);
  const lists = listedColumns(file, columns, reading);
  const annotations = annotationsAmong(columns, sampleOf);
  const first = columns.findIndex(({ kind }) => kind !== "blank");
  for (const at of rowNames === false ? [first, ...vouched] : vouched) annotations.delete(at);
  const taken = new Set([...dropped, ...[...lists.values()].flat()]);
  const free = (test: (at: number) => boolean) =>
    [...columns.keys()].filter((at) => test(at) && !taken.has(at));

  const isNumber = (at: number) => columns[at].kind === "number";
  const isData = (at: number) => isNumber(at) && !annotations.has(at);
  if (rowNames === true) lists.set("", [first]);
  else if (rowNames !== false && !lists.has(rowNames ?? "")) {
    const isIndex = (at: number) => at === first && columns[at].isKey && !vouched.has(at);
    const end = columns.findIndex((_, at) => isData(at) && !isIndex(at));
    const mayName = (at: number) => isIndex(at) || columns[at].kind === "text" || annotations.has(at);
    const leading = free((at) => (end < 0 || at < end) && mayName(at)).slice(0, MOST_JOINED);
    const key = nameColumns(columns, leading, sampleOf);
    if (key.length > 0) lists.set("", key);
  }
  const unclaimedText = free((at) => columns[at].kind === "text");
  for (const at of lists.get("") ?? []) taken.add(at);

  const features = free(isData);
  const title = (at: number) => columnTitle(columns, at);
  const isProse = (at: number) => proseWords(columns[at].name, sampleOf(at)) > features.length;
  const prose = features.length < FEW_FEATURES ? unclaimedText.filter(isProse).map(title) : [];
  const setAside = [...annotations].filter(([at]) => !taken.has(at));
  if (features.length === 0)
    throw noFeatures(
      file,
      prose,
      setAside.map(([at]) => title(at)),
    );
  const featureNames =
    columns[0].name === undefined ? undefined : features.map((at) => columns[at].name ?? "");
  const roles = { features, featureNames, lists, vouched, prose };
  noteRoles(
    columns,
    roles,
    unclaimedText.filter((at) => !taken.has(at)),
    setAside,
    reading,
  );
  return roles;
}
