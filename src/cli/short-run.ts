// V8's defaults suit a program that runs for long. Flags are set only once a connection opens, because Node's own
// modules load more slowly after a change.
import { subscribe } from "node:diagnostics_channel";

const SHORT_RUN_MS = 1500;

const setFlags = (flags: string): void => process.getBuiltinModule("node:v8").setFlagsFromString(flags);

function onFirstConnection(action: () => void): void {
  let isFirst = true;
  subscribe("undici:client:beforeConnect", () => {
    if (isFirst) action();
    isFirst = false;
  });
}

/**
 * undici parses HTTP in WebAssembly, which V8 optimizes on another thread for longer than most commands run, and the
 * process can't end before it has.
 */
export function skipWasmOptimization(): void {
  onFirstConnection(() => setFlags("--liftoff-only"));
}

/** For a command that mostly ends before optimized code, or a larger heap, repays its processor time and memory. */
export function deferOptimization(): void {
  onFirstConnection(() => {
    setFlags("--no-opt --no-maglev --semi-space-growth-factor=1");
    setTimeout(() => setFlags("--opt --semi-space-growth-factor=2"), SHORT_RUN_MS).unref();
  });
}
