/** Fills prebuilds/ for this platform. */
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { root, run, tool } from "./setup/shell.js";

// prebuildify moves the addon out of build/Release, so it works on a copy in a folder of its own.
const stage = mkdtempSync(join(tmpdir(), "nmfkit-prebuild-"));
process.on("exit", () => rmSync(stage, { recursive: true }));
cpSync(join(root, "package.json"), join(stage, "package.json"));
const builder = join(root, "scripts/setup/as-node-gyp.js");
run(tool("prebuildify"), [
  "--napi",
  "--strip",
  "--target",
  process.versions.node,
  "--node-gyp",
  builder,
  "--cwd",
  stage,
  "--out",
  root,
]);
