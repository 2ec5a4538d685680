/** Topics from raw text: words, files of texts, and the commands. */
import { readFileSync } from "node:fs";
import { consensus, explain, fit, fitSync, loadModel, readTexts } from "nmfkit";
import { expect, test } from "vitest";
import { Random } from "#src/solve/random.js";
import { countKnownTerms, countTerms } from "#src/terms/text/counts.js";
import { commandIn } from "../support/command.js";
import { coded } from "../support/errors.js";
import { scratchFolder } from "../support/folder.js";
import { distance, range } from "../support/naive.js";

const scratch = scratchFolder();
const { succeed } = commandIn(scratch);

const random = new Random(2);
const THEMES = ["goal match coach league", "bank stock price market", "café naïve crème brûlée"].map((line) =>
  line.split(" "),
);
const texts = range(60).map((at) =>
  range(12)
    .map(() => `the ${THEMES[at % 3][random.integer(4)]}`)
    .join(at % 2 ? ", " : " "),
);
const themesOf = (model) =>
  explain(model, { top: 4 })
    .components.map(({ topFeatures }) => topFeatures.map(({ name }) => name).sort())
    .sort();
const planted = THEMES.map((words) => words.toSorted()).sort();

function termsIn(text, options = {}) {
  const { counts } = countTerms([text], options, 1);
  return Object.fromEntries(counts.columnNames.map((term, at) => [term, counts.row(0)[at]]));
}

test("words are folded, and stop words, numbers and addresses are left out", () => {
  expect(
    termsIn("The Dog’s ﬁle isn't a dog, in 1999: see https://a.org/b or me@c.org for MP3"),
  ).toStrictEqual({ dog: 2, file: 1, mp3: 1, see: 1 });
  expect(termsIn("Der Hund und die Katze sind in dem Haus")).toStrictEqual({ haus: 1, hund: 1, katze: 1 });
  expect(termsIn("L'été de l'homme et e\u0301te\u0301", { language: "none" })).toStrictEqual({
    de: 1,
    et: 1,
    homme: 1,
    été: 2,
  });
  expect(termsIn("red fox, red hen", { stopWords: ["FOX"] })).toStrictEqual({ hen: 1, red: 2 });
  expect(termsIn("\u001b[1;32mgreen\u001b[0m leaf\0")).toStrictEqual({ green: 1, leaf: 1 });
  expect(termsIn("constructor __proto__")).toStrictEqual({ constructor: 1, proto: 1 });
});

test("texts in two languages lose the stop words of both", () => {
  const { counts, language } = countTerms(
    ["The dog is in the house of the cat", "Der Hund und die Katze"],
    {},
    1,
  );
  expect([language, counts.columnNames.join(" ")]).toStrictEqual([
    ["english", "german"],
    "cat dog house hund katze",
  ]);
});

test("every one of many distinct words is counted", () => {
  const words = range(30_000).map((at) => `w${at.toString(36)}`);
  const { counts } = countTerms(
    [words.join(" "), words.concat(words).toReversed().join("\n")],
    { language: "none" },
    1,
  );
  expect(counts.columnNames).toStrictEqual(words.toSorted());
  expect(counts.toArray().map((row) => [...new Set(row)])).toStrictEqual([[1], [2]]);
});

test("scripts without blanks are segmented", () => {
  expect(termsIn("我们的经济和我们的足球。经济")).toStrictEqual({ 经济: 2, 足球: 1 });
  expect(Object.keys(termsIn("ภาษาไทยง่าย"))).toContain("ภาษา");
});

test("pairs span no stop word, punctuation or end of a text", () => {
  const { counts } = countTerms(["New York and new-york. Times", "square new"], { wordPairs: true }, 1);
  expect(counts.columnNames).toStrictEqual(["new", "new york", "square", "square new", "times", "york"]);
  expect(counts.toArray()).toStrictEqual([
    [2, 2, 0, 0, 1, 2],
    [1, 0, 1, 1, 0, 0],
  ]);
  expect(countKnownTerms(["old new york", "new, york"], counts.columnNames).toArray()).toStrictEqual([
    [1, 1, 0, 0, 0, 1],
    [1, 0, 0, 0, 0, 1],
  ]);
});

test("a fit of strings equals one of scikit-learn's tf-idf matrix, and codes new texts", async () => {
  scratch.write("texts.json", JSON.stringify(texts));
  const weighted = scratch.python(`
from sklearn.feature_extraction.text import TfidfVectorizer
print(json.dumps(TfidfVectorizer(stop_words=["the"]).fit_transform(json.load(open("texts.json"))).toarray().tolist()))`);
  const model = await fit(texts, { rank: 3 });
  expect(distance(model.W.toArray(), fitSync(JSON.parse(weighted), { rank: 3 }).W.toArray())).toBeLessThan(
    1e-4,
  );
  expect([themesOf(model), model.options.language]).toStrictEqual([planted, ["english"]]);
  expect(model.predict(["A GOAL for Zanzibar", "Crème!"])).toStrictEqual([model.labels[0], model.labels[2]]);
  expect(model.transform(["unheard"]).toArray()).toStrictEqual([[0, 0, 0]]);
  expect(explain(model, { X: texts }).sampleErrors.losses).toHaveLength(60);
  expect(fitSync(texts, { rank: 3, loss: "kl", maxFeatures: 5 })).toMatchObject({
    H: { columns: 5 },
    options: { prepare: [] },
  });
  expect(themesOf((await consensus(texts, { rank: 3, restarts: 3, threads: 1 })).model)).toStrictEqual(
    planted,
  );
  expect(() => fitSync(["the 12", "of"], { rank: 1 })).toThrow(coded("EMPTY_MATRIX", /stop words/));
  expect(() => fitSync(["a b", 3], { rank: 1 })).toThrow(coded("INVALID_MATRIX", /Text 1/));
  expect(() => fitSync([[1, 2]], { rank: 1, wordPairs: true })).toThrow(/only serves texts/);
  expect(() => fitSync([[1, 2]], { rank: 1 }).transform(["a b"])).toThrow(
    coded("UNSUPPORTED_INPUT", /numbers/),
  );
});

test("tables, JSON, lines and folders give the same texts", async () => {
  const own = ['One, "two"\nthree', "Crème; 4"];
  const csv = (mark) => `id${mark}body\r\na${mark}"One, ""two""\nthree"\r\n\r\nb${mark}"Crème; 4"\r\n`;
  const records = own.map((body, at) => ({ id: "ab"[at], body }));
  const files = {
    "a.csv": csv(","),
    "title.csv": `\ufeffOur posts\n${csv(";")}`,
    "wide.tsv": Buffer.from(`\ufeff${csv("\t")}`, "utf16le"),
    "upper.csv": csv(",").replace("id,body", "ID,BODY"),
    "old.csv": Buffer.from(csv(","), "latin1"),
    "a.jsonl": records.map((record) => JSON.stringify(record)).join("\r\n\r\n"),
    "a.json": JSON.stringify(records, null, 2),
  };
  for (const [name, content] of Object.entries(files))
    expect(await readTexts(scratch.write(name, content), { text: "body" }), name).toStrictEqual({
      texts: own,
      names: ["a", "b"],
    });
  expect((await readTexts(scratch.path("a.csv"))).texts).toStrictEqual(own);
  expect(await readTexts(scratch.write("lines.txt", "a, b\r\nc\r\n"))).toStrictEqual({
    texts: ["a, b", "c"],
  });
  for (const [name, content] of [
    ["x/1.txt", own[0]],
    ["y/2", own[1]],
    ["y/3.bin", "\0\0\0\u0001"],
  ])
    scratch.write(`folder/${name}`, content);
  expect(await readTexts(scratch.path("folder"))).toStrictEqual({
    texts: own,
    names: ["x/1.txt", "y/2"],
    labels: ["x", "y"],
  });
  const refused = (name, content, pattern) =>
    expect(readTexts(scratch.write(name, content), { text: "body" })).rejects.toThrow(pattern);
  await refused("b.csv", "id,body\n1,a\n2,one, two\n", /line 3 has 3 cells/);
  await refused("d.csv", "id,text\n1,a\n", /no such column. It holds id, text/);
  await refused("e.jsonl", '{"body":"a"}\n{"body"\n', /line 2 is not JSON/);
});

test("the commands go from a table to topics, and text stays text", async () => {
  const odd = "=1+1 </text><script>alert(1)</script> goal match coach league";
  const rows = [odd, ...texts.slice(1)].map((text, at) => `p${at},"${text}",${"x".repeat(300)}`);
  scratch.write("posts.csv", ["id,body,other", ...rows].join("\n"));
  succeed(
    "fit posts.csv --text body --rank 3 -o m.npz --out-top-features topics.csv --out-top-samples top.csv --report r.html",
  );
  const [model, read] = [
    await loadModel(scratch.path("m.npz")),
    (name) => readFileSync(scratch.path(name), "utf8"),
  ];
  expect(themesOf(model)).toStrictEqual(planted);
  expect(read("topics.csv")).toMatch(/^\d,weight,\d,brûlée,/m);
  expect(read("top.csv")).toContain(`,'${odd}`);
  expect(read("r.html")).toContain("=1+1 &lt;/text&gt;&lt;script&gt;");
  const codes = succeed("transform m.npz posts.csv").stdout.trim().split("\n").slice(1);
  expect(
    distance(
      codes.map((line) => line.split(",").slice(1).map(Number)),
      model.W.toArray(),
    ),
  ).toBeLessThan(1e-6);
});

test("a table of texts without a header does not lose its first text in silence", async () => {
  const warningsOf = async (content, options) => {
    const notes = [];
    await readTexts(scratch.write("bare.csv", content), { ...options, onNote: (note) => notes.push(note) });
    return notes.filter((note) => note.startsWith("Warning"));
  };
  const lines = '1,"cats purr, and cats nap"\n2,dogs bark and dogs run\n';
  expect(await warningsOf(lines)).toStrictEqual([expect.stringMatching(/header.*cats purr/)]);
  expect(await warningsOf(`id,review text\n${lines}`)).toStrictEqual([]);
  const text = "What do your pets do?";
  expect(await warningsOf(`id,${text}\n${lines}`, { text })).toStrictEqual([]);
});
