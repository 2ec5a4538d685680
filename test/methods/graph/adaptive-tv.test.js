import assert from "node:assert/strict";
import { test } from "node:test";
import { fitSync } from "nmfkit";
import { graphs } from "#lib/graph.js";
import { asDense, randomMatrix } from "../../support/data.js";
import { plantedSteps } from "../../support/graph-data.js";
import { assertClose, assertNeverRises, distance, map, multiply, sum } from "../../support/naive.js";

const method = "adaptive-tv";

function variationOf(rows, settings) {
  const [codes, numerator, denominator] = [rows, map(() => 0, rows), map(() => 0, rows)].map((part) =>
    asDense(part),
  );
  const paper = { acrossColumns: true, periodic: true, exact: false, jump: 1, weight: 1 };
  return {
    penalty: graphs.totalVariation({ codes, numerator, denominator, ...paper, ...settings }),
    numerator,
    denominator,
  };
}

test("the paper's diffusivity has its known values", () => {
  const diffusivity = (step) => {
    const { numerator, denominator } = variationOf([[0], [step]], { periodic: false });
    return (numerator.data[0] - denominator.data[0]) / step;
  };
  assertClose([1e-9, 1, 2, 10].map(diffusivity), [1, 1, 0.574349, 0.102306], 1e-6);
});

test("the divergence sums to 0, and vanishes on constant codes", () => {
  const rough = variationOf(randomMatrix(9, 4));
  assertClose(sum([...rough.numerator.data]), sum([...rough.denominator.data]));
  const flat = variationOf(
    map(() => 2, randomMatrix(9, 4)),
    { exact: true },
  );
  assert.equal(flat.penalty, 0);
  assertClose(flat.numerator, flat.denominator);
});

test("without the variation the preset is that of graph", () => {
  const [X, options] = [randomMatrix(40, 12), { rank: 3, preset: "paper" }];
  const [ours, plain] = [
    fitSync(X, { method, variationWeight: 0, ...options }),
    fitSync(X, { method: "graph", ...options }),
  ];
  assertClose(ours.W, plain.W);
  assertClose(ours.history, plain.history);
});

test("the split rule descends where the printed one goes negative", () => {
  for (const diffusivity of ["exact", "paper"]) {
    for (const graphWeight of [0, 1]) {
      const model = fitSync(randomMatrix(40, 12), {
        method,
        rank: 4,
        preset: "paper",
        graphWeight,
        diffusivity,
      });
      assertNeverRises(model.history);
      assert.ok(model.W.data.every((value) => value >= 0));
    }
  }
});

test("recovers planted steps far better than plain NMF, in any units, and codes a sequence alike", () => {
  const { X, clean } = plantedSteps(0);
  const error = ({ W, H }) => distance(multiply(W, H), clean);
  const model = fitSync(X, { method, rank: 3 });
  assertNeverRises(model.history);
  assert.ok(model.converged && error(model) < 0.6 * error(fitSync(X, { rank: 3 })));
  assertClose(model.transform(X), model.W, 0.02);
  assertClose(
    fitSync(
      map((value) => 1e5 * value, X),
      { method, rank: 3 },
    ).H,
    model.H,
    1e-6,
  );
});
