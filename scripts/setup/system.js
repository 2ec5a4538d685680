/** Debian packages that the project needs, each with a test of whether its contents are already there. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { onPath, run, say, stop } from "./shell.js";

function hasOpenblas() {
  const names = ["libopenblas.a", "libopenblas.so", "libopenblas.dylib"];
  const prefix = process.env.OPENBLAS_ROOT;
  if (prefix)
    return ["lib", "lib64"].some((folder) => names.some((name) => existsSync(join(prefix, folder, name))));
  // The compiler answers with a full path only for a library that it finds.
  const ask = (name) =>
    spawnSync(process.env.CXX ?? "c++", [`-print-file-name=${name}`], { encoding: "utf8" });
  return names.some((name) => ask(name).stdout?.startsWith("/"));
}

export const buildPackages = {
  "g++": () => Boolean(process.env.CXX) || onPath("c++"),
  cmake: () => onPath("cmake"),
  make: () => onPath("make") || onPath("ninja"),
  "libopenblas-dev": hasOpenblas,
};

export function hasMpi() {
  return (
    spawnSync("mpicxx", ["-x", "c++", "-E", "-"], {
      input: "#include <mpi.h>",
      stdio: ["pipe", "ignore", "ignore"],
    }).status === 0
  );
}

/** A test for a module of Debian's own Python. A folder that a removed package left imports too, but has no file. */
export function pythonModule(name) {
  return () => spawnSync("/usr/bin/python3", ["-c", `import ${name}; assert ${name}.__file__`]).status === 0;
}

/** The words that run apt-get as root without asking for a password, if there are any. */
function aptCommand() {
  if (!onPath("apt-get")) return undefined;
  const apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-o", "DPkg::Lock::Timeout=300"];
  if (process.getuid?.() === 0) return apt;
  return spawnSync("sudo", ["-n", "true"]).status === 0 ? ["sudo", "-n", ...apt] : undefined;
}

/** Installs the packages that are missing, or stops with the command that would. */
export function ensurePackages(packages, { mayInstall = true } = {}) {
  const missing = Object.keys(packages).filter((name) => !packages[name]());
  if (missing.length === 0) return;
  const names = missing.join(" ");
  const apt = mayInstall && aptCommand();
  if (!apt)
    stop(
      `missing ${names}. Run this, then try again:\n\n  sudo apt-get update && sudo apt-get install -y ${names}\n`,
    );
  say(`installing ${names} with apt-get`);
  const [program, ...words] = apt;
  // One unreachable source fails the update, while the packages may still be available from the others.
  spawnSync(program, [...words, "update", "-qq"], { stdio: ["ignore", 2, 2] });
  run(program, [...words, "install", "-y", "-qq", "--no-install-recommends", ...missing]);
}
