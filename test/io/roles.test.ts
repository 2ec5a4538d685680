/** What each row and column of a table is taken for, and that the advice in each message leads to the right matrix. */
import { fitSync, readMatrix } from "nmfkit";
import { expect, test } from "vitest";
import { convert } from "#src/io/blocks/convert.js";
import { commandIn } from "../support/command.js";
import { generator } from "../support/data.js";
import { coded } from "../support/errors.js";
import { scratchFolder } from "../support/folder.js";

const folder = scratchFolder();

async function read(content, options) {
  const notes = [];
  const matrix = await readMatrix(folder.write("table.txt", content), {
    ...options,
    onNote: (note) => notes.push(note),
  });
  const warnings = notes.filter((note) => note.startsWith("Warning")).join("\n");
  const { rowNames, columnNames, labels } = matrix;
  return {
    matrix,
    values: matrix.toArray(),
    rowNames,
    columnNames,
    labels,
    notes: notes.join("\n"),
    warnings,
  };
}

const VALUES = [
  [1, 3, 5],
  [2, 4, 1],
  [7, 1, 2],
  [4, 2, 9],
];
/** VALUES under the names a, b and c, with the given cells before and after each line, the header included. */
const around = (before, after = [], delimiter = ",") =>
  [["a", "b", "c"], ...VALUES]
    .map((row, at) => `${[before[at] ?? [], row, after[at] ?? []].flat().join(delimiter)}\n`)
    .join("");
const SITES = ["site", "P", "Q", "R", "S"];
const PLAIN = around(SITES);

test("a clean table draws no warning", async () => {
  const random = generator(3);
  const rows = Array.from({ length: 200 }, () => Array.from({ length: 8 }, () => Math.floor(20 * random())));
  for (const content of [
    PLAIN,
    VALUES.join("\n"),
    rows.join("\n"),
    `id,year,start,end,length,total,time,day\n${rows.join("\n")}`,
  ])
    expect((await read(content, { rowNames: false })).warnings).toBe("");
});

test("ids, dates and axes become names or are left out, and keepColumns brings them back", async () => {
  const cases = [
    ["Date", 20210301, 20210304, 20210309, 20210402],
    ["Sampling date", 44256, 44259.5, 44262, 44265],
    ["Year", 1999, 2003, 2001, 2010],
    ["timestamp", 1614556800, 1614556860, 1614556920, 1614556999],
    ["Wavelength (nm)", 400, 402, 404, 406],
    ["Raman shift [cm-1]", 1800.5, 1799.2, 1798, 1796.1],
    ["m/z", 43.02, 57.07, 91.05, 105.07],
    ["Entrez_Gene_Id", 7157, 1956, 4609, 2597],
    ["Sample No.", 12, 7, 30, 31],
  ];
  for (const column of cases) {
    const [name, ...cells] = column;
    expect(await read(around(column)), name).toMatchObject({
      values: VALUES,
      rowNames: cells.map(String),
      warnings: "",
    });
    const second = around(SITES.map((site, at) => [site, column[at]]));
    const beside = await read(second);
    expect(beside, name).toMatchObject({ values: VALUES, rowNames: SITES.slice(1) });
    expect(beside.notes).toContain(`Left out column "${name}"`);
    for (const content of [around(column), second])
      expect(await read(content, { keepColumns: [name] })).toMatchObject({
        values: VALUES.map((row, at) => [cells[at], ...row]),
        warnings: "",
      });
  }
  for (const last of [cases[2], cases[4]])
    expect((await read(around(SITES, last))).values).toStrictEqual(VALUES);
});

test("featureCounts, with several exons to a gene", async () => {
  const exons = (...cells) => cells.map((cell) => Array(9).fill(cell).join(";"));
  const genes = [
    ["Geneid", "Chr", "Start", "End", "Strand", "Length"],
    ["g1", ...exons(1, 11869, 12227, "+"), 1735],
    ["g2", 1, 17369, 17436, "-", 68],
    ["g3", "X", 29554, 30039, "+", 486],
    ["g4", 2, 30366, 30503, "+", 138],
  ];
  const found = await read(
    `# Program:featureCounts v2.0.1; Command:"featureCounts" "-a"\n${around(genes, [], "\t")}`,
  );
  expect(found).toMatchObject({
    values: VALUES,
    rowNames: ["g1", "g2", "g3", "g4"],
    columnNames: [..."abc"],
  });
  expect(found.notes).toMatch(/"Start", "End", "Length" as genomic positions/);
  expect((await read("fish,length,width\ncod,50,9\neel,70,4\n")).columnNames).toStrictEqual([
    "length",
    "width",
  ]);
});

test("a column in doubt is kept, with a warning that names it and two ways out", async () => {
  for (const [column, doubt] of [
    [["code", 88123, 10456, 73001, 52290], /nearly all of the norm/],
    [["k", 1, 2, 3, 4], /counter/],
    [["when", 20210301, 20210304, 20210109, 20210402], /dates/],
    [["Total", 9, 7, 10, 15], /summary/],
  ]) {
    const found = await read(around(column));
    expect(found.columnNames[0]).toBe(column[0]);
    expect(found.warnings).toMatch(new RegExp(`"${column[0]}".*${doubt.source}.*dropColumns.*keepColumns`));
    expect(await read(around(column), { dropColumns: [column[0]] })).toMatchObject({
      values: VALUES,
      warnings: "",
    });
    expect((await read(around(column), { keepColumns: [column[0]] })).warnings).toBe("");
  }
  expect((await read(around(SITES, ["all", 9, 7, 10, 15]))).warnings).toMatch(/"all".*totals/);
});

test("summary rows are left out if name and values agree, and are otherwise warned of", async () => {
  for (const tail of [
    "\nMean,3.5,2.5,4.25\nSD,2.6,1.3,3.6\n",
    ",14,10,17\n",
    "Min,1,1,1\nMedian,3,2.5,3.5\nTotal:,14,10,17\n",
  ]) {
    const found = await read(PLAIN + tail);
    expect(found, tail).toMatchObject({ values: VALUES, rowNames: SITES.slice(1), warnings: "" });
    expect(found.notes).toMatch(/summary.*keepRows/);
    await convert(
      folder.path("table.txt"),
      {},
      { target: folder.path("out.npy"), dense: true, checkInputs() {} },
    );
    expect((await readMatrix(folder.path("out.npy"))).toArray()).toStrictEqual(VALUES);
  }
  expect(await read(`${PLAIN},14,10,17\n`, { keepRows: ["5"] })).toMatchObject({
    values: [...VALUES, [14, 10, 17]],
    warnings: "",
  });
  expect((await read(`${PLAIN}SD,6,6,6\nTotal,20,16,23\n`)).rowNames.at(-1)).toBe("SD");
  for (const [content, reference] of [
    [`${PLAIN}Mean,9,9,1\n`, "Mean"],
    [PLAIN.replace("\nR", "\nSubtotal,3,7,6\nR"), "Subtotal"],
    [`${PLAIN}__no_feature,50,20,70\n`, "__no_feature"],
    [`${VALUES.join("\n")}\n14,10,17\n`, "5"],
  ]) {
    expect((await read(content)).warnings).toMatch(new RegExp(`row "?${reference}.*dropRows`));
    expect(await read(content, { dropRows: [reference] })).toMatchObject({ values: VALUES, warnings: "" });
  }
  expect((await read(`${PLAIN}Source: a laboratory\n`, { dropRows: ["5"] })).values).toStrictEqual(VALUES);
  await expect(read(PLAIN, { dropRows: ["Z"] })).rejects.toThrow(coded("INVALID_OPTION", /no row "Z"/));
});

test("the totals of a long table are found, also while it is converted", async () => {
  const rows = Array.from({ length: 1200 }, (_, row) => [(row * 7) % 11, (row * 5) % 13]);
  const totals = [0, 1].map((column) => rows.reduce((sum, row) => sum + row[column], 0));
  const content = `name,a,b\n${rows.map((row, at) => `r${at},${row}`).join("\n")}\nTotal,${totals}\n`;
  expect((await read(content)).values).toStrictEqual(rows);
  await convert(
    folder.path("table.txt"),
    {},
    { target: folder.path("out.npy"), dense: true, checkInputs() {} },
  );
  expect((await readMatrix(folder.path("out.npy"))).toArray()).toStrictEqual(rows);
});

test("a first row that may be a header of masses", async () => {
  const content = `43.018,57.07,91.054\n${VALUES.join("\n")}`;
  expect((await read(content)).warnings).toMatch(/43.018.*header/);
  expect(await read(content, { header: true })).toMatchObject({
    values: VALUES,
    columnNames: ["43.018", "57.07", "91.054"],
  });
  for (const other of [
    around(["mass", ...SITES.slice(1)]).replace("a,b,c", "43.018,57.07,91.054"),
    "43,57,91,105\n120,34,55,7\n22,400,15,60\n70,19,250,10\n",
  ])
    expect((await read(other)).warnings).toMatch(/first row \(43.*header/);
  expect((await read(content, { header: false })).warnings).not.toMatch(/header/);
});

test("a row of units is passed over", async () => {
  for (const units of [
    ",mg/kg,mg/kg,mg/kg",
    "unit,widgets,-,",
    ",µg/m³,°C,%",
    ",(ppm),,",
    "-,[counts],kg,m",
    ",-,-,-",
  ])
    expect(await read(PLAIN.replace("\n", `\n${units}\n`)), units).toMatchObject({
      values: VALUES,
      columnNames: [..."abc"],
    });
  const words = PLAIN.replace("1,3,5", "tr,tr,lost");
  await expect(read(words)).rejects.toThrow(coded("AMBIGUOUS_FILE", /line 2 is a sample.*missingValues/));
  expect((await read(words, { missingValues: ["tr", "lost"] })).values).toStrictEqual(
    VALUES.with(0, [NaN, NaN, NaN]),
  );
});

test("values below a detection limit", async () => {
  const content = PLAIN.replace("1,3,5", "n.d.,<LOD,< 0.5");
  await expect(read(content)).rejects.toThrow(
    coded("INVALID_FILE", /line 2.*belowLimit.*zero.*half.*limit.*missing/),
  );
  const rows = { zero: [0, 0, 0], half: [NaN, NaN, 0.25], limit: [NaN, NaN, 0.5], missing: [NaN, NaN, NaN] };
  for (const [belowLimit, row] of Object.entries(rows))
    expect(await read(content, { belowLimit })).toMatchObject({
      values: VALUES.with(0, row),
      rowNames: SITES.slice(1),
    });
  expect((await read(content, { belowLimit: "half" })).warnings).toMatch(/"n.d.".*no limit/);
  expect((await read("a;b\n<0,5;2\n<0,1;3\n", { belowLimit: "limit" })).values).toStrictEqual([
    [0.5, 2],
    [0.1, 3],
  ]);
  expect((await read(PLAIN.replace("a,b,c", "<2,<20,<63"))).columnNames).toStrictEqual(["<2", "<20", "<63"]);
  expect((await read(PLAIN.replace("a,b,c", "La,Nd,Sm"))).values).toStrictEqual(VALUES);
});

test("percentages beside plain numbers are refused, with the cell", async () => {
  expect((await read("a,b\n12%,1\n0,2\nNA,3\n7.5%,9\n")).values.map(([share]) => share)).toStrictEqual([
    0.12,
    0,
    NaN,
    0.075,
  ]);
  await expect(read("a,b\n12%,1\n22.5,2\n")).rejects.toThrow(
    coded("INVALID_FILE", /line 3, column "a", has "22.5"/),
  );
  await expect(read(`a,b\n${"22.5,2\n".repeat(2000)}12%,1\n`)).rejects.toThrow(
    coded("INVALID_FILE", /line 2, .*"12%"/),
  );
});

test("columns that name a row together are joined", async () => {
  const content = around([
    ["type", "context"],
    ["C>A", "ACA"],
    ["C>A", "ACC"],
    ["C>G", "ACA"],
    ["C>G", "ACC"],
  ]);
  expect(await read(content)).toMatchObject({
    values: VALUES,
    rowNames: ["C>A_ACA", "C>A_ACC", "C>G_ACA", "C>G_ACC"],
  });
  expect((await read(content, { rowNames: "context,type" })).rowNames[1]).toBe("ACC_C>A");
  expect((await read(content, { rowNames: "type" })).rowNames[1]).toBe("C>A");
});

test("ratings go by their headers", async () => {
  const columns = {
    userId: [1, 1, 2],
    movieId: [10, 20, 10],
    timestamp: [964983706, 964983709, 964984000],
    rating: [4, 3.5, 5],
    helpful: [0, 9, 1],
    title: ["Up", "Heat", "Up"],
  };
  const table = (order) => {
    const names = order.split(",");
    return [order, ...[0, 1, 2].map((row) => names.map((name) => columns[name][row]))].join("\n");
  };
  const expected = {
    values: [
      [4, 3.5],
      [5, 0],
    ],
    rowNames: ["1", "2"],
  };
  for (const order of [
    "userId,movieId,timestamp,rating",
    "movieId,userId,timestamp,rating",
    "title,timestamp,helpful,movieId,rating,userId",
  ])
    expect(await read(table(order)), order).toMatchObject(expected);
  expect(await read(table("userId,movieId,timestamp,rating").replace(/.*\n/, ""))).toMatchObject(expected);
  expect(await read(`${table("userId,movieId,rating")}\nTotal,,12.5`)).toMatchObject(expected);
  expect((await read(table("movieId,userId,rating"))).warnings).toMatch(/transpose/);
  expect(await read(table("movieId,userId,rating"), { transpose: true })).toMatchObject(expected);
  await expect(read(table("userId,movieId,timestamp"))).rejects.toThrow(
    coded("AMBIGUOUS_FILE", /"timestamp".*keepColumns/),
  );
  expect((await read(table("userId,movieId,timestamp"), { keepColumns: ["timestamp"] })).values[1][0]).toBe(
    964984000,
  );
});

test("a GEO series matrix", async () => {
  const preamble =
    '!Series_title\t"A 5" study"\n\n!Sample_count\t"1"\t"1"\t"1"\n!Sample_characteristics_ch1\t"drug: no"\t"drug: no"\t"drug: yes"\n';
  const table = `${preamble}!series_matrix_table_begin\n${around(['"ID_REF"', 7892501, 7892502, 7892503, 7892504], [], "\t")}`;
  const whole = `${table}!series_matrix_table_end\n`;
  expect(await read(whole)).toMatchObject({ values: VALUES, columnNames: [..."abc"] });
  expect((await read(whole, { transpose: true, labels: "drug" })).labels).toStrictEqual(["no", "no", "yes"]);
  await expect(read(table)).rejects.toThrow(coded("INVALID_FILE", /incomplete/));
});

test("the refusal of a code such as -999 names missingValues, which keeps the usual words", async () => {
  const content = PLAIN.replace("3", "-999").replace("7", "NA");
  const { matrix } = await read(content);
  expect(() => fitSync(matrix, { rank: 1, missing: "nan" })).toThrow(
    coded("NEGATIVE_VALUE", /`missingValues` -999, and set `missing`/),
  );
  expect((await read(content, { missingValues: ["-999"] })).values).toStrictEqual([
    [1, NaN, 5],
    VALUES[1],
    [NaN, 1, 2],
    VALUES[3],
  ]);
  expect(() =>
    fitSync(
      [
        [1, -0.3],
        [2, 1],
      ],
      { rank: 1 },
    ),
  ).toThrow(coded("NEGATIVE_VALUE", /Shift the data/));
});

test("the command warns even when quiet, refuses to weigh what is not text, and remembers a model's columns", () => {
  const { succeed, refuse } = commandIn(folder);
  folder.write(
    "reviews.csv",
    "id,stars,likes,text\nr1,5,2,striker scores a late goal\nr2,3,7,bank raises its rates again\n",
  );
  refuse("fit reviews.csv --rank 1 --prepare tfidf", /column "text" holds text/);
  folder.write("wine.csv", around(["code", 88123, 10456, 73001, -999], ["year", 1999, 2003, 2001, 2010]));
  const { stderr } = succeed(
    "fit wine.csv --rank 1 -q --keep-columns year --missing-values -999 --missing nan -o wine.npz",
  );
  expect(stderr).toMatch(/^Warning: Column "code".*--drop-columns/);
  const input = JSON.stringify({ file: "wine.csv", rank: 1, prepare: ["clip"] });
  expect(JSON.parse(succeed("batch -", { input }).stdout).readingWarnings.join()).toMatch(/"code".*-999/);
  succeed("transform wine.npz wine.csv --missing-values -999");
});

test("a line too long for the heap is refused, and the process lives", () => {
  folder.write("line.csv", "1,".repeat(2_000_000));
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=128" };
  const { status, stderr } = commandIn(folder).run("info line.csv", { env });
  expect([status, stderr]).toStrictEqual([2, expect.stringMatching(/max-old-space-size.*LIMIT_EXCEEDED/)]);
});

test("a last row of tiny values is a summary only if it holds that statistic", async () => {
  const above = "element,a,b,c\nFe,5e-9,7e-9,1e-9\nCu,2e-9,9e-9,4e-9\nZn,8e-9,2e-9,4e-9\n";
  expect((await read(`${above}Se,9e-8,3e-8,7e-8\n`)).rowNames).toStrictEqual(["Fe", "Cu", "Zn", "Se"]);
  expect((await read(`${above}Mean,5e-9,6e-9,3e-9\n`)).rowNames).toStrictEqual(["Fe", "Cu", "Zn"]);
});

test("one column can give both the names and the labels", async () => {
  const { rowNames, labels, values } = await read(around(["id", 4, 3, "NA", 1]), {
    labels: "id",
    rowNames: "id",
  });
  expect([rowNames, labels, values]).toStrictEqual([["4", "3", "", "1"], [4, 3, null, 1], VALUES]);
});

test("0 as a code for a missing value is refused where zeros are not stored", async () => {
  const content = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 3\n2 2 4\n";
  await expect(read(content, { missingValues: ["0"] })).rejects.toThrow(
    coded("INVALID_OPTION", /`missing` "zeros"/),
  );
});
