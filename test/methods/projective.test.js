import assert from "node:assert/strict";
import { test } from "node:test";
import { fitSync } from "nmfkit";
import { asSparse, randomMatrix } from "../support/data.js";
import { coded } from "../support/errors.js";
import {
  assertClose,
  assertNeverRises,
  build,
  dot,
  map,
  multiply,
  norm,
  range,
  sum,
  transpose,
} from "../support/naive.js";

const blocks = map(
  (value, own) => own * (0.5 + value),
  randomMatrix(5, 60, 2),
  build(5, 60, (at, feature) => (Math.floor(feature / 12) === at ? 1 : 0)),
);
const planted = multiply(randomMatrix(200, 5), blocks);
const noise = randomMatrix(40, 12, 3);
const cosine = (first, second) => dot(first, second) / norm(first) / norm(second);

function assertFindsBlocks({ H }, least) {
  for (const block of blocks) assert.ok(Math.max(...H.toArray().map((row) => cosine(row, block))) > least);
}

for (const method of ["projective", "hebbian"]) {
  test(`${method} recovers disjoint blocks from a random start, and from its own`, () => {
    for (const options of [{ preset: "paper" }, {}, { init: "nndsvd" }]) {
      const model = fitSync(planted, { method, rank: 5, maxIterations: 2000, tolerance: 0, ...options });
      assert.ok(model.relativeError < 0.003 && model.details.orthogonality > 0.99, `${model.relativeError}`);
      assertFindsBlocks(model, 0.999);
      assertNeverRises(model.history);
      assert.equal(new Set(model.details.featureLabels.slice(12, 24)).size, 1);
    }
  });

  test(`${method} codes by projection, and its trace formula is the residual`, () => {
    const model = fitSync(noise, { method, rank: 3, maxIterations: 30 });
    assertClose(model.W, multiply(noise, transpose(model.H.toArray())));
    assertClose(model.history.at(-1), norm(map((x, y) => x - y, noise, multiply(model.W, model.H))) ** 2);
    assertClose(
      fitSync(
        map((value) => 1e3 * value, noise),
        { method, rank: 3, maxIterations: 30 },
      ).H,
      model.H,
    );
  });

  test(`${method} at rank 1 is the leading eigenvector`, () => {
    const A = multiply(transpose(noise), noise);
    const [vector] = range(50).reduce(
      ([row]) => multiply([row.map((value) => value / norm(row))], A),
      [A[0]],
    );
    assertClose(
      fitSync(noise, { method, rank: 1, tolerance: 1e-7 }).H,
      [vector.map((value) => value / norm(vector))],
      1e-5,
    );
  });
}

test("the orthogonal solver keeps H H' = I and descends, from any start", () => {
  for (const init of ["orthogonal", "random"]) {
    const { H, history } = fitSync(noise, { method: "projective", rank: 6, solver: "orthogonal", init });
    assertClose(
      multiply(H, transpose(H.toArray())),
      build(6, 6, (row, column) => (row === column ? 1 : 0)),
    );
    assertNeverRises(history);
  }
});

test("the online rule learns the blocks from mini-batches", () => {
  for (const X of [planted, asSparse(planted)])
    assertFindsBlocks(
      fitSync(X, { method: "hebbian", rank: 5, solver: "online", init: "random", maxIterations: 500 }),
      0.98,
    );
});

test("the signed rule follows a covariance, signed data or a given matrix", () => {
  const means = transpose(planted).map((column) => sum(column) / 200);
  const centred = planted.map((row) => row.map((value, at) => value - means[at]));
  const settings = { method: "hebbian", rank: 5, maxIterations: 300 };
  const model = fitSync(asSparse(planted), { ...settings, center: true });
  assertFindsBlocks(model, 0.99);
  assertClose(model.W, multiply(centred, transpose(model.H.toArray())));
  assertClose(
    model.relativeError,
    norm(map((x, y) => x - y, planted, model.inverseTransform(model.W).toArray())) / norm(planted),
    1e-4,
  );
  assertClose(fitSync(centred, settings).H, model.H, 1e-6);
  const similarity = multiply(transpose(centred), centred);
  assertFindsBlocks(fitSync(planted, { ...settings, similarity, init: "orthogonal" }), 0.99);
  assert.throws(
    () => fitSync(planted, { ...settings, similarity: planted }),
    coded("SHAPE_MISMATCH", /60 x 60/),
  );
  assert.throws(
    () => fitSync(planted, { ...settings, similarity: planted.slice(0, 60) }),
    coded("INVALID_OPTION", /symmetric/),
  );
  assert.throws(() => fitSync(centred, { ...settings, solver: "online" }), coded("UNSUPPORTED_INPUT"));
  assert.throws(
    () => fitSync(planted, { ...settings, solver: "online", center: true }),
    coded("INVALID_OPTION"),
  );
});
