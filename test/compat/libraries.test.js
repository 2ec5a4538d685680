import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import { Matrix, MatrixTransposeView, WrapperMatrix1D } from "ml-matrix";
import ndarray from "ndarray";
import { fcnnls, fcnnlsVector, fit, fitSync, nnls, toArrow, toMlMatrix, toNdarray } from "nmfkit";
import { toMatrix } from "#src/matrix/create.js";
import { asDense, asSparse, randomMatrix } from "../support/data.js";
import { coded } from "../support/errors.js";

const peer = createRequire(import.meta.url)("ml-fcnnls");
const rows = randomMatrix(6, 4);
const flat = Float64Array.from(rows.flat());
const read = (input) => toMatrix(input, "X");

test("matrices and views of ml-matrix are read", () => {
  const views = [
    new Matrix(rows),
    new MatrixTransposeView(new Matrix(rows).transpose()),
    new WrapperMatrix1D(flat, { rows: 6 }),
  ];
  for (const view of views) assert.deepEqual(read(view).toArray(), rows);
});

test("ndarrays are read through their strides, and without a copy if they are contiguous", () => {
  const array = ndarray(flat, [6, 4]);
  assert.equal(read(array.lo(2, 0)).data.buffer, flat.buffer);
  assert.deepEqual(read(array.lo(2, 0)).toArray(), rows.slice(2));
  assert.deepEqual(
    read(array.transpose(1, 0)).row(1),
    rows.map((row) => row[1]),
  );
  assert.deepEqual(
    read(array.lo(1, 1).step(-2, 2)).toArray(),
    [5, 3, 1].map((at) => [rows[at][1], rows[at][3]]),
  );
  assert.deepEqual(read(ndarray(Uint8Array.of(1, 2, 3, 4), [1, 2, 2]).pick(0, null, null)).toArray(), [
    [1, 2],
    [3, 4],
  ]);
  assert.equal(read(ndarray(new Float32Array(4), [2, 2]).transpose(1, 0)).precision, "float32");
  assert.throws(() => read(ndarray(flat, [2, 3, 4])), coded("INVALID_MATRIX", /two dimensions/));
  assert.throws(() => read(ndarray(flat, [7, 4])), coded("INVALID_MATRIX"));
  assert.throws(() => read(ndarray([1, "2"], [1, 2])), coded("INVALID_MATRIX", /column 1/));
});

test("Arrow tables are read with their names, nulls, chunks and types", () => {
  const part = new arrow.Table({
    id: arrow.vectorFromArray(["a", "b"], new arrow.Utf8()),
    count: arrow.vectorFromArray([1n, 2n], new arrow.Int64()),
    half: arrow.vectorFromArray([0.5, 1.5], new arrow.Float16()),
    gap: arrow.vectorFromArray([null, 3], new arrow.Int32()),
    flag: arrow.vectorFromArray([true, false]),
  });
  const table = part.concat(part).slice(1, 3);
  for (const input of [table, flechette.tableFromIPC(arrow.tableToIPC(table))]) {
    const X = read(input);
    assert.deepEqual(X.toArray(), [
      [2, 1.5, 3, 0],
      [1, 0.5, NaN, 1],
    ]);
    assert.deepEqual(
      [X.rowNames, X.columnNames],
      [
        ["b", "a"],
        ["count", "half", "gap", "flag"],
      ],
    );
  }
  assert.equal(read(arrow.tableFromArrays({ a: Float32Array.of(1) })).precision, "float32");
  assert.throws(() => read(part.select(["count", "id"])), coded("INVALID_MATRIX", /"id".*select/));
});

test("results convert back", () => {
  const columnNames = ["b", "400", "b", "__proto__"];
  const matrix = asDense(rows, { columnNames, rowNames: [..."uvwxyz"] });
  assert.ok(toMlMatrix(matrix) instanceof Matrix);
  assert.deepEqual(toMlMatrix(asSparse(rows)).to2DArray(), rows);
  assert.equal(toNdarray(matrix, ndarray).get(4, 1), rows[4][1]);
  assert.notEqual(toNdarray(matrix, ndarray).data.buffer, matrix.data.buffer);
  for (const { tableFromArrays } of [arrow, flechette]) {
    const table = toArrow(matrix, tableFromArrays);
    assert.deepEqual(
      table.schema.fields.map(({ name }) => name),
      ["name", "b", "400", "b.1", "__proto__.1"],
    );
    assert.deepEqual([read(table).toArray(), read(table).rowNames], [rows, matrix.rowNames]);
  }
  assert.throws(() => toArrow(matrix), coded("INVALID_OPTION", /tableFromArrays/));
});

test("they serve wherever a matrix does", async () => {
  const initialH = randomMatrix(2, 4, 2);
  const plain = fitSync(rows, { rank: 2, initialH });
  for (const convert of [
    toMlMatrix,
    (X) => toNdarray(X, ndarray),
    (X) => toArrow(X, arrow.tableFromArrays),
  ]) {
    const model = await fit(convert(rows), { rank: 2, initialH: convert(initialH) });
    assert.deepEqual(model.H.data, plain.H.data);
    assert.deepEqual(model.transform(convert(rows)).data, plain.transform(rows).data);
    assert.deepEqual(nnls(convert(rows), convert(initialH)).data, nnls(rows, initialH).data);
  }
});

test("fcnnls gives the results of ml-fcnnls", () => {
  const near = (ours, theirs) => assert.ok(Matrix.sub(ours, theirs).abs().max() < 1e-9);
  for (const seed of [1, 2, 3]) {
    const X = new Matrix(randomMatrix(30, 6, seed));
    const Y = randomMatrix(30, 5, seed + 10).map((row) => row.map((value) => value - 0.2));
    for (const interceptAtZero of [true, false]) {
      const options = { interceptAtZero, info: true, maxIterations: 100, gradientTolerance: 1e-10 };
      const [ours, theirs] = [fcnnls(X, Y, options), peer.fcnnls(X, Y, options)];
      assert.ok(ours.K instanceof Matrix && ours.K.min() === 0);
      near(ours.K, theirs.K);
      const design = interceptAtZero ? X : X.clone().addColumn(0, Array(30).fill(1));
      const errors = design.mmul(theirs.K).sub(Y).pow(2).sum("column").map(Math.sqrt);
      near(ours.info.rse, [errors]);
    }
    const y = Y.map(([first]) => first);
    near(fcnnlsVector(X, y).K, peer.fcnnlsVector(X, y).K);
    assert.deepEqual(Object.keys(fcnnls(X, Y)), ["K"]);
  }
  assert.throws(() => fcnnls(rows, [[1]]), coded("SHAPE_MISMATCH", /Y is 1 x 1/));
});
