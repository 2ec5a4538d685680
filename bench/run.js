/** `npm run bench [-- SUITE [WORD...]]` runs one file of suites/; by default the races of `nmf`. */
import { readdirSync } from "node:fs";

const suites = readdirSync(new URL("./suites", import.meta.url)).map((file) => file.replace(/\.js$/, ""));
const [name = "races", ...words] = process.argv.slice(2);
if (!suites.includes(name)) {
  console.error(`There is no suite "${name}". Choose from: ${suites.join(", ")}.`);
  process.exit(2);
}
await (await import(`./suites/${name}.js`)).default(words);
