/** Texts from a folder, a column of a table, a field of JSON lines, or the lines of a file. */
import { dirname, join } from "node:path";
import { describe } from "../../matrix/describe.js";
import { sumOf } from "../../matrix/lists.js";
import { statIfPresent } from "../atomic.js";
import type { List } from "../dataset.js";
import { invalid, listSome, type Named, unsuitable, unsupported } from "../errors.js";
import { listFiles } from "../folders.js";
import { readList } from "../lists.js";
import type { ReadOptions } from "../options.js";
import { Reading } from "../reading.js";
import { proseWords } from "../table/vocabulary.js";
import { openText, type TextFile } from "../text/decode.js";
import { type Fields, jsonFields, linesOf, nameAmong, tableFields } from "./fields.js";

export interface LoadedTexts {
  texts: string[];
  names?: string[];
  labels?: List;
  /** The column or field that held the texts. */
  field?: string;
  /** Every file that was read. */
  paths: string[];
}

const TEXT_OPTIONS = [
  "labels",
  "rowNames",
  "delimiter",
  "skipRows",
  "encoding",
  "precision",
  "maxInflatedBytes",
  "onNote",
];
const JSON_FILE = /\.(jsonl?|ndjson)(\.gz)?$/i;
const TEXT_FILE = /\.(txt|text|md|rst)(\.gz)?$/i;
const NUMBER_FILE = /\.(mtx|png|p[gpn]m)(\.gz)?$/i;
const IDENTIFIER = /^(|_?id|(doc|document|post)[ _]?id|name|file(name)?)$/i;

const isFolder = (path: string): boolean => Boolean(statIfPresent(path)?.isDirectory());

/** Whether a path can only be meant as texts. */
export function holdsTexts(path: string): boolean {
  if (!isFolder(path)) return /\.(jsonl|ndjson)(\.gz)?$/i.test(path);
  const files = listFiles(path);
  return files.some((name) => TEXT_FILE.test(name)) && !files.some((name) => NUMBER_FILE.test(name));
}

function isBinary({ source }: TextFile): boolean {
  const head = source.head(4096);
  // Fixed-width exports leave NULs in text, but hardly any other control character.
  const controls = head.filter((byte) => byte > 0 && byte < 8).length;
  return (head.includes(0) && controls > 0) || head.toString("latin1", 0, 5) === "%PDF-";
}

/** Each file is closed before the next, since there can be more than a process may hold open. */
async function wholeText(path: string, options: ReadOptions): Promise<string | undefined> {
  const reading = new Reading(options);
  try {
    const file = await openText(await reading.open(path), reading);
    return isBinary(file) ? undefined : linesOf(file).join("\n");
  } finally {
    reading.close();
  }
}

async function folderTexts(folder: string, reading: Reading): Promise<Omit<LoadedTexts, "paths">> {
  const [texts, names, skipped, notes]: string[][] = [[], [], [], []];
  for (const name of listFiles(folder)) {
    const path = join(folder, name);
    const options = { ...reading.options, onNote: (note: string) => notes.push(note) };
    const text = statIfPresent(path)?.isFile() ? await wholeText(path, options) : undefined;
    reading.paths.push(path);
    (text === undefined ? skipped : names).push(name);
    if (text !== undefined) texts.push(text);
  }
  if (notes.length > 0)
    reading.note(notes[0] + (notes.length > 1 ? ` So it is with ${notes.length - 1} more.` : ""));
  if (skipped.length > 0)
    reading.warn(`Left out ${skipped.length} files that are not plain text: ${listSome(skipped, 3)}.`);
  const classes = names.map((name) => (dirname(name) === "." ? null : dirname(name)));
  const labels = new Set(classes).size > 1 ? classes : undefined;
  reading.note(`Took ${names.length} files as texts${labels ? ", and their folders as labels" : ""}.`);
  return { texts, names, labels };
}

/** Unless a column was asked for by name, nothing shows that the first line is a header. */
function doubtHeader(fields: Fields, column: string | undefined, reading: Reading): Fields {
  const prose = [...fields.keys()].find((name) => proseWords(undefined, [name]) > 0);
  if (column === undefined && prose)
    reading.warn(
      `Took the first line as the header, but ${describe(prose)} reads like a text. If it is one, put a line of column names above it.`,
    );
  return fields;
}

async function fieldsOf(path: string, column: string | undefined, reading: Reading): Promise<Fields> {
  const file = await openText(await reading.open(path), reading);
  if (isBinary(file))
    throw unsupported(
      file,
      "texts are read from plain text, CSV and JSON lines. Export them as one of those.",
    );
  if (JSON_FILE.test(path) || /^\s*(\[\s*)?\{\s*"/.test(file.source.head(256).toString()))
    return jsonFields(file);
  if (column !== undefined || reading.options.delimiter || /\.[ct]sv(\.gz)?$/i.test(path))
    return doubtHeader(await tableFields(file, reading.options, column), column, reading);
  reading.note("Took each line as a text.");
  return new Map([
    [
      "text",
      linesOf(file)
        .slice(reading.options.skipRows)
        .filter((line) => line.trim()),
    ],
  ]);
}

function longestField(fields: Fields, reading: Reading): string | undefined {
  const sizes = [...fields.values()].map((list) =>
    sumOf(list.map((value) => (typeof value === "string" ? value.length : 0))),
  );
  const name = [...fields.keys()][sizes.indexOf(Math.max(...sizes))];
  if (fields.size > 1)
    reading.note(`Took the texts from "${name}", the longest column. \`text\` names another.`);
  return name;
}

function fileTexts(
  file: Named,
  fields: Fields,
  column: string | undefined,
  reading: Reading,
): Omit<LoadedTexts, "paths"> {
  const field =
    column === undefined ? longestField(fields, reading) : (nameAmong([...fields.keys()], column) ?? column);
  const list = field === undefined ? [] : fields.get(field);
  if (!list)
    throw unsuitable(
      file,
      "text",
      `\`text\` is "${field}", but there is no such column. It holds ${
        listSome(
          [...fields.keys()].map((name) => name.slice(0, 40)),
          20,
        ) || "nothing"
      }.`,
    );
  const names = [...fields].find(
    ([name, ids]) =>
      name !== field && IDENTIFIER.test(name) && !ids.includes(null) && new Set(ids).size === ids.length,
  )?.[1];
  return {
    texts: list.map((text) => String(text ?? "")),
    names: names?.map(String),
    field: fields.size > 1 ? field : column,
  };
}

export async function loadTexts(path: string, options: ReadOptions, text?: unknown): Promise<LoadedTexts> {
  const file = { name: path };
  const stray = Object.entries(options).find(([name, value]) => value && !TEXT_OPTIONS.includes(name))?.[0];
  if (stray) throw unsuitable(file, stray, `\`${stray}\` does not apply to texts. Leave it out.`);
  const [reading, column] = [new Reading(options), typeof text === "string" ? text : undefined];
  try {
    const fields: Fields = isFolder(path) ? new Map() : await fieldsOf(path, column, reading);
    const found = isFolder(path)
      ? await folderTexts(path, reading)
      : fileTexts(file, fields, column, reading);
    const count = found.texts.length;
    if (count === 0) throw invalid(file, "it holds no text. Check the path.");
    const dataset = { format: "texts", variables: [], columns: fields };
    const listed = (option: "labels" | "rowNames", reference: string): Promise<List> =>
      readList(file, dataset, reference, { option, count, items: "texts", keys: found.names }, reading);
    const { labels, rowNames } = options;
    if (labels) found.labels = (await listed("labels", labels)).map((label) => (label === "" ? null : label));
    const naming = rowNames === true ? [...fields.keys()][0] : rowNames;
    if (naming === false) found.names = undefined;
    else if (naming !== undefined)
      found.names = (await listed("rowNames", naming)).map((name) => String(name ?? ""));
    return { ...found, paths: reading.paths };
  } finally {
    reading.close();
  }
}
