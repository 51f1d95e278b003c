// Node runs a signal's listener only between tasks, so a listener would leave Ctrl-C waiting for a compiler. dtspm
// therefore has none, and the system ends it at once. The exception is work that must clean up after itself.
import { setImmediate } from "node:timers/promises";

// With 128 added, these are the exit codes that a shell reports.
const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 };

let onInterrupt: ((exitCode: number) => void) | undefined;

/** For the command line. A program that uses the library keeps its signals to itself, and passes an `AbortSignal`. */
export function handleInterruptions(listener: (exitCode: number) => void): void {
  onInterrupt = listener;
}

/**
 * Runs work that would leave something behind if the process just ended: a lock, a temporary file, a child process.
 * Meanwhile Ctrl-C only aborts the session's signal, so the work must heed that and must not block for long.
 */
export async function withCleanup<T>(work: () => T | Promise<T>): Promise<T> {
  if (!onInterrupt) return work();
  const listeners = Object.entries(SIGNAL_NUMBERS).map(([name, number]) => ({
    name,
    listener: () => onInterrupt?.(128 + number),
  }));
  for (const { name, listener } of listeners) process.on(name, listener);
  try {
    return await work();
  } finally {
    await receiveSignals();
    for (const { name, listener } of listeners) process.off(name, listener);
  }
}

/** Lets a signal that came during synchronous work reach its listener. The first turn may come before Node looks. */
export async function receiveSignals(): Promise<void> {
  await setImmediate();
  await setImmediate();
}
