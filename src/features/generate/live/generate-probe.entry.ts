// Loads a module, or evaluates an expression, and writes down what it finds. See run.ts for the other side.

import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { runInThisContext } from "node:vm";
import { type Capture, inspect } from "./inspect.ts";
import type { ProbeInput } from "./run.ts";
import { serveProbe } from "./serve.ts";

const PLATFORM_MODULES = ["events", "stream", "buffer", "url", "net", "http"];

serveProbe(async (input: ProbeInput): Promise<Capture> => {
  const load = createRequire(join(process.cwd(), "index.js"));
  const ownFiles = new Set(Object.keys(load.cache));
  const others = PLATFORM_MODULES.filter((name) => !("module" in input) || input.module.replace(/^node:/, "") !== name);
  const modules = Object.fromEntries(others.map((name) => [name, load(`node:${name}`)]));
  let capture: Capture;
  if ("expression" in input) {
    Object.assign(globalThis, { require: load });
    capture = inspect(runInThisContext(input.expression), modules);
  } else {
    capture = inspect(input.isEsm ? await import(pathToFileURL(input.module).href) : load(input.module), modules);
  }
  return { ...capture, files: Object.keys(load.cache).filter((file) => !ownFiles.has(file)) };
});
