/** Prints the memory that a first fit with default options adds to a process that holds the data. */
import { setTimeout } from "node:timers/promises";
import { fitSync } from "nmfkit";
import { peakMemory, resetPeakMemory } from "../support/memory.js";
import { RACES } from "./cases.js";

const { load, rank, loss } = RACES[process.argv[2]];
const X = await load();
for (let round = 0; round < 3; round++) await setTimeout(50, globalThis.gc());
resetPeakMemory();
const before = process.memoryUsage.rss();
fitSync(X, { rank, loss, threads: 2 });
console.log(peakMemory() - before);
