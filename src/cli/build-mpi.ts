import { spawnSync } from "node:child_process";
import { mkdirSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { Command } from "commander";
import { packageRoot } from "../../lib/addon.js";
import { messageOf, NmfError } from "../../lib/error.js";
import { mpiAddonPath } from "../../lib/mpi.js";
import { print } from "./output.js";

function run({ compiler }: { compiler: string }): void {
  const target = mpiAddonPath();
  const temporary = `${target}.${process.pid}.tmp`;
  try {
    mkdirSync(dirname(target), { recursive: true });
  } catch (error) {
    throw new NmfError(
      "FILE_UNWRITABLE",
      `${target} cannot be written (${messageOf(error)}). Set NMFKIT_MPI_ADDON to a path of your own.`,
    );
  }
  const headers = createRequire(import.meta.url)("node-api-headers").include_dir;
  const flags = [
    "-std=c++17",
    "-O2",
    "-Wall",
    "-shared",
    "-fPIC",
    "-DNAPI_VERSION=8",
    `-I${headers}`,
    ...(process.env.CI ? ["-Werror"] : []),
  ];
  const { status, error } = spawnSync(
    compiler,
    [...flags, `${packageRoot}native/mpi/addon.cpp`, "-o", temporary],
    { stdio: ["ignore", 2, 2] },
  );
  if (status !== 0) {
    rmSync(temporary, { force: true });
    const remedy =
      "Load your site's MPI module, or on Debian run: sudo apt-get install libopenmpi-dev openmpi-bin. If the folder is read-only, set NMFKIT_MPI_ADDON to a path of your own.";
    throw new NmfError(
      "ADDON_UNAVAILABLE",
      `${compiler} ${error ? "could not be run" : "failed"}. ${remedy}`,
    );
  }
  renameSync(temporary, target);
  print(`Built ${target}`);
}

export function buildMpiCommand(): Command {
  return new Command("build-mpi")
    .description("Build the addon that --mpi needs, against this site's MPI")
    .option("--compiler <program>", "MPI's C++ compiler", process.env.MPICXX || "mpicxx")
    .action(run);
}
