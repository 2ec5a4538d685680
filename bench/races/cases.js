/** The five races: data, rank and the error to reach. */
import { fashionMnist, newsgroups, prepared, readData } from "../support/data.js";

export const RACES = {
  fashion: { title: "Fashion-MNIST", load: fashionMnist, rank: 32, target: 0.295 },
  orl: {
    title: "ORL 112x92",
    load: () => readData("images/ORL_112x92.mat", { variable: "fea" }),
    rank: 25,
    target: 0.173,
  },
  "20ng": {
    title: "20 Newsgroups",
    load: async () => prepared(await newsgroups(), "tfidf"),
    rank: 20,
    target: 0.9602,
  },
  tdt2: {
    title: "TDT2",
    load: async () => prepared(await readData("text/TDT2.mat", { variable: "fea" }), "tfidf"),
    rank: 30,
    target: 0.916,
  },
  pbmc: {
    title: "pbmc_facs",
    load: () => readData("genes/pbmc_facs", { transpose: true }),
    rank: 10,
    loss: "kl",
    target: 0.7122,
  },
};
