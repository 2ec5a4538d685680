/** Worker threads of our own, so that long jobs never occupy the runtime's shared pool. */
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import type { Piscina } from "piscina";
import { messageOf, NmfError } from "../../lib/error.js";
import { reviveMatrices } from "../matrix/tree.js";
import { abortError, type LoopHooks, type Progress } from "../solve/loop.js";
import { defaultThreads } from "../solve/threads.js";
import { ThreadBudget } from "./budget.js";
import {
  type TaskInput,
  type TaskMessage,
  type TaskName,
  type TaskReply,
  type TaskResult,
  toMessage,
} from "./tasks.js";

const IDLE_MILLISECONDS = 10_000;

export interface JobSettings extends LoopHooks {
  threads: number;
}

function unwrap(reply: TaskReply): unknown {
  if ("result" in reply) return reviveMatrices(reply.result);
  const { code, message, details, stack } = reply.error;
  throw new NmfError(code, message, details, code === "INTERNAL" ? stack : undefined);
}

/** Runs tasks under one thread budget. Idle workers do not keep the process alive. */
export class Workers {
  readonly #budget: ThreadBudget;
  #pool?: Promise<Piscina>;

  constructor(threads: number) {
    this.#budget = new ThreadBudget(threads);
  }

  /** Input that is not in shared memory is copied before this returns, so the caller may then change it. */
  async run<Name extends TaskName>(
    name: Name,
    input: TaskInput<Name>,
    { threads, signal, onProgress }: JobSettings,
  ): Promise<TaskResult<Name>> {
    const { message, buffers } = toMessage(input, true);
    const send = () => this.#send({ name, input: message, threads }, buffers, { signal, onProgress });
    return unwrap(await this.#budget.spend(threads, signal, send)) as TaskResult<Name>;
  }

  async close(): Promise<void> {
    await (await this.#pool)?.destroy();
  }

  async #start(): Promise<Piscina> {
    const { Piscina } = await import("piscina");
    const pool = new Piscina({
      filename: new URL("./worker.js", import.meta.url).href,
      minThreads: 0,
      maxThreads: this.#budget.total,
      idleTimeout: IDLE_MILLISECONDS,
      atomics: "disabled",
      recordTiming: false,
      // Flags such as --input-type or --test are about the main script, and would break a worker.
      execArgv: [],
    });
    // A worker that dies between jobs is replaced when one is next needed.
    return pool.on("error", () => {});
  }

  /** Cancelling ends the worker, which also stops a set-up phase that never looks at the signal. */
  async #send(
    task: TaskMessage,
    buffers: ArrayBuffer[],
    { signal, onProgress }: LoopHooks,
  ): Promise<TaskReply> {
    this.#pool ??= this.#start();
    const pool = await this.#pool;
    const stopper = signal || onProgress ? new AbortController() : undefined;
    const cancel = (): void => stopper?.abort(abortError(signal as AbortSignal));
    const report = (progress: Progress): void => {
      try {
        if (!stopper?.signal.aborted) onProgress?.(progress);
      } catch (error) {
        stopper?.abort(error);
      }
    };
    const channel = onProgress && new MessageChannel();
    channel?.port1.on("message", report);
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    try {
      const transferList = channel ? [...buffers, channel.port2] : buffers;
      const reply: TaskReply = await pool.run({ ...task, progress: channel?.port2 }, {
        transferList,
        signal: stopper?.signal,
      } as never);
      for (
        let late = channel && receiveMessageOnPort(channel.port1);
        late;
        late = receiveMessageOnPort(channel?.port1 as never)
      )
        report(late.message);
      stopper?.signal.throwIfAborted();
      return reply;
    } catch (error) {
      if (stopper?.signal.aborted) throw stopper.signal.reason;
      throw new NmfError(
        "WORKER_FAILED",
        `The worker thread failed (${messageOf(error)}). Other jobs are not affected; try this one again.`,
        {},
        error,
      );
    } finally {
      signal?.removeEventListener("abort", cancel);
      channel?.port1.close();
    }
  }
}

let shared: Workers | undefined;

/** The workers behind `fit` and the models' asynchronous methods. */
export function sharedWorkers(): Workers {
  shared ??= new Workers(defaultThreads());
  return shared;
}
