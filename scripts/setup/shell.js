import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** Set-up talks on standard error, so that a command's own output can be piped. */
export function say(message) {
  console.error(`nmfkit: ${message}`);
}

export function stop(message) {
  say(message);
  process.exit(1);
}

/** Runs a program in the project's root, and ends this process if it fails. */
export function run(program, parameters, options = {}) {
  const { status, error } = spawnSync(program, parameters, {
    cwd: root,
    stdio: ["ignore", 2, 2],
    ...options,
  });
  if (error) stop(`could not run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

export function tool(name) {
  return join(root, "node_modules", ".bin", name);
}

export function onPath(program) {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, program)));
}

/** The files under a folder of the project whose names match, relative to the root and sorted. */
export function filesUnder(folder, pattern) {
  const names = readdirSync(join(root, folder), { recursive: true });
  return names
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name))
    .sort();
}
