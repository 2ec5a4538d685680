/** The formats that other packages parse: HDF5, Parquet, Arrow and Excel. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import h5wasm from "h5wasm/node";
import { parquetWriteBuffer } from "hyparquet-writer";
import { fitSync, readMatrix, writeAnnData } from "nmfkit";
import { expect, test } from "vitest";
import { errorWith } from "../support/errors.js";
import { scratchFolder } from "../support/folder.js";
import { MATRIX, workbook } from "./samples.js";

const { path, write } = scratchFolder();
await h5wasm.ready;

const summary = (matrix) => [matrix.toArray(), matrix.rowNames, matrix.columnNames];
const NAMED = [MATRIX, [..."pqr"], [..."abcd"]];
const BY_ROWS = {
  data: Float32Array.of(1, 2, 3, 4, 5, 6),
  indices: Int32Array.of(0, 2, 3, 0, 1, 3),
  indptr: Int32Array.of(0, 2, 3, 6),
};
const BY_COLUMNS = {
  data: Int32Array.of(4, 1, 5, 2, 3, 6),
  indices: BigInt64Array.of(2n, 0n, 2n, 0n, 1n, 2n),
  indptr: Int32Array.of(0, 2, 3, 4, 6),
};

/** In `tree`, a key that starts with "@" is an attribute, and `{ values, shape }` is a dataset. */
function writeHdf5(name, tree) {
  const fill = (entity, content) => {
    for (const [key, value] of Object.entries(content)) {
      if (key.startsWith("@")) entity.create_attribute(key.slice(1), value);
      else if (value.length !== undefined) entity.create_dataset({ name: key, data: value });
      else if (!value.values) fill(entity.create_group(key), value);
      else {
        const { values, shape, ...attributes } = value;
        fill(
          entity.create_dataset({ name: key, data: values, shape, chunks: shape, compression: "gzip" }),
          attributes,
        );
      }
    }
  };
  const file = new h5wasm.File(path(name), "w");
  fill(file, tree);
  file.close();
  return path(name);
}

const annData = () =>
  writeHdf5("cells.h5ad", {
    X: { ...BY_ROWS, "@encoding-type": "csr_matrix", "@shape": Int32Array.of(3, 4) },
    layers: {
      counts: { ...BY_COLUMNS, "@encoding-type": "csc_matrix", "@shape": Int32Array.of(3, 4) },
      full: { values: Float64Array.from(MATRIX.flat()), shape: [3, 4] },
    },
    raw: { X: { values: Float64Array.of(1, 2, 3), shape: [3, 1] }, var: { _index: ["é"] } },
    obs: {
      "@_index": "cell",
      cell: NAMED[1],
      kind: { codes: Int8Array.of(1, -1, 0), categories: ["B", "T"] },
    },
    var: { _index: NAMED[2] },
  });

test("AnnData: X, layers, raw and categories", async () => {
  const file = annData();
  for (const variable of [undefined, "layers/counts", "layers/full"])
    expect(summary(await readMatrix(file, { variable }))).toStrictEqual(NAMED);
  const raw = await readMatrix(write("cells.gz", gzipSync(readFileSync(file))), {
    variable: "raw/X",
    labels: "kind",
  });
  expect([raw.columnNames, raw.labels]).toStrictEqual([["é"], ["T", null, "B"]]);
});

test.each([
  [{}, [0, 1, 2, -1, -1, -1]],
  [{ uniqueNames: true }, [0, 1, 2, -1, -1, -1]],
  [{ featureTypes: ["Antibody Capture"] }, [-1, -1, -1, 0, 1, -1]],
  [{ featureTypes: ["Gene Expression", "Antibody Capture"] }, [0, 1, 2, 3, 4, -1]],
  [{ featureTypes: ["Gene Expression", "Antibody Capture"], uniqueNames: true }, [0, 1, 2, 3, 4, -1]],
])("AnnData: features of one name each get their own components, read with %j", async (options, places) => {
  const file = writeHdf5("cite.h5ad", {
    X: { values: Float64Array.from({ length: 18 }, (_, at) => 1 + at ** 2), shape: [3, 6] },
    obs: { _index: NAMED[1] },
    var: {
      _index: ["CD4", "A", "A", "CD4", "B", "A"],
      feature_types: [...Array(3).fill("Gene Expression"), ...Array(2).fill("Antibody Capture"), "Custom"],
    },
  });
  const model = fitSync(await readMatrix(file, options), { rank: 1 });
  await writeAnnData(path("fitted.h5ad"), model, file);
  const written = new h5wasm.File(path("fitted.h5ad"), "r");
  const components = [...written.get("varm/nmf_components").value];
  written.close();
  expect(components).toStrictEqual(places.map((at) => model.H.data[at] ?? 0));
});

test("10x .h5", async () => {
  const matrix = {
    ...BY_COLUMNS,
    shape: Int32Array.of(3, 4),
    barcodes: NAMED[2],
    features: { id: [..."xyz"], name: NAMED[1] },
  };
  const file = writeHdf5("tenx.h5", { matrix });
  expect(summary(await readMatrix(file))).toStrictEqual(NAMED);
  expect((await readMatrix(file, { rowNames: "ids", transpose: true })).columnNames).toStrictEqual([
    ..."xyz",
  ]);
});

test("MATLAB v7.3", async () => {
  const content = writeHdf5("inner.h5", {
    full: {
      values: Float64Array.of(1, 0, 4, 0, 0, 5, 2, 0, 0, 0, 3, 6),
      shape: [4, 3],
      "@MATLAB_class": "double",
    },
    rows: { values: Uint16Array.from(Buffer.from("pqr")), shape: [1, 3], "@MATLAB_class": "char" },
    s: { A: { data: BY_COLUMNS.data, ir: BY_COLUMNS.indices, jc: BY_COLUMNS.indptr, "@MATLAB_sparse": 3 } },
  });
  const file = write(
    "v73.mat",
    Buffer.concat([Buffer.from("MATLAB 7.3 MAT-file".padEnd(512)), readFileSync(content)]),
  );
  for (const variable of ["full", "s.A"])
    expect(summary(await readMatrix(file, { variable, rowNames: "rows" }))).toStrictEqual([
      MATRIX,
      NAMED[1],
      undefined,
    ]);
});

test("a damaged HDF5 file is refused without a word on standard error, and later files still open", () => {
  const bytes = readFileSync(annData());
  const cut = write("cut.h5ad", bytes.subarray(0, 3000));
  const deflated = bytes.indexOf(Buffer.from([0x78, 0x5e]));
  const changed = write("changed.h5ad", Buffer.from(bytes).fill(0xff, deflated + 2, deflated + 12));
  const script = `import { readMatrix } from "nmfkit";
    for (const file of ${JSON.stringify([cut, changed, path("cells.h5ad")])})
      console.log(await readMatrix(file, { variable: "layers/full" }).then((matrix) => matrix.rows, (error) => error.code));`;
  const output = execFileSync("sh", [
    "-c",
    '"$0" --input-type=module -e "$1" 2>&1',
    process.execPath,
    script,
  ]);
  expect(String(output)).toBe("INVALID_FILE\nINVALID_FILE\n3\n");
});

const COLUMNS = {
  a: [1, 0, 4],
  b: [0n, 0n, 5n],
  when: [0, 1, 2].map((day) => new Date(day * 864e5)),
  c: [2, 0, 0],
  d: [0, 3, 6],
  gaps: [0.5, null, 1.5],
  kind: ["u", "u", "v"],
};

async function checkColumnar(file) {
  const matrix = await readMatrix(file, { labels: "kind", dropColumns: ["gaps"] });
  expect([...summary(matrix), matrix.labels]).toStrictEqual([...NAMED, COLUMNS.kind]);
  expect((await readMatrix(file)).row(1)).toStrictEqual([0, 0, 0, 3, NaN]);
  await expect(readMatrix(write("cut", readFileSync(file).subarray(0, -40)))).rejects.toThrow(
    errorWith({
      code: "INVALID_FILE",
    }),
  );
}

test("Parquet, with pandas' index last", async () => {
  const columnData = Object.entries({ ...COLUMNS, key: NAMED[1] }).map(([name, data]) => ({ name, data }));
  const kvMetadata = [{ key: "pandas", value: '{"index_columns": ["key"]}' }];
  await checkColumnar(
    write("table.parquet", Buffer.from(parquetWriteBuffer({ columnData, kvMetadata, rowGroupSize: 2 }))),
  );
  const ratings = Object.entries({ user: [2, 1, 2], item: ["x", "x", "y"], rating: [3, 4, 5] }).map(
    ([name, data]) => ({ name, data }),
  );
  const matrix = await readMatrix(
    write("ratings.parquet", Buffer.from(parquetWriteBuffer({ columnData: ratings }))),
  );
  expect(summary(matrix)).toStrictEqual([
    [
      [4, 0],
      [3, 5],
    ],
    ["1", "2"],
    ["x", "y"],
  ]);
});

test("Arrow files and streams", async () => {
  const table = tableFromArrays({ key: NAMED[1], ...COLUMNS }, { maxBatchRows: 2 });
  for (const format of ["file", "stream"])
    await checkColumnar(write("table.arrow", tableToIPC(table, { format })));
});

test("typed tables take the codes of missingValues before they are judged or added up", async () => {
  const arrow = (columns) => write("codes.arrow", tableToIPC(tableFromArrays(columns), { format: "file" }));
  const notes = [];
  const table = arrow({ id: [..."pqr", "Total"], a: [1, -999, 4, 5], b: [2, 7, 3, 12] });
  const matrix = await readMatrix(table, { missingValues: ["-999"], onNote: (note) => notes.push(note) });
  expect(matrix.toArray()).toStrictEqual([
    [1, 2],
    [NaN, 7],
    [4, 3],
  ]);
  expect(notes.join()).not.toMatch(/Warning/);
  const triplets = arrow({ user: [..."uu"], item: [..."xx"], rating: [99, 2] });
  const summed = await readMatrix(triplets, { missingValues: ["99"], sumDuplicates: true });
  expect(summed.toArray()).toStrictEqual([[NaN]]);
});

test("Excel: the sheet with numbers, its title, numeric header and dates", async () => {
  const rows = MATRIX.map((row, at) => [null, NAMED[1][at], ...row, { day: 45000 + at }]);
  const data = [["Survey"], [], [null, "name", ...NAMED[2], "day"], ...rows];
  const file = write("book.xlsx", workbook({ About: [["text"], ["only"]], Data: data }));
  expect(summary(await readMatrix(file))).toStrictEqual(NAMED);
  const two = write(
    "two.xlsx",
    workbook({
      One: data,
      Two: [
        [0.1 + 0.2, 1.234],
        [null, 1e-7],
      ],
    }),
  );
  await expect(readMatrix(two)).rejects.toThrow(errorWith({ code: "AMBIGUOUS_FILE", message: /One.*Two/ }));
  expect((await readMatrix(two, { variable: "Two" })).toArray()).toStrictEqual([
    [0.1 + 0.2, 1.234],
    [NaN, 1e-7],
  ]);
});
