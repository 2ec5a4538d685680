#!/usr/bin/env node
import { reportFailure } from "./output.js";

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? 0 : reportFailure(error)),
);

try {
  // Imported here, so that an addon that cannot load is reported like any other failure.
  await (await import("./program.js")).runProgram(process.argv.slice(2));
} catch (error) {
  process.exitCode = reportFailure(error);
}
