/** Topics of documents. `node examples/topics.js [FILE [RANK]]` reads a text file with one document a line. */
import { readFileSync } from "node:fs";
import { fit, sparse, writeReport } from "nmfkit";

const [file, rank = 3] = process.argv.slice(2);
const documents = file
  ? readFileSync(file, "utf8").trim().split("\n")
  : [
      "striker scores late goal to win the match",
      "coach praises striker after cup match",
      "keeper saves goal in cup final",
      "bank raises rates as prices climb",
      "shares fall after bank warns on prices",
      "markets expect rates to hold, shares rise",
      "telescope finds planet around distant star",
      "probe enters orbit of the planet",
      "star seen by telescope in orbit",
    ];

const terms = new Map();
const [indptr, indices] = [[0], []];
for (const text of documents) {
  for (const word of text.toLowerCase().match(/\p{L}{4,}/gu) ?? []) {
    if (!terms.has(word)) terms.set(word, terms.size);
    indices.push(terms.get(word));
  }
  indptr.push(indices.length);
}
// Repeated entries are added up, which counts the words.
const columnNames = [...terms.keys()];
const X = sparse({ indptr, indices, data: indices.map(() => 1) }, documents.length, terms.size, {
  columnNames,
});

const model = await fit(X, { rank: Number(rank), prepare: ["tfidf"] });
for (const weights of model.H.toArray()) {
  const order = [...weights.keys()].sort((first, second) => weights[second] - weights[first]);
  console.log(
    order
      .slice(0, 5)
      .map((at) => columnNames[at])
      .join(" "),
  );
}
await writeReport(model, "topics.html");
