/** Times one `readMatrix` in a process of its own. Loading the format's module is part of the time. */
import { readMatrix } from "nmfkit";

const started = performance.now();
const { data, indices, indptr } = await readMatrix(process.argv[2]);
const seconds = (performance.now() - started) / 1000;
const peak = process.resourceUsage().maxRSS * 1024;
const bytes = data.byteLength + (indices?.byteLength ?? 0) + (indptr?.byteLength ?? 0);
let sum = 0;
for (let at = 0; at < data.length; at++) sum += data[at];
console.log(JSON.stringify({ seconds, peak, bytes, sum }));
