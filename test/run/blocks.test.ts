import { readFileSync } from "node:fs";
import { consensus, dense, fit, fitSync, openMatrix, survey, writeMatrix } from "nmfkit";
import { expect, test } from "vitest";
import { fileBlocks } from "#src/io/blocks/file-blocks.js";
import { withRowFile } from "#src/io/blocks/file-matrix.js";
import { blockSizesFor } from "#src/io/blocks/sizes.js";
import { splitOf } from "#src/matrix/split.js";
import { parseRequest } from "#src/run/request.js";
import { planSplitFit } from "#src/run/split-plan.js";
import { solve } from "#src/solve/loop.js";
import { randomMatrix } from "../support/data.js";
import { coded } from "../support/errors.js";
import { counts, writeRowFiles } from "../support/files.js";
import { scratchFolder } from "../support/folder.js";
import { inNewProcess } from "../support/process.js";

const folder = scratchFolder();
const data = { tall: counts(90, 14), wide: counts(20, 45) };
for (const [name, X] of Object.entries(data)) await writeRowFiles(folder, name, X);

/** A fit in blocks of a few rows, far smaller than any memory limit would make them. */
function fitInSmallBlocks(name, given, sizes = { size: 100, across: 130 }) {
  return withRowFile({ path: folder.path(name) }, (file, reading) => {
    const X = splitOf(fileBlocks(file, [0, file.rows], sizes, reading), file.precision);
    const { solver, options, conclude } = planSplitFit(X, {}, parseRequest(given).request);
    return conclude(solve(solver, options));
  });
}

test("blocks give the answer of the matrix in memory", () => {
  for (const [name, X] of Object.entries(data)) {
    const [initialW, initialH] = [randomMatrix(X.length, 3), randomMatrix(3, X[0].length)];
    const cases = [
      ...["hals", "multiplicative", "anls"].map((solver) => ({ solver })),
      ...["accelerated", "hals", "multiplicative"].map((solver) => ({
        solver,
        loss: "kl",
        l1W: 0.01,
        l2H: 0.02,
      })),
      ...["random", "nndsvdar"].map((init) => ({ init, restarts: 2 })),
      { l1H: 0.01, prepare: ["log1p", "tfidf"] },
      { loss: "kl", prepare: ["unit-columns"] },
      { initialW },
      { initialH },
      { fixedH: initialH },
    ];
    for (const options of cases.map((more) => ({ rank: 3, maxIterations: 12, tolerance: 0, ...more }))) {
      const expected = fitSync(X, options);
      for (const actual of ["npy", "npz"].map((kind) => fitInSmallBlocks(`${name}.${kind}`, options))) {
        for (const field of ["W", "H", "history", "relativeError"])
          expect(actual[field], `${field} of ${name} under ${Object.entries(options).slice(3, 5)}`).toBeNear(
            expected[field],
            1e-6,
          );
      }
    }
  }
});

test("blocks take the start and the steps of a large KL fit", async () => {
  for (const [name, X] of Object.entries({ many: counts(900, 80), broad: counts(80, 900) })) {
    await writeRowFiles(folder, name, X);
    const options = { rank: 3, loss: "kl", maxIterations: 4, tolerance: 0 };
    const actual = fitInSmallBlocks(`${name}.npz`, options, { size: 20_000, across: 20_000 });
    expect(actual.H).toBeNear(fitSync(X, options).H, 1e-6);
  }
});

test("fit, transform and predict take a matrix that stays in its file", async () => {
  const columnNames = data.tall[0].map((_, at) => `c${at}`);
  const X = openMatrix(folder.path("tall.npz"), { memoryLimit: "2GiB", columnNames });
  expect([X.rows, X.columns, X.memoryLimit]).toStrictEqual([90, 14, 2 ** 31]);
  const model = await fit(X, { rank: 3 });
  expect(model.H).toBeNear(fitSync(data.tall, { rank: 3 }).H, 1e-6);
  expect(model.H.columnNames).toStrictEqual(columnNames);
  expect(await model.transformAsync(X)).toBeNear(model.W);
  expect(model.predict(X)).toStrictEqual(model.labels);
});

test("the codes of a file are named after the known components", () => {
  const fixedH = fitSync(data.tall, { rank: 2 }).H;
  const rowNames = ["first", "second"];
  const model = fitSync(data.tall, { fixedH: dense(fixedH.data, 2, 14, { rowNames }) });
  expect(model.transform(openMatrix(folder.path("tall.npz"))).columnNames).toStrictEqual(rowNames);
});

test("a tall file is fitted from a sample, under a limit far below its size, as in memory", () => {
  folder.python(`
rng = np.random.default_rng(0)
np.save("large.npy", (rng.random((150000, 3)) ** 3 @ rng.random((3, 160)) * 200 + rng.random((150000, 160)) * 50).astype("u1"))`);
  const { held, peak, errors } = inNewProcess(`
    import { fitSync, openMatrix, readMatrix } from "nmfkit";
    const [path, held] = [${JSON.stringify(folder.path("large.npy"))}, process.memoryUsage.rss()];
    const options = { rank: 3, maxIterations: 2, tolerance: 0 };
    const inBlocks = fitSync(openMatrix(path, { memoryLimit: held + 8e7 }), options);
    const peak = 1024 * process.resourceUsage().maxRSS;
    console.log(JSON.stringify({ held, peak, errors: [inBlocks, fitSync(await readMatrix(path), options)].map(({ H }) => H.toArray()) }));`);
  expect(peak, `${peak - held} bytes more`).toBeLessThan(held + 8e7);
  expect(errors[0]).toBeNear(errors[1], 1e-7);
});

test("what cannot be done in blocks is refused, with the remedy", async () => {
  const X = openMatrix(folder.path("tall.npy"));
  expect(() => fitSync(X, { rank: 2, method: "online" })).toThrow(coded("INVALID_OPTION", /"online"/));
  expect(() => fitSync(X, { rank: 2, missing: "nan" })).toThrow(coded("INVALID_OPTION", /`missing`/));
  expect(() => fitSync(X, { rank: 15 })).toThrow(coded("INVALID_RANK"));
  expect(() => fitSync(openMatrix(X.path, { memoryLimit: "1MB" }), { rank: 2 })).toThrow(
    coded("OUT_OF_MEMORY", /needs about \d+.* MB.*`memoryLimit`/),
  );
  expect(() => openMatrix(folder.write("table.csv", "1,2\n3,4\n"))).toThrow(
    coded("UNSUPPORTED_FORMAT", /nmfkit convert/),
  );
  expect(() => openMatrix(folder.write("cut.npy", readFileSync(X.path).subarray(0, 999)))).toThrow(
    coded("INVALID_FILE"),
  );
  await writeMatrix(folder.path("negative.npy"), data.tall.with(70, data.tall[70].with(2, -1)));
  expect(() => fitInSmallBlocks("negative.npy", { rank: 2 })).toThrow(
    coded("NEGATIVE_VALUE", /row 70, column 2/),
  );
});

test("the blocks of a fit, and so its bits, do not follow the memory in use", () => {
  const sizes = (heldBytes) => {
    const { size, across } = blockSizesFor(
      { memoryLimit: 3e8, heldBytes },
      { workspace: 2e7, ofH: 1e4, ofW: 1e6 },
    );
    return [size, across];
  };
  expect(sizes(1.9e8)).toStrictEqual(sizes(5e7));
  expect(() => sizes(2.9e8)).toThrow(coded("OUT_OF_MEMORY"));
});

test("the rank is chosen on a file as it is in memory", async () => {
  // More entries than a block holds under this limit, so that the groups of a mask span blocks.
  const X = counts(2500, 16);
  await writeRowFiles(folder, "long", X);
  const inBlocks = (name) => ({ ...openMatrix(folder.path(name), { memoryLimit: 1.3e8 }), heldBytes: 0 });
  for (const [name, more] of [
    ["long.npz", { loss: "kl", prepare: ["unit-columns"] }],
    ["long.npy", {}],
  ]) {
    const options = { ranks: "2-3", restarts: 2, masks: 1, maxIterations: 6, tolerance: 0, ...more };
    const [actual, expected] = [await survey(inBlocks(name), options), await survey(X, options)];
    for (const column of ["relativeError", "heldOutError", "stability"])
      expect(
        actual.table.map((row) => row[column]),
        `${column} of ${name}`,
      ).toBeNear(
        expected.table.map((row) => row[column]),
        1e-6,
      );
  }
  const [small, options] = [
    openMatrix(folder.path("tall.npz"), { rowNames: data.tall.map((_, at) => `r${at}`) }),
    { rank: 2, restarts: 3 },
  ];
  const { model, map } = await consensus(small, options);
  expect(model.W).toBeNear((await consensus(data.tall, options)).model.W, 1e-6);
  expect([model.W.rowNames[5], map.sampleNames[5]]).toStrictEqual(["r5", `r${map.samples[5]}`]);
  const automatic = { rank: "auto", maxIterations: 10 };
  expect(fitSync(small, automatic).H).toBeNear(fitSync(data.tall, automatic).H, 1e-6);
});
