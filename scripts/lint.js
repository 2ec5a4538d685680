/** Biome and clang-format on all code; `--write` applies their fixes. The build runs tsc in strict mode. */
import { filesUnder, onPath, run, tool } from "./setup/shell.js";
import { ensurePackages } from "./setup/system.js";

const write = process.argv.includes("--write");
ensurePackages({ "clang-format": () => onPath("clang-format") });
run("clang-format", [...(write ? ["-i"] : ["--dry-run", "--Werror"]), ...filesUnder("native", /\.(cpp|h)$/)]);
run(tool("biome"), ["check", "--error-on-warnings", ...(write ? ["--write"] : [])]);
