import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import type { CommonOptions } from "./events.ts";
import { withCleanup } from "./interruption.ts";

export interface ProcessOptions extends Pick<SpawnOptions, "stdio" | "serialization" | "shell"> {
  /** Default: the session's. */
  cwd?: string;
  env?: CommonOptions["env"];
  timeoutMs?: number;
  /** It runs a library's or a test's code: it gets no time to clean up, and whatever it started ends with it. */
  untrusted?: boolean;
}

export interface ProcessResult {
  /** Null if a signal ended it. */
  code: number | null;
  /** "code 3" or "SIGKILL", for messages. */
  ending: string;
  timedOut: boolean;
  /** What it wrote to the streams that are pipes, as both are by default. */
  stdout: string;
  stderr: string;
}

type Context = Pick<CommonOptions, "cwd" | "env" | "signal">;

const CLEANUP_MS = 2000;

/** Runs a program to its end. Rejects if it can't be started, or, once it has been stopped, if the signal aborted. */
export async function runProcess(
  context: Context,
  command: string,
  args: string[],
  options: ProcessOptions = {},
): Promise<ProcessResult> {
  return withCleanup(() => {
    const child = new Child(context, command, args, options);
    return child.waitFor(child.ended);
  });
}

/** The one way to start a process. Use it directly only to talk to the program while it runs. */
export class Child {
  readonly process: ChildProcess;
  readonly ended: Promise<ProcessResult>;
  readonly #signal: AbortSignal | undefined;
  readonly #untrusted: boolean;

  constructor(context: Context, command: string, args: string[], options: ProcessOptions = {}) {
    context.signal?.throwIfAborted();
    const { cwd = context.cwd, env = context.env, timeoutMs, untrusted = false, ...rest } = options;
    const detached = untrusted && process.platform !== "win32";
    const stdio = options.stdio ?? ["ignore", "pipe", "pipe"];
    this.#signal = context.signal;
    this.#untrusted = untrusted;
    this.process = spawn(command, args, { ...rest, cwd, env, stdio, detached, windowsHide: true });
    this.ended = this.#watch(timeoutMs);
    // A program that fails to start is reported to whoever waits for it, which may be nobody.
    this.ended.catch(() => {});
  }

  /** Waits for an answer of the program's, or for `ended`. An abort meanwhile stops the program, and then rejects. */
  async waitFor<T>(answer: Promise<T>): Promise<T> {
    const stop = (): void => this.stop();
    this.#signal?.addEventListener("abort", stop);
    if (this.#signal?.aborted) stop();
    try {
      return await withCleanup(() => answer);
    } finally {
      this.#signal?.removeEventListener("abort", stop);
      this.#signal?.throwIfAborted();
    }
  }

  stop(): void {
    const child = this.process;
    if (!this.#untrusted) {
      if (child.kill()) setTimeout(() => child.kill("SIGKILL"), CLEANUP_MS).unref();
    } else if (process.platform === "win32" || !child.pid) {
      child.kill("SIGKILL");
    } else {
      try {
        process.kill(-child.pid, "SIGKILL");
      } catch {
        // Its whole group has ended already.
      }
    }
  }

  #watch(timeoutMs: number | undefined): Promise<ProcessResult> {
    const child = this.process;
    const output = { stdout: "", stderr: "", timedOut: false };
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.setEncoding("utf8").on("data", (text: string) => {
        output[name] += text;
      });
    }
    const expire = (): void => {
      output.timedOut = true;
      this.stop();
    };
    const timer = timeoutMs === undefined ? undefined : setTimeout(expire, timeoutMs).unref();
    child.on("exit", () => {
      clearTimeout(timer);
      if (this.#untrusted) this.stop();
      // What a stopped program left running could hold its pipes open for ever.
      if (child.killed) for (const stream of [child.stdout, child.stderr]) stream?.destroy();
    });
    return new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (code, signal) => resolve({ ...output, code, ending: signal ?? `code ${code}` }));
    });
  }
}
