import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT } from "../support/process.js";

test("the Python module passes its own tests", () => {
  const { status, stderr } = spawnSync(
    "/usr/bin/python3",
    ["-B", join(ROOT, "test/compat/python_module.py")],
    {
      env: { ...process.env, PYTHONPATH: join(ROOT, "python"), NMFKIT_NODE: process.execPath },
      encoding: "utf8",
      timeout: 120_000,
    },
  );
  assert.equal(status, 0, stderr);
  assert.match(stderr, /Ran [1-9]/);
});
