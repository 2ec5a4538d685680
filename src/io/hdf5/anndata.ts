/** The annotations of AnnData's .h5ad: the `obs` and `var` tables, in the layouts from 2018 on. */
import type { Annotations } from "../../matrix/matrix.js";
import type { List, Variable } from "../dataset.js";
import { attribute, type Entity, type H5Dataset, type Hdf5File, isDataset, isGroup } from "./file.js";

function decode(file: Hdf5File, codes: List, categories: Entity | undefined): List {
  if (!categories) return codes;
  const names = readColumn(file, categories);
  return codes.map((code) => names[code as number] ?? null);
}

function readColumn(file: Hdf5File, column: Entity): List {
  if (isDataset(column)) return file.list(column);
  if (file.child(column, "codes"))
    return decode(file, file.list(file.dataset(column, "codes")), file.child(column, "categories"));
  const absent = file.list(file.dataset(column, "mask"));
  return file.list(file.dataset(column, "values")).map((value, at) => (absent[at] ? null : value));
}

/** The oldest layout: one dataset of records, with the categories under `uns`. */
function recordColumns(file: Hdf5File, records: H5Dataset): [string, () => List][] {
  return (records.metadata.compound_type?.members ?? []).map(({ name }, field) => [
    name,
    () => decode(file, file.list(records, field), file.child(file.root, `uns/${name}_categories`)),
  ]);
}

/** The columns of a table by name, its index first. */
function columnsOf(file: Hdf5File, path: string): [string, () => List][] {
  const table = file.child(file.root, path);
  if (!isGroup(table)) return table ? recordColumns(file, table) : [];
  const index = String(attribute(table, "_index") ?? "_index");
  const others = table.keys().filter((name) => name !== index && name !== "__categories");
  return [index, ...others].flatMap((name) => {
    const column = file.child(table, name);
    const read = (entity: Entity) =>
      decode(file, readColumn(file, entity), file.child(table, `__categories/${name}`));
    return column ? [[name, () => read(column)]] : [];
  });
}

export function annotationLists(file: Hdf5File): Variable[] {
  return ["obs", "var", "raw/var", "raw.var"].flatMap((path) =>
    columnsOf(file, path).map(([name, list]) => ({ name: `${path}/${name}`, holds: "a column", list })),
  );
}

/** The names that go with one of the file's matrices. */
export function namesOf(file: Hdf5File, matrix: string): Annotations {
  const index = (path: string) => columnsOf(file, path)[0]?.[1]().map(String);
  if (matrix.startsWith("obsm/")) return { rowNames: index("obs") };
  const features = matrix.startsWith("raw") ? matrix.replace(/X$/, "var") : "var";
  return { rowNames: index("obs"), columnNames: index(features) };
}

export function isAnnDataMatrix(name: string): boolean {
  return /^(X|raw[./]X|(layers|obsm)\/[^/]+)$/.test(name);
}
