import { INSTANCE, isInvocation, RESULT } from "../../../compiler/uses/steps.ts";
import type { ValueKind } from "./observation.ts";

export interface LiveRequest {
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

/** Follows a path through a live value. It reads members, and calls or constructs nothing. */
export function answer(root: unknown, path: string[], isPlatform: (value: object) => boolean): LiveAnswer {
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

const isObject = (value: unknown): value is object =>
  typeof value === "function" || (typeof value === "object" && value !== null);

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
