// Runs one test file for `dtspm test --run`, and sends back what its expressions gave and what it exports.

import { createRequire } from "node:module";
import { dirname, resolve, sep } from "node:path";
import { inspect, isDeepStrictEqual } from "node:util";
import { compileFunction } from "node:vm";
import { errorMessage } from "../../support/errors.ts";
import { asString, dig } from "../../support/records.ts";
import type { RunReply, RunRequest, ValueOutcome } from "./run-file.ts";

type Check = [index: number, actual: () => unknown, expected?: () => unknown];

const COLLECTION = Symbol("collection");

process.once("message", (request: RunRequest) => {
  let dtspm: RunReply;
  try {
    dtspm = runFile(request);
  } catch (error) {
    dtspm = { crash: errorMessage(error).split("\nRequire stack")[0] ?? "" };
  }
  // Timers and servers that the test left behind must not keep it alive.
  process.send?.({ dtspm }, () => process.exit(0));
});

function runFile({ file, modules }: RunRequest): RunReply {
  const sources = new Map(modules.map(([path, code]) => [resolve(path), code]));
  const loaded = new Map<string, { exports: unknown }>();
  const checks: Check[] = [];
  const load = (path: string): unknown => {
    const known = loaded.get(path);
    if (known) return known.exports;
    const module = { exports: {} };
    loaded.set(path, module);
    const fromNode = createRequire(path);
    const require = (id: string): unknown => {
      const base = resolve(dirname(path), id);
      const endings = ["", ".ts", ".tsx", `${sep}index.ts`];
      const candidates = [...endings.map((ending) => base + ending), base.replace(/\.([cm]?)js$/, ".$1ts")];
      const source = id.startsWith(".") ? candidates.find((candidate) => sources.has(candidate)) : undefined;
      return source ? load(source) : fromNode(id);
    };
    const scope = {
      module,
      exports: module.exports,
      require: Object.assign(require, fromNode),
      __filename: path,
      __dirname: dirname(path),
      __dtspmValue: (...check: Check) => void checks.push(check),
    };
    compileFunction(sources.get(path) ?? "", Object.keys(scope), { filename: path })(...Object.values(scope));
    return module.exports;
  };
  const exportedText = asString(dig(load(resolve(file)), "default"));
  return { outcomes: checks.map(evaluate), exportedText };
}

function evaluate([index, actual, expected]: Check): ValueOutcome {
  const show = (value: unknown): string => inspect(value, { depth: 8 });
  let value: unknown;
  try {
    value = actual();
  } catch (error) {
    return { index, threw: true, actual: error instanceof Error ? String(error) : show(error) };
  }
  if (!expected) return { index, threw: false, actual: show(value) };
  const wanted = expected();
  return {
    index,
    threw: false,
    actual: show(value),
    expected: show(wanted),
    equal: isDeepStrictEqual(plain(value), plain(wanted)),
  };
}

/** A copy without what Jest's `toEqual` ignores: classes, `undefined` members and holes in arrays. */
function plain(value: unknown, copies = new Map<object, unknown>()): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  if (value instanceof Error) return new Error(value.message);
  const isCollection = Array.isArray(value) || value instanceof Set || value instanceof Map;
  if (!isCollection && Object.prototype.toString.call(value) !== "[object Object]") return value;
  // Known before its content is, so that a circular value gets a circular copy.
  const copy: Record<PropertyKey, unknown> = Object.create(null);
  copies.set(value, copy);
  const items = isCollection ? Array.from<unknown>(value).map((item) => plain(item, copies)) : undefined;
  if (items) copy[COLLECTION] = Array.isArray(value) ? items : [value instanceof Map, new Set(items)];
  const own: Record<PropertyKey, unknown> = items ? {} : { ...value };
  for (const key of Reflect.ownKeys(own)) if (own[key] !== undefined) copy[key] = plain(own[key], copies);
  return copy;
}
