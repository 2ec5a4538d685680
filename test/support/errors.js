import assert from "node:assert/strict";
import { NmfError } from "nmfkit";

/** For assert.throws and assert.rejects: an NmfError with this code, whose message matches. */
export function coded(code, pattern = /./) {
  return (error) => {
    assert.ok(error instanceof NmfError, error.stack);
    assert.equal(error.code, code, error.message);
    assert.match(error.message, pattern);
    return true;
  };
}
