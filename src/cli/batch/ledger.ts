/** The results of finished jobs. Each shard appends to a file of its own, and reads those of all. */
import { createHash } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, NmfError } from "../../../lib/error.js";
import type { JobRecord } from "./line.js";

/** A job is the same while its line and the files that it reads are. */
export function keyOf(record: JobRecord): string {
  const stamps = Object.entries(record).map(([field, value]) => {
    const path =
      typeof value === "string" && !/^(id$|out|checkpoint$|report$)/.test(field)
        ? value.replace(/#[^#]*$/, "")
        : "";
    const status = existsSync(path) ? statSync(path) : undefined;
    return status && [status.size, status.mtimeMs];
  });
  return createHash("sha256")
    .update(JSON.stringify([record, stamps]))
    .digest("hex");
}

async function readResults(path: string, results: Map<string, JobRecord>): Promise<void> {
  for await (const line of (await open(path)).readLines()) {
    try {
      const { key, result } = JSON.parse(line);
      results.set(key, result);
    } catch {
      // A line that a kill cut short counts for nothing, and its job runs again.
    }
  }
}

export class Ledger {
  private constructor(
    private readonly path: string,
    private readonly results: Map<string, JobRecord>,
  ) {}

  static async open(folder: string, name: string): Promise<Ledger> {
    const ledger = new Ledger(join(folder, `${name}.jsonl`), new Map());
    ledger.#append("", () => mkdirSync(folder, { recursive: true }));
    for (const file of readdirSync(folder))
      if (file.endsWith(".jsonl")) await readResults(join(folder, file), ledger.results);
    return ledger;
  }

  /** The result of a job that has finished, and whose outputs are still there. */
  find(key: string): JobRecord | undefined {
    const result = this.results.get(key);
    return (result?.written as string[] | undefined)?.every(existsSync) ? result : undefined;
  }

  add(key: string, result: JobRecord): void {
    this.#append(JSON.stringify({ key, result }));
  }

  #append(line: string, before?: () => void): void {
    try {
      before?.();
      appendFileSync(this.path, `${line}\n`);
    } catch (error) {
      throw new NmfError(
        "FILE_UNWRITABLE",
        `${this.path} cannot be written (${messageOf(error)}). Give \`state\` another folder.`,
        { path: this.path },
      );
    }
  }
}
