/** What every registered method must do. `BATTERY=graph,spa npm test -- battery` runs it on some of them. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { describe, test } from "node:test";
import { fit, fitSync, loadModel, NmfError, saveModel } from "nmfkit";
import { readTree, writeTree } from "#src/io/tree-file.js";
import { fitRecord } from "#src/methods/fit.js";
import { methods } from "#src/methods/registry.js";
import { parseRequest } from "#src/methods/request.js";
import { asDense, asSparse, generator, planted, scattered } from "../support/data.js";
import { coded } from "../support/errors.js";
import { scratchFolder } from "../support/folder.js";
import { assertClose, build, distance, map, multiply, range, sum } from "../support/naive.js";

const folder = scratchFolder();
const { X, classes } = planted();
const unseen = planted({ rows: 60, noise: 0.1 }).X.slice(0, 9);

/** Two rows in three are labelled. */
const partLabels = (rows) => range(rows).map((row) => (Math.floor(row / 3) % 3 === 2 ? -1 : row % 3));

function imageShape(columns) {
  const height = range(Math.floor(Math.sqrt(columns)) + 1).findLast((size) => columns % size === 0);
  return [height, columns / height];
}

/** The ways in which the checks call one method. */
function subjectOf(method, traits, variant) {
  const has = (option) => option in method.options.shape;
  const optionsFor = (input, more) => ({
    method: method.name,
    rank: 3,
    ...(method.accepts.labels && { labels: partLabels(input.rows ?? input.length) }),
    ...(has("shape") && { shape: imageShape(input.columns ?? input[0].length) }),
    ...traits.options,
    ...variant,
    ...more,
  });
  const run = (input, more) => fitSync(input, optionsFor(input, more));
  const ifPresent = (options) => Object.fromEntries(Object.entries(options).filter(([key]) => has(key)));
  let reference;
  return {
    method,
    has,
    optionsFor,
    run,
    ifPresent,
    limits: { error: 0.2, transform: 0.02, agreement: 1e-5, ...traits },
    model: () => (reference ??= run(X)),
  };
}

function assertSound({ W, H, history, relativeError, objective }) {
  for (const values of [W.data, H.data, history, [relativeError, objective]])
    assert.ok(values.every(Number.isFinite));
}

function assertSameBits(first, second) {
  for (const field of ["W", "H", "history", "details", "labels", "stopReason", "relativeError"]) {
    assert.deepEqual(first[field], second[field], field);
  }
}

/** Degenerate data may be refused, but only up front and by name. */
function assertSoundOrRefused(work) {
  try {
    assertSound(work());
  } catch (error) {
    if (!(error instanceof NmfError) || ["INTERNAL", "NUMERICAL_FAILURE"].includes(error.code)) throw error;
  }
}

const results = {
  "fits planted data with its defaults"({ model, limits }) {
    const { W, H, labels, relativeError, iterations, history } = model();
    assertSound(model());
    assert.deepEqual(
      [W.rows, W.columns, labels.length, iterations],
      [X.length, H.rows, X.length, history.length],
    );
    assert.ok(relativeError <= limits.error, `the error is ${relativeError}`);
  },
  "gives non-negative factors"({ model }) {
    assert.ok([...model().W.data, ...model().H.data].every((value) => value >= 0));
  },
  "recovers planted clusters"({ model }) {
    const { labels } = model();
    const majority = (label) =>
      Math.max(
        ...range(3).map((at) => labels.filter((own, row) => own === label && classes[row] === at).length),
      );
    assert.ok(sum([...new Set(labels)].map(majority)) >= 0.9 * X.length);
  },
  "reports its true error"({ run }) {
    const model = run(X, { prepare: [] });
    assertClose(model.relativeError, distance(model.inverseTransform(model.W), X), 1e-6, "the errors");
  },
  "codes its training data as the fit did"({ model, limits }) {
    assertClose(model().transform(X), model().W, limits.transform, "the codes");
  },
  "codes and predicts each new sample by itself"({ model, limits }) {
    const codes = model().transform(unseen).toArray();
    assertClose(model().transform(asSparse(unseen)), codes, limits.agreement, "sparse and dense codes");
    assertClose(model().transform([unseen[4]]), [codes[4]], 1e-3, "lone and batched codes");
    assert.deepEqual(model().predict(unseen), model().labels.slice(0, unseen.length));
    assert.ok(
      model()
        .transform([X[0].map(() => 0)])
        .data.every(Number.isFinite),
    );
    assert.throws(() => model().transform([[1, 2]]), coded("SHAPE_MISMATCH"));
  },
  "treats sparse as dense"({ run, model, limits }) {
    const other = run(asSparse(X));
    assertClose(multiply(other.W, other.H), multiply(model().W, model().H), limits.agreement, "the fits");
  },
  "works in float32"({ run, model }) {
    const single = run(asDense(X, {}, Float32Array));
    assertSound(single);
    assert.deepEqual(
      [single.W.precision, single.H.precision, single.transform(unseen).precision],
      Array(3).fill("float32"),
    );
    assert.ok(Math.abs(single.relativeError - model().relativeError) < 0.01);
  },
  "does not depend on the data's units"({ run, model, limits }) {
    for (const unit of [1e-6, 1e6]) {
      const scaled = run(map((value) => value * unit, X));
      assertClose(scaled.relativeError, model().relativeError, limits.agreement, `the errors at ${unit}`);
      assert.deepEqual(scaled.labels, model().labels);
    }
  },
};

const repeatability = {
  async "repeats to the bit, on a worker too"({ run, optionsFor, ifPresent }) {
    const more = { seed: 7, ...ifPresent({ restarts: 2, maxIterations: 20 }) };
    const first = run(X, more);
    assertSameBits(await fit(X, optionsFor(X, more)), first);
    assert.equal(first.options.seed, 7);
  },
  "leaves its input alone"({ run, ifPresent }) {
    for (const make of [asDense, asSparse]) {
      const input = make(X);
      const model = run(input, { prepare: [], ...ifPresent({ maxIterations: 5 }) });
      const codes = model.transform(input);
      assert.deepEqual(input, make(X));
      input.data.fill(0);
      assert.deepEqual(model.transform(make(X)), codes, "the model keeps a view of X");
    }
  },
  async "survives save and load"({ model }) {
    await saveModel(model(), folder.path("model.npz"));
    const loaded = await loadModel(folder.path("model.npz"));
    assertSameBits(
      { ...loaded, details: 0, labels: loaded.labels },
      { ...model(), details: 0, labels: model().labels },
    );
    assert.deepEqual(JSON.parse(JSON.stringify(loaded.details)), JSON.parse(JSON.stringify(model().details)));
    assert.deepEqual(loaded.options, model().options);
    assert.deepEqual(loaded.transform(unseen), model().transform(unseen));
    assert.deepEqual(await loaded.predictAsync(unseen), model().predict(unseen));
  },
  "resumes from a snapshot to the same bits"({ optionsFor, ifPresent }) {
    const { request } = parseRequest(
      optionsFor(X, ifPresent({ restarts: 2, maxIterations: 8, tolerance: 0 })),
    );
    const kind = { format: "snapshot", version: 1, noun: "snapshot" };
    const paths = [];
    const onSnapshot = (snapshot) => {
      if (paths.length < 6 && snapshot.history.length % 5 === 0)
        writeTree(paths[paths.push(folder.path(`${paths.length}.npz`)) - 1], kind, snapshot);
    };
    const whole = fitRecord(asDense(X), request, { onSnapshot });
    for (const path of paths) {
      const resumed = fitRecord(asDense(X), request, { resumeFrom: readTree(path, kind) });
      assert.deepEqual([resumed.W, resumed.H, resumed.history], [whole.W, whole.H, whole.history]);
    }
  },
  "runs exactly maxIterations at tolerance 0"({ run, has }) {
    if (!has("maxIterations")) return assert.ok(run(X).converged);
    const { iterations, stopReason } = run(X, { maxIterations: 7, tolerance: 0 });
    assert.deepEqual([iterations, stopReason], [7, "maxIterations"]);
  },
};

const hardData = {
  "gives empty rows and columns no loading"({ run }) {
    const holed = build(X.length, X[0].length, (row, column) =>
      row === 4 || row === 31 || column === 5 ? 0 : X[row][column],
    );
    for (const input of [holed, asSparse(holed)]) {
      const model = run(input);
      assertSound(model);
      const rebuilt = model.inverseTransform(model.W).toArray();
      const largest = Math.max(...rebuilt.flat());
      assert.ok(
        [...rebuilt[4], ...rebuilt.map((row) => row[5])].every((value) => Math.abs(value) <= 1e-6 * largest),
      );
    }
  },
  "stays finite on degenerate data"({ run, ifPresent }) {
    const random = generator(3);
    const proportional = build(
      4,
      60,
      (row, column) => (row + 1) * (1 + (column % 7)) * (1 + 1e-9 * random()),
    );
    const blocks = build(12, 12, (row, column) => (row >> 2 === column >> 2 ? Math.ceil(9 * random()) : 0));
    const subnormal = X.map((row, at) => (at === 2 ? [5e-324, ...row.slice(1)] : row));
    const short = ifPresent({ maxIterations: 40 });
    assertSoundOrRefused(() => run(proportional, { rank: 4, ...short }));
    assertSoundOrRefused(() =>
      run(
        build(12, 6, () => 2),
        short,
      ),
    );
    assertSoundOrRefused(() =>
      run(
        [
          [2, 0, 4],
          [0, 0, 0],
          [1, 0, 2],
        ],
        { rank: 1, ...short },
      ),
    );
    assertSoundOrRefused(() => run([[3]], { rank: 1, ...short }));
    assertSound(run(blocks, { ...short, ...ifPresent({ restarts: 10 }) }));
    assertSound(run(subnormal, short));
  },
  "keeps sparse data sparse, or refuses with the size"({ run, method, ifPresent }) {
    const more = ifPresent({ maxIterations: 2, restarts: 1 });
    if (method.accepts.sparse === "densify") {
      return assert.throws(() => run(scattered(1e6, 1e6, 1), more), coded("OUT_OF_MEMORY", /\d [GTP]B/));
    }
    const before = process.resourceUsage().maxRSS;
    assertSound(run(scattered(9000, 10_000, 3), more));
    assert.ok(process.resourceUsage().maxRSS - before < 300_000, "it took as much memory as a dense copy");
  },
};

const badInput = {
  "refuses bad values by place"({ run, method }) {
    const withEntry = (value) => X.map((row, at) => (at === 2 ? row.with(3, value) : row));
    assert.throws(() => run(withEntry(Number.NaN)), coded("MISSING_VALUE", /row 2, column 3.*`missing`/));
    assert.throws(() => run(asSparse(withEntry(Infinity))), coded("INFINITE_VALUE", /row 2, column 3/));
    if (method.accepts.negative) assertSoundOrRefused(() => run(withEntry(-0.1)));
    else assert.throws(() => run(withEntry(-0.1)), coded("NEGATIVE_VALUE", /row 2, column 3/));
    assert.throws(() => run(map(() => 0, X)), coded("EMPTY_MATRIX"));
  },
  "refuses bad options"({ run, has }) {
    for (const rank of [0, 2.5, "3", undefined, 1e6])
      assert.throws(() => run(X, { rank }), coded("INVALID_RANK"));
    assert.throws(() => run(X, { sead: 1 }), coded("UNKNOWN_OPTION", /`sead`.*`seed`/));
    assert.throws(
      () => run(X, { settings: { seed: 1 } }),
      coded("UNKNOWN_OPTION", /`seed` at the top level/),
    );
    for (const more of [
      { maxIterations: -1 },
      { maxIterations: 2.5 },
      { tolerance: Number.NaN },
      { shape: [5, 5] },
    ]) {
      assert.throws(
        () => run(X, more),
        coded(has(Object.keys(more)[0]) ? "INVALID_OPTION" : "UNKNOWN_OPTION"),
      );
    }
  },
  "takes labels in the caller's terms"({ run, has, method, ifPresent }) {
    const labels = partLabels(X.length);
    if (!has("labels")) return assert.throws(() => run(X, { labels }), coded("UNKNOWN_OPTION"));
    assert.throws(
      () => run(X, { labels: labels.slice(1) }),
      coded("INVALID_LABELS", /59 labels for 60 rows/),
    );
    const short = ifPresent({ maxIterations: 30 });
    for (const odd of [labels.map(() => 1), labels.map(() => -1), labels.with(0, 7)])
      assertSoundOrRefused(() => run(X, { labels: odd, ...short }));
    for (const names of method.accepts.labels
      ? [
          [0, 900, 17],
          ["b", "c", "a"],
        ]
      : []) {
      const model = run(X, { labels: labels.map((label) => names[label] ?? null) });
      assert.deepEqual(
        model.predict(unseen),
        unseen.map((_, row) => names[classes[row]]),
      );
    }
  },
};

const checks = { ...results, ...repeatability, ...hardData, ...badInput };
const chosen = process.env.BATTERY?.split(",");

for (const method of methods.filter(({ name }) => chosen?.includes(name) ?? true)) {
  const file = new URL(`./traits/${method.name}.js`, import.meta.url);
  const traits = existsSync(file) ? (await import(file)).default : {};
  for (const name of Object.keys(traits.exempt ?? {}))
    assert.ok(name in checks, `${method.name}: no check "${name}"`);
  for (const [title, variant] of Object.entries({ defaults: {}, ...traits.variants })) {
    describe(`${method.name}, ${title}`, () => {
      const subject = subjectOf(method, traits, variant);
      for (const [name, check] of Object.entries(checks))
        test(name, { skip: traits.exempt?.[name] }, () => check(subject));
    });
  }
}
