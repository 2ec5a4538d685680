import assert from "node:assert/strict";
import { test } from "node:test";
import {
  absoluteFit,
  abundanceRmse,
  archetypeErrors,
  clusteringEntropy,
  dominanceShares,
  meanRemovedAngle,
  spectralAngle,
} from "nmfkit";
import { asSparse } from "../support/data.js";
import { coded } from "../support/errors.js";
import { assertClose } from "../support/naive.js";

test("spectra are matched before their angles are taken", () => {
  const reference = [
    [1, 0],
    [0, 1],
  ];
  const { score, scores, matches } = spectralAngle(
    asSparse([
      [0, 2],
      [-1, 0],
      [1, 1],
    ]),
    reference,
  );
  assertClose([score, ...scores], [22.5, 45, 0]);
  assert.deepEqual(matches, [2, 0]);
  assertClose(
    spectralAngle(
      [
        [0, 2],
        [0, 0],
      ],
      reference,
      { matches: [0, 1] },
    ).scores,
    [90, 90],
  );
  assertClose(spectralAngle([[1e200, 1e190]], [[1, 0]]).score / 1e-10, 180 / Math.PI);
});

test("the mean-removed angle ignores offset and scale", () => {
  const angle = (row) => meanRemovedAngle([row], [[1, 2, 3]]).score;
  assertClose(
    [
      [12, 14, 16],
      [3, 2, 1],
      [0.1, 0.1, 0.1],
      [1, 3, 2],
    ].map(angle),
    [0, 100, 50, 100 / 3],
    1e-7,
  );
});

test("abundances are matched by column", () => {
  const { score, scores, matches } = abundanceRmse(
    [
      [0.1, 1],
      [0.9, 0],
    ],
    [
      [1, 0],
      [0, 1],
    ],
  );
  assertClose([score, ...scores], [10 / Math.SQRT2, 0, 10]);
  assert.deepEqual(matches, [1, 0]);
});

test("the weak error looks from the reference, and the strong one from the estimate", () => {
  assert.deepEqual(
    archetypeErrors(
      [
        [1, 0],
        [1, 0],
      ],
      [
        [1, 0],
        [0, 1],
      ],
    ),
    { weak: 1, strong: 0 },
  );
});

test("dominance, absolute fit and entropy on hand-made cases", () => {
  assert.deepEqual(
    dominanceShares(
      [
        [1, 0],
        [2, 1],
        [8, 1],
        [0, 0],
      ],
      [
        [1, 0],
        [1, 1],
      ],
    ),
    { dominated: 0.5, pure: 0.25 },
  );
  assertClose(
    absoluteFit(
      asSparse([
        [1, 0],
        [2, 1],
      ]),
      [[1], [2]],
      [[1, 1]],
    ),
    0.5,
  );
  assertClose(clusteringEntropy(["a", "b", "a", "a"], [0, 0, 1, 1]), 0.5);
});

test("shapes and pairs that do not fit are refused", () => {
  assert.throws(() => spectralAngle([[1, 2]], [[1], [2]]), coded("SHAPE_MISMATCH"));
  assert.throws(
    () =>
      abundanceRmse(
        [[1], [2]],
        [
          [1, 0],
          [0, 1],
        ],
      ),
    coded("SHAPE_MISMATCH", /higher rank/),
  );
  assert.throws(() => spectralAngle([[1, 2]], [[1, 2]], { matches: [1] }), coded("INVALID_OPTION"));
  assert.throws(() => meanRemovedAngle([[1, Number.NaN]], [[1, 2]]), coded("MISSING_VALUE"));
  assert.throws(() => absoluteFit([[1]], [[1]], [[1, 2]]), coded("SHAPE_MISMATCH"));
});
