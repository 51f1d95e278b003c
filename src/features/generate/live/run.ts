import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runProcess } from "../../../support/child-process.ts";
import { usageError } from "../../../support/errors.ts";
import type { CommonOptions } from "../../../support/events.ts";
import { ownPath } from "../../../support/installation.ts";
import { withCleanup } from "../../../support/interruption.ts";
import type { Capture } from "./inspect.ts";

export type ProbeInput = { module: string; isEsm: boolean } | { expression: string };
export type ProbeReply<T = Capture> = { capture: T; failure?: undefined } | { capture?: undefined; failure: string };

export interface ProbeLimits {
  timeoutMs: number;
  memoryMb: number;
}

export interface ProbeRequest<Input> extends ProbeLimits {
  input: Input;
  replyFile: string;
}

/** From the seconds of `--timeout` and the megabytes of `--memory`. */
export function probeLimits({ timeout = 10, memory = 1024 }: { timeout?: number; memory?: number }): ProbeLimits {
  for (const [name, value] of Object.entries({ timeout, memory })) {
    if (value > 0 && value <= 1e6) continue;
    throw usageError(`--${name} must be a number above 0.`, "Give seconds for --timeout, and megabytes for --memory.");
  }
  return { timeoutMs: timeout * 1000, memoryMb: Math.ceil(memory) };
}

/**
 * Runs one of dtspm's scripts that calls `serveProbe`, in a process of its own and within limits.
 * That is no sandbox: the code that it loads has the user's rights.
 */
export function runProbe<T>(
  script: string,
  input: unknown,
  limits: ProbeLimits,
  options: CommonOptions,
): Promise<ProbeReply<T>> {
  return withCleanup(async () => {
    const { timeoutMs, memoryMb } = limits;
    const folder = mkdtempSync(join(tmpdir(), "dtspm-probe-"));
    try {
      const request: ProbeRequest<unknown> = { input, ...limits, replyFile: join(folder, "reply.json") };
      writeFileSync(join(folder, "request.json"), JSON.stringify(request));
      const args = [`--max-old-space-size=${memoryMb}`, ownPath(`dist/${script}.js`), join(folder, "request.json")];
      const ran = await runProcess(options, process.execPath, args, { stdio: "ignore", timeoutMs, untrusted: true });
      if (ran.timedOut) return { failure: `it was still loading after ${timeoutMs / 1000} s` };
      return readReply<T>(request.replyFile) ?? { failure: `its process ended with ${ran.ending}` };
    } finally {
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    }
  });
}

function readReply<T>(file: string): ProbeReply<T> | undefined {
  try {
    return JSON.parse(readFileSync(file, "utf8"));
  } catch {
    return undefined;
  }
}
