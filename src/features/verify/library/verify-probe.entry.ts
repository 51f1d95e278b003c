// Loads a library and says what it has at each of the paths that it is asked about. See inspector.ts for the other side.

import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { INSTANCE, isInvocation, RESULT } from "../../../compiler/uses/steps.ts";
import { serveProbe } from "../../generate/live/serve.ts";
import type { ValueKind } from "./observation.ts";

interface LiveRequest {
  file: string;
  isEsm: boolean;
  paths: string[][];
}

/** How far a path leads in the loaded library, and what is there. */
export interface LiveAnswer {
  /** The number of steps that lead somewhere. */
  depth: number;
  /** The next step names a member that isn't there. Otherwise it can't be taken without calling the library. */
  isMissing: boolean;
  kind?: ValueKind;
  keys: string[];
  methods?: string[];
}

export interface LiveReply {
  answers: LiveAnswer[];
  /** The CommonJS files that loading it read. */
  files: string[];
}

const PLATFORM_MODULES = ["events", "stream", "net", "http", "https", "buffer", "url"];

serveProbe(async ({ file, isEsm, paths }: LiveRequest): Promise<LiveReply> => {
  const load = createRequire(file);
  const owners = [globalThis, ...PLATFORM_MODULES.map((name) => load(`node:${name}`))];
  const members = owners.flatMap((owner) => Object.values(Object.getOwnPropertyDescriptors(owner)));
  const classes = members.map(({ value }) => value).filter((value) => typeof value === "function");
  const platform = new Set<object>(classes.flatMap((value) => [value, value.prototype]));
  const root = isEsm ? await import(pathToFileURL(file).href) : load(file);
  const answers = paths.map((path) => answer(root, path, (value) => platform.has(value)));
  return { answers, files: Object.keys(load.cache) };
});

/** Follows a path through a live value. It reads members, and calls or constructs nothing. */
function answer(root: unknown, path: string[], isPlatform: (value: object) => boolean): LiveAnswer {
  let value = root;
  const stop = (depth: number, isMissing = false): LiveAnswer => ({
    depth,
    isMissing,
    kind: kindOf(value),
    keys: isObject(value) && !Array.isArray(value) && !ArrayBuffer.isView(value) ? keysOf(value, isPlatform) : [],
  });
  for (const [depth, step] of path.entries()) {
    if (kindOf(value) === "primitive" && !isInvocation(step)) return stop(depth, !(step in Object(value)));
    if (step === RESULT || !isObject(value)) return stop(depth);
    const isOfInstance = path[depth - 1] === INSTANCE;
    const key = step === INSTANCE ? "prototype" : step;
    const isListed = key in value;
    // A constructor may add what the prototype lacks.
    if (!isListed && (isOfInstance || step === INSTANCE)) return stop(depth);
    // A prototype's getters are meant for instances, and a proxy may answer for a name that it doesn't list.
    const next = isOfInstance && hasGetter(value, key) ? undefined : read(value, key);
    if (!isListed && next === undefined) return stop(depth, true);
    value = next;
  }
  const last = stop(path.length);
  const isMethod = (key: string): boolean =>
    !hasGetter(value as object, key) && typeof read(value as object, key) === "function";
  return path.at(-1) === INSTANCE ? { ...last, methods: last.keys.filter(isMethod) } : last;
}

function isObject(value: unknown): value is object {
  return Object(value) === value;
}

/** A getter that throws still shows that the member is there. */
function read(owner: object, key: string): unknown {
  try {
    return Reflect.get(owner, key);
  } catch {
    return null;
  }
}

function chainOf(object: object): object[] {
  const next = Object.getPrototypeOf(object);
  return next ? [object, ...chainOf(next)] : [object];
}

function hasGetter(owner: object, key: string): boolean {
  return chainOf(owner).some((link) => Object.getOwnPropertyDescriptor(link, key)?.get);
}

function keysOf(object: object, isPlatform: (value: object) => boolean): string[] {
  const links = chainOf(object).filter((link) => !isPlatform(link));
  return [...new Set(links.flatMap((link) => Object.getOwnPropertyNames(link)))];
}

function kindOf(value: unknown): ValueKind | undefined {
  if (typeof value === "function") {
    return /^class\b\s*[^(\s]/.test(Function.prototype.toString.call(value)) ? "class" : "function";
  }
  return value == null ? undefined : typeof value === "object" ? "object" : "primitive";
}
