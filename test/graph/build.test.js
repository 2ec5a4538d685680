import assert from "node:assert/strict";
import { test } from "node:test";
import { neighborGraph } from "nmfkit";
import { asDense, asSparse, planted, randomMatrix } from "../support/data.js";
import { coded } from "../support/errors.js";
import { assertClose, build, dot, map, norm, range, sum } from "../support/naive.js";

function naiveGraph(X, neighbors, weighting) {
  const squares = build(X.length, X.length, (row, other) =>
    sum(X[row].map((value, at) => (value - X[other][at]) ** 2)),
  );
  const lists = squares.map((own, row) =>
    range(X.length)
      .filter((other) => other !== row)
      .sort((first, second) => own[first] - own[second])
      .slice(0, neighbors),
  );
  const bandwidth =
    sum(lists.flatMap((list, row) => list.map((other) => squares[row][other]))) / X.length / neighbors;
  const scale = (row) => Math.sqrt(squares[row][lists[row].at(-1)]);
  const weigh = {
    binary: () => 1,
    heat: (row, other) => Math.exp(-squares[row][other] / bandwidth),
    cosine: (row, other) => dot(X[row], X[other]) / norm(X[row]) / norm(X[other]),
    "self-tuning": (row, other) => Math.exp(-squares[row][other] / scale(row) / scale(other)),
  }[weighting];
  return build(X.length, X.length, (row, other) =>
    lists[row].includes(other) || lists[other].includes(row) ? weigh(row, other) : 0,
  );
}

for (const weighting of ["binary", "heat", "cosine", "self-tuning"]) {
  test(`${weighting} weights match their definition, in any format and units`, () => {
    const { X } = planted({ noise: 0.5 });
    const expected = naiveGraph(X, 4, weighting);
    for (const input of [X, asSparse(X), map((value) => value * 1e-80, X), map((value) => value * 1e80, X)])
      assertClose(neighborGraph(input, { neighbors: 4, weighting }), expected);
    assertClose(neighborGraph(asDense(X, {}, Float32Array), { neighbors: 4, weighting }), expected, 1e-5);
  });

  test(`${weighting} weights are finite among duplicates`, () => {
    const graph = neighborGraph(
      [
        [1, 1],
        [1, 1],
        [1, 1],
        [4, 2],
      ],
      { neighbors: 2, weighting },
    );
    assert.deepEqual([...graph.indices], [1, 2, 3, 0, 2, 3, 0, 1, 0, 1]);
    assert.ok(graph.data.every((weight) => weight > 0 && weight <= 1));
  });
}

test("the search is exact where products would cancel, on any number of threads", () => {
  const X = randomMatrix(400, 6).map((row, at) => row.map((value) => value + 1e8 * (at % 2)));
  const expected = naiveGraph(X, 5, "binary");
  for (const threads of [1, 3]) assert.deepEqual(neighborGraph(X, { threads }).toArray(), expected);
});

test("few rows are all joined, and empty ones can be left out", () => {
  assert.deepEqual(neighborGraph([[1]]).toArray(), [[0]]);
  assert.deepEqual(neighborGraph([[0], [1], [3]]).toArray(), [
    [0, 1, 1],
    [1, 0, 1],
    [1, 1, 0],
  ]);
  assert.deepEqual(neighborGraph([[0], [1], [3]], { skipEmptyRows: true }).toArray(), [
    [0, 0, 0],
    [0, 0, 1],
    [0, 1, 0],
  ]);
});

test("bad input is refused", () => {
  assert.throws(() => neighborGraph([[1], [2]], { neighbors: 0 }), coded("INVALID_OPTION"));
  assert.throws(() => neighborGraph([[1], [2]], { bandwidth: 2 }), coded("INVALID_OPTION", /"heat"/));
  assert.throws(() => neighborGraph([[1], [Infinity]]), coded("INFINITE_VALUE"));
});
