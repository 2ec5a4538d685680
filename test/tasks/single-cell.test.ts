/** The steps of the single-cell preset, against NumPy, and the AnnData that comes out. */
import { bootstrap, consensus, explain, fitSync, loadModel, saveModel, survey, writeAnnData } from "nmfkit";
import { expect, test } from "vitest";
import { toSparse } from "#src/matrix/layout.js";
import { Random } from "#src/solve/random.js";
import { commandIn } from "../support/command.js";
import { asDense } from "../support/data.js";
import { coded } from "../support/errors.js";
import { scratchFolder } from "../support/folder.js";
import { distance, map, range, sum, transpose } from "../support/naive.js";
import { writeTenX } from "../support/single-cell.js";

const scratch = scratchFolder();
const { succeed } = commandIn(scratch);

// Three types of cell have 10 markers each. Two cells are near-empty, and each of the last 5 genes is in one cell.
const random = new Random(1);
const [CELLS, GENES, EMPTY] = [150, 120, [4, 77]];
const counts = range(CELLS).map((cell) =>
  range(GENES).map((gene) => {
    if (gene >= GENES - 5) return gene === cell ? 40 : 0;
    const rate = Math.floor(gene / 10) === cell % 3 ? 12 : gene < 30 ? 0.3 : gene / 20;
    return random.poisson(rate * (EMPTY.includes(cell) ? 0.02 : 0.7 + (cell % 7) / 10));
  }),
);
const genes = range(GENES).map((at) => `gene-${at}`);
const X = toSparse(asDense(counts, { columnNames: genes }));
const preset = { preset: "single-cell", overdispersed: 40, rank: 3, threads: 1 };
const model = fitSync(X, preset);

test("cells, genes, scales and scores are those that NumPy finds", () => {
  scratch.write("case.json", JSON.stringify({ counts, W: model.W.toArray() }));
  const expected = JSON.parse(
    scratch.python(`
case = json.load(open("case.json")); X, W = np.array(case["counts"], float), np.array(case["W"])
cells = X.sum(1) >= 0.1 * np.median(X.sum(1)); X, W = X[cells], W[cells]
tpm = 1e6 * X / X.sum(1, keepdims=True)
common = np.flatnonzero((X > 0).mean(0) >= 0.01)
mean = tpm[:, common].mean(0); fano = tpm[:, common].var(0, ddof=1) / mean
A = np.min(np.sqrt(fano / mean)[np.argsort(-mean)[:20]])
inner = lambda v: (v > np.quantile(v, 0.1)) & (v < np.quantile(v, 0.9))
genes = np.sort(common[np.argsort(-fano / (A**2 * mean + np.median(fano[inner(mean) & inner(fano)])))[:40]])
P = X[:, genes] / X[:, genes].std(0, ddof=1); lengths = np.linalg.norm(P, axis=1, keepdims=True)
P *= np.minimum(1, np.quantile(lengths, 0.95) / lengths)
z = (tpm - tpm.mean(0)) / tpm.std(0, ddof=1)
print(json.dumps(dict(dropped=np.flatnonzero(~cells).tolist(), genes=genes.tolist(),
  prepared=P.tolist(),
  scores=np.linalg.lstsq(W / W.sum(1, keepdims=True), z, rcond=None)[0].tolist())))`),
  );
  expect([model.droppedSamples, expected.dropped]).toStrictEqual([EMPTY, EMPTY]);
  expect(model.H.columnNames).toStrictEqual(expected.genes.map((at) => genes[at]));
  expect(distance(fitSync(expected.prepared, { rank: 3 }).H.toArray(), model.H.toArray())).toBeLessThan(1e-6);
  expect(distance(model.featureScores.toArray(), expected.scores)).toBeLessThan(1e-9);
  const types = explain(model).components.map(({ markers }) => [
    ...new Set(markers.map(({ index }) => Math.floor(index / 10))),
  ]);
  expect(types.sort()).toStrictEqual([[0], [1], [2]]);
});

test("a very deep cell does not become a program", () => {
  const deep = counts.map((row, cell) =>
    cell === 0 ? row.map((count, gene) => (gene >= 30 ? 60 * count * (gene % 2) : count)) : row,
  );
  const largestShare = (options) => {
    const squares = transpose(fitSync(deep, { preset: "single-cell", rank: 3, ...options }).W.toArray()).map(
      (codes) => codes.map((code) => code ** 2),
    );
    return Math.max(...squares.map((codes) => Math.max(...codes) / sum(codes)));
  };
  expect(largestShare({ prepare: ["unit-variance"] })).toBeGreaterThan(0.8);
  expect(largestShare()).toBeLessThan(0.1);
});

test("a saved model repeats the steps, by name or by position, and in either orientation", async () => {
  await saveModel(model, scratch.path("model.npz"));
  const saved = await loadModel(scratch.path("model.npz"));
  const reversed = asDense(
    counts.map((row) => row.toReversed()),
    { columnNames: genes.toReversed() },
  );
  for (const Y of [X, counts, reversed])
    expect(distance(saved.transform(Y).toArray(), model.W.toArray())).toBeLessThan(1e-6);
  expect(saved.featureScores).toStrictEqual(model.featureScores);
  const turned = fitSync(transpose(counts), { ...preset, prepare: ["transpose"] });
  expect(distance(turned.W.toArray(), model.W.toArray())).toBeLessThan(1e-6);
  expect(distance(turned.transform(transpose(counts)).toArray(), model.W.toArray())).toBeLessThan(1e-6);
  const { lower } = await bootstrap(model, X, { resamples: 10, threads: 1 });
  expect(lower.columns).toBe(40);
});

test("each limit works alone, with any method, and cuts the weights too", () => {
  const small = [
    [1, 0, 5, 2],
    [2, 0, 0, 2],
    [0, 0, 0, 1],
    [3, 1, 4, 2],
  ];
  const named = asDense(small, { columnNames: [..."abcd"] });
  const kept = (options) => fitSync(named, { rank: 1, ...options }).H.columnNames.join("");
  expect(
    [
      { minFrequency: 2 },
      { minFrequency: 0.75 },
      { maxFrequency: 0.75 },
      { maxFrequency: 2 },
      { maxFeatures: 2 },
    ].map(kept),
  ).toStrictEqual(["acd", "ad", "abc", "bc", "cd"]);
  expect(kept({ method: "projective", minFrequency: 2 })).toBe("acd");
  const uncertainties = map((value) => 0.1 + 0.3 * value, small);
  const cut = (rows) => rows.filter((_, at) => at !== 2).map((row) => row.filter((_, at) => at !== 1));
  const whole = fitSync(small, { rank: 1, uncertainties, minSampleFeatures: 2, minFrequency: 2 });
  expect([whole.W.rows, whole.droppedSamples]).toStrictEqual([4, [2]]);
  expect(whole.details.Q).toBeCloseTo(
    fitSync(cut(small), { rank: 1, uncertainties: cut(uncertainties) }).details.Q,
    9,
  );
  expect(() => kept({ minFrequency: 5 })).toThrow(coded("EMPTY_MATRIX", /minFrequency/));
  expect(() => kept({ minSampleTotal: 50 })).toThrow(coded("EMPTY_MATRIX", /minSampleTotal/));
  expect(() => kept({ overdispersed: 2, missing: "nan" })).toThrow(/missing/);
});

test("a survey and a consensus select once, and speak of the samples of X", async () => {
  const runs = { ...preset, restarts: 3 };
  const agreed = await consensus(X, runs);
  expect([agreed.model.W.rows, agreed.model.droppedSamples, agreed.H.columnNames]).toStrictEqual([
    CELLS,
    EMPTY,
    model.H.columnNames,
  ]);
  expect(agreed.map.samples.toSorted((a, b) => a - b)).toStrictEqual(
    range(CELLS).filter((cell) => !EMPTY.includes(cell)),
  );
  expect(distance(agreed.model.W.toArray(), model.W.toArray())).toBeLessThan(0.02);
  const { rank: _, ...rest } = runs;
  expect((await survey(X, { ...rest, ranks: "2-4" })).rank).toBe(3);
});

test("the commands keep all that an .h5ad held, and write a new one from a 10x file", async () => {
  scratch.write("counts.json", JSON.stringify(counts));
  scratch.python(`
import anndata, pandas as pd, scipy.sparse as sp
X = sp.csr_matrix(np.array(json.load(open("counts.json")), "float32"))
a = anndata.AnnData(X, obs=pd.DataFrame({"type": pd.Categorical(np.arange(150) % 3)}, index=[f"é{at}" for at in range(150)]),
  uns={"note": {"a": 1}}, obsm={"X_umap": np.ones((150, 2))}, layers={"twice": 2 * X})
a.write("cells.h5ad", compression="gzip")`);
  writeTenX(scratch.path("cells.h5"), [CELLS, GENES], [X]);
  const flags = "--preset single-cell --overdispersed 40 --restarts 3 --threads 1";
  succeed(`consensus cells.h5ad --rank 3 ${flags} --out-anndata out.h5ad --out-feature-scores scores.csv`);
  succeed(`survey cells.h5 --ranks 2-4 ${flags} --out-anndata new.h5ad`);
  expect(
    await writeAnnData(scratch.path("again.h5ad"), fitSync(counts, preset), scratch.path("out.h5ad")),
  ).toBe("nmf2");
  const found = scratch.python(`
import anndata
old, out, new, again = [anndata.read_h5ad(f"{name}.h5ad") for name in ["cells", "out", "new", "again"]]
assert out.obs.equals(old.obs) and out.uns["note"]["a"] == 1 and (out.layers["twice"] != 2 * old.X).nnz == 0
assert sorted(again.obsm) == ["X_nmf", "X_nmf2", "X_umap"] and list(new.var_names[:2]) == ["gene-0", "gene-1"]
for a in [out, new]:
  assert (a.X != old.X).nnz == 0 and a.varm["nmf_scores"].shape == (120, 3) and np.all(a.varm["nmf_components"][-5:] == 0)
  params = a.uns["nmf"]["params"]
  assert (params["preset"], params["rank"], params["restarts"], params["minFrequency"]) == ("single-cell", 3, 3, 0.01)
  assert list(a.uns["nmf"]["dropped_samples"]) == [4, 77]
print(json.dumps([a.obsm["X_nmf"].tolist() for a in [out, new]]))`);
  for (const codes of JSON.parse(found)) expect(distance(codes, model.W.toArray())).toBeLessThan(0.02);
});

test("AnnData gets each gene's values by its name, also after a selection", async () => {
  const genes = range(GENES).map((at) => `g${at}`);
  const turned = asDense(
    counts.map((row) => row.toReversed()),
    { columnNames: genes.toReversed() },
  );
  const plain = fitSync(asDense(counts, { columnNames: genes }), {
    rank: 3,
    maxFeatures: 30,
    maxIterations: 5,
  });
  await writeAnnData(scratch.path("turned.h5ad"), plain, turned);
  await writeAnnData(scratch.path("twice.h5ad"), plain, scratch.path("turned.h5ad"));
  const found = scratch.python(`
import h5py
varm = h5py.File("twice.h5ad")["varm"]
print(json.dumps([varm[key][:].tolist() for key in ["nmf_components", "nmf2_components"]]))`);
  const used = transpose(plain.H.toArray());
  const expected = genes.toReversed().map((gene) => used[plain.H.columnNames.indexOf(gene)] ?? [0, 0, 0]);
  expect(JSON.parse(found)).toStrictEqual([expected, expected]);
  const foreign = asDense(counts, { columnNames: genes.map((gene) => `${gene}x`) });
  await expect(writeAnnData(scratch.path("foreign.h5ad"), plain, foreign)).rejects.toThrow(
    coded("SHAPE_MISMATCH", /lacks 30/),
  );
});
