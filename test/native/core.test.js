import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

test("every kernel agrees with its scalar twin, on each instruction set", () => {
  const program = fileURLToPath(new URL("../../build/core_tests", import.meta.url));
  const { status, stdout, stderr } = spawnSync(program, { encoding: "utf8" });
  assert.equal(status, 0, stdout + stderr);
  assert.match(stdout, /[1-9]\d* runs, 0 failed/);
});
