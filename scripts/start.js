/** `npm start` sets up and runs the demonstration; `npm start -- WORDS...` runs the command with those words. */
import { join } from "node:path";
import { setUp } from "./setup/build.js";
import { root, run } from "./setup/shell.js";

setUp();
const words = process.argv.slice(2);
const script = join(root, words.length > 0 ? "dist/src/cli/bin.js" : "scripts/demonstrate.js");
// npm moves to the project's root, but paths are meant from where the user is.
const cwd = words.length > 0 ? (process.env.INIT_CWD ?? process.cwd()) : root;
run(process.execPath, [script, ...words], { stdio: "inherit", cwd });
