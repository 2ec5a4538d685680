/** Writes AnnData's .h5ad: a copy of a file with results added, or a new file from a matrix. */
import { resolve } from "node:path";
import h5wasm from "h5wasm/node";
import type { FloatArray } from "../../../lib/addon.js";
import { NmfError } from "../../../lib/error.js";
import { consecutive } from "../../matrix/lists.js";
import { type DenseMatrix, filled, type Matrix } from "../../matrix/matrix.js";
import { alignRows } from "../../matrix/names.js";
import { statIfPresent, writeAtomically } from "../atomic.js";
import type { List } from "../dataset.js";
import { unsupported } from "../errors.js";
import { chunksOf, Reading } from "../reading.js";
import { madeUnique } from "../repeats.js";
import type { Source } from "../source.js";
import { columnsOf, featureTypesOf } from "./anndata.js";
import { type Entity, type Group, guarded, type H5Dataset, Hdf5File, isDataset, isGroup } from "./file.js";
import { loadLibrary } from "./library.js";

/** Text, numbers, lists of either, and records of those. */
export type Unstructured = {
  [name: string]: string | number | Int32Array | Float64Array | string[] | Unstructured;
};

export interface Additions {
  /** A row per cell, for `obsm["X_nmf"]`. */
  codes: DenseMatrix;
  /** A row per gene of the data as it was read, by their keys in `varm`, and the value of a gene that was not read. */
  genes: Record<string, { values: DenseMatrix; absent: number }>;
  settings: Unstructured;
}

/** h5wasm has 32-bit memory, so arrays pass through it in slabs. */
const SLAB_VALUES = 2 ** 20;

function encodedAs<One extends Entity>(entity: One, type: string, version = "0.1.0"): One {
  entity.create_attribute("encoding-type", type);
  entity.create_attribute("encoding-version", version);
  return entity;
}

function groupIn(parent: Group, name: string): Group {
  return parent.keys().includes(name)
    ? (parent.get(name) as Group)
    : encodedAs(parent.create_group(name), "dict");
}

function writeNumbers(
  parent: Group,
  name: string,
  data: FloatArray | Int32Array,
  shape = [data.length],
): H5Dataset {
  if (data.length <= SLAB_VALUES) return parent.create_dataset({ name, data, shape });
  const [rows, ...rest] = shape;
  const width = data.length / rows;
  const step = Math.min(rows, Math.ceil(SLAB_VALUES / width));
  const [empty, chunks] = [
    [0, ...rest],
    [Math.ceil(step / 16), ...rest],
  ];
  const dataset = parent.create_dataset({
    name,
    data: data.slice(0, 0),
    shape: empty,
    maxshape: shape,
    chunks,
  });
  dataset.resize(shape);
  for (let row = 0; row < rows; row += step) {
    const end = Math.min(rows, row + step);
    dataset.write_slice([[row, end]], data.slice(row * width, end * width));
  }
  return dataset;
}

function writeMatrixIn(parent: Group, name: string, matrix: Matrix): void {
  const shape = [matrix.rows, matrix.columns];
  if (matrix.format === "dense") {
    encodedAs(writeNumbers(parent, name, matrix.data, shape), "array", "0.2.0");
    return;
  }
  const group = encodedAs(parent.create_group(name), "csr_matrix");
  group.create_attribute("shape", Int32Array.from(shape));
  for (const part of ["data", "indices", "indptr"] as const) writeNumbers(group, part, matrix[part]);
}

/** HDF5 ends a string at a NUL. */
const storable = (text: string): string => text.replaceAll("\0", "\ufffd");

function writeStrings(parent: Group, name: string, texts: readonly string[]): void {
  const dataset = parent.create_dataset({
    name,
    data: texts.map(storable),
    shape: [texts.length],
    dtype: "S",
  });
  encodedAs(dataset, "string-array", "0.2.0");
}

function writeTable(
  root: Group,
  name: string,
  index: readonly string[],
  columns: Record<string, string[]> = {},
): void {
  const [table, order] = [encodedAs(root.create_group(name), "dataframe", "0.2.0"), Object.keys(columns)];
  table.create_attribute("_index", "_index");
  table.create_attribute("column-order", order.length > 0 ? order : new Float64Array(0), [order.length]);
  for (const [column, texts] of Object.entries({ _index: index, ...columns }))
    writeStrings(table, column, texts);
}

function writeRecord(group: Group, record: Unstructured): void {
  for (const [name, value] of Object.entries(record)) {
    if (typeof value === "string")
      encodedAs(group.create_dataset({ name, data: storable(value) }), "string", "0.2.0");
    else if (typeof value === "number")
      encodedAs(
        group.create_dataset({ name, data: value, dtype: Number.isSafeInteger(value) ? "<q" : "<d" }),
        "numeric-scalar",
        "0.2.0",
      );
    else if (Array.isArray(value)) writeStrings(group, name, value);
    else if (ArrayBuffer.isView(value)) encodedAs(writeNumbers(group, name, value), "array", "0.2.0");
    else writeRecord(groupIn(group, name), value);
  }
}

/**
 * For each gene, its row among the values, or -1. Their names may be from any of the `lists`, and are empty where they
 * are not known. Names that repeat are paired in their order. If the names are from no list, as many rows as there are
 * genes go by position.
 */
function matchGenes(lists: readonly Readonly<List>[], { rows, rowNames = [] }: DenseMatrix) {
  const named = new Map(
    madeUnique(rowNames).flatMap((key, at) => (rowNames[at] ? [[key, at] as const] : [])),
  );
  const { list, keys, found } = lists
    .map((list) => {
      const keys = madeUnique(list.map(String));
      return { list, keys, found: keys.filter((key) => named.has(key)).length };
    })
    .reduce((leader, other) => (other.found > leader.found ? other : leader));
  const isMoved = (name: string, at: number) => name && name !== String(list[at]) && name !== keys[at];
  const isReordered = found === named.size && rowNames.some(isMoved);
  const positions = keys.map((key, at) =>
    keys.length === rows && !isReordered ? at : (named.get(key) ?? -1),
  );
  return { positions, found };
}

/** The values may be those of one type of feature, which an antibody that is named after a gene is then not part of. */
function genePositions(
  lists: readonly Readonly<List>[],
  { genes }: Additions,
  types: readonly string[] = [],
): number[] {
  const { values } = Object.values(genes)[0];
  const all = matchGenes(lists, values);
  for (const type of new Set(types)) {
    const ofType = lists.map((list) => list.filter((_, at) => types[at] === type));
    const own = ofType[0].length === values.rows && matchGenes(ofType, values);
    let next = 0;
    if (own && own.found >= all.found) return types.map((one) => (one === type ? own.positions[next++] : -1));
  }
  return all.positions;
}

function inOrder({ values, absent }: Additions["genes"][string], positions: readonly number[]): DenseMatrix {
  const ordered = filled(positions.length, values.columns, absent, values.precision);
  for (const [row, at] of positions.entries())
    if (at >= 0) ordered.data.set(values.row(at), row * values.columns);
  return ordered;
}

/** The results of an earlier fit stay, so later ones are numbered. */
function freeKey(root: Group): string {
  const taken = ["obsm", "varm", "uns", "raw/varm"].flatMap((path) => {
    const group = path
      .split("/")
      .reduce<unknown>(
        (parent, name) => isGroup(parent) && parent.keys().includes(name) && parent.get(name),
        root,
      );
    return isGroup(group) ? group.keys() : [];
  });
  const isTaken = (key: string) =>
    [key, `X_${key}`, `${key}_components`, `${key}_scores`].some((name) => taken.includes(name));
  let number = 1;
  while (isTaken(number > 1 ? `nmf${number}` : "nmf")) number++;
  return number > 1 ? `nmf${number}` : "nmf";
}

function writeAdditions(
  root: Group,
  key: string,
  { codes, genes, settings }: Additions,
  tables: Map<string, number[]>,
): void {
  writeMatrixIn(groupIn(root, "obsm"), `X_${key}`, codes);
  for (const [table, positions] of tables) {
    const varm = groupIn(table === "var" ? root : (root.get("raw") as Group), "varm");
    for (const [name, one] of Object.entries(genes))
      writeMatrixIn(varm, `${key}_${name}`, inOrder(one, positions));
  }
  writeRecord(groupIn(groupIn(root, "uns"), key), settings);
}

function withFile(path: string, temporary: string, mode: "w" | "a", write: (root: Group) => void): void {
  try {
    const root = new h5wasm.File(resolve(temporary), mode);
    try {
      write(root);
    } finally {
      root.close();
    }
  } catch (error) {
    const message = `${path} cannot be written: HDF5 reports "${String(error).trim().split("\n").at(-1)?.trim()}". Check that the disk has room.`;
    throw new NmfError("FILE_UNWRITABLE", message, { path }, error);
  }
}

export async function writeNewAnnData(path: string, X: Matrix, additions: Additions): Promise<void> {
  await loadLibrary();
  const numbered = (count: number): string[] => Array.from(consecutive(count), String);
  const genes = X.columnNames ?? numbered(X.columns);
  const labels = X.labels && { label: X.labels.map((label) => String(label ?? "")) };
  writeAtomically(path, (_, temporary) =>
    withFile(path, temporary, "w", (root) => {
      writeMatrixIn(encodedAs(root, "anndata"), "X", X);
      writeTable(root, "obs", X.rowNames ?? numbered(X.rows), labels);
      writeTable(root, "var", genes);
      writeAdditions(root, "nmf", additions, new Map([["var", genePositions([genes], additions)]]));
    }),
  );
}

/** Runs `action` if the path is an AnnData file that results can be added to. Otherwise the result is undefined. */
export async function withAnnData<Result>(
  path: string,
  action: (file: Hdf5File, source: Source) => Result,
): Promise<Result | undefined> {
  if (!statIfPresent(path)?.isFile()) return undefined;
  const reading = new Reading({});
  try {
    const source = await reading.open(path);
    if (source.head(4).toString("latin1") !== "\x89HDF") return undefined;
    const file = await Hdf5File.open(source, reading);
    return guarded(file, () => {
      if (!file.child(file.root, "obs") || !file.child(file.root, "var")) return undefined;
      if (["obs", "obsm", "varm"].some((name) => isDataset(file.child(file.root, name))))
        throw unsupported(
          file,
          "results cannot be added to AnnData's layout from before 2020. Read it and write it again with anndata.",
        );
      return action(file, source);
    });
  } finally {
    reading.close();
  }
}

function cellsInOrder(file: Hdf5File, codes: DenseMatrix): DenseMatrix {
  const cells = columnsOf(file, "obs")[0][1]().map(String);
  const known = new Set(codes.rowNames);
  const ordered = cells.every((name) => known.has(name))
    ? alignRows(codes, cells, "The model", file.name)
    : codes;
  if (ordered.rows === cells.length) return ordered;
  const message = `${file.name} has ${cells.length} cells, and the model ${codes.rows} samples. Give the data of the fit, with the cells as its samples.`;
  throw new NmfError("SHAPE_MISMATCH", message, { path: file.name });
}

/** Copies the file byte for byte, and adds to the copy. Returns the key of the additions, such as "nmf". */
export function extendAnnData(path: string, file: Hdf5File, source: Source, additions: Additions): string {
  const { values } = Object.values(additions.genes)[0];
  const positionsIn = (table: string) =>
    genePositions(
      columnsOf(file, table).map(([, list]) => list()),
      additions,
      featureTypesOf(file, table.replace("var", "X")),
    );
  const tables = new Map([["var", positionsIn("var")]]);
  // The genes of `raw` can be more than those of X.
  if (isGroup(file.child(file.root, "raw/var")) && tables.get("var")?.length !== values.rows)
    tables.set("raw/var", positionsIn("raw/var"));
  if (![...tables.values()].flat().some((at) => at >= 0))
    throw new NmfError(
      "SHAPE_MISMATCH",
      `${file.name} has none of the model's features as genes. Give the data of the fit.`,
      { path: file.name },
    );
  const [key, codes] = [freeKey(file.root), cellsInOrder(file, additions.codes)];
  writeAtomically(path, (append, temporary) => {
    for (const chunk of chunksOf(source)) append(chunk);
    withFile(path, temporary, "a", (root) => writeAdditions(root, key, { ...additions, codes }, tables));
  });
  return key;
}
