import assert from "node:assert/strict";
import { compilers, Sandbox } from "../support/sandbox.ts";

export const TSCONFIG = {
  compilerOptions: { strict: true, module: "nodenext", target: "es2022", lib: ["es2022"], types: [] },
  include: ["src"],
};

/** A project that has these libraries installed. A library is its index.js, or its files by path. */
export function projectWith(libraries, files = {}, options = {}) {
  const installed = Object.entries(libraries).flatMap(([name, library]) => {
    const { "package.json": manifest, ...others } = typeof library === "string" ? { "index.js": library } : library;
    const contents = { "package.json": { name, version: "1.2.3", ...manifest }, ...others };
    return Object.entries(contents).map(([path, content]) => [`node_modules/${name}/${path}`, content]);
  });
  const dependencies = Object.fromEntries(Object.keys(libraries).map((name) => [name, "^1.2.3"]));
  const base = { "package.json": { name: "app", type: "module", dependencies }, "tsconfig.json": TSCONFIG };
  return new Sandbox({ ...base, ...Object.fromEntries(installed), ...files }, options);
}

/** Gives test programs `is<T>()(value)`, which fails unless the value has just that type, and so rejects `any`. */
export const IS = `type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(value: Actual, ...mismatch: Same<Actual, Expected> extends true ? [] : [never]) => void;`;

export async function assertCompiles(sandbox, ...args) {
  const versions = Object.keys(compilers);
  const errors = await Promise.all(versions.map((version) => sandbox.tsc(version, ...args)));
  assert.deepEqual(
    Object.fromEntries(versions.map((version, index) => [version, errors[index]])),
    Object.fromEntries(versions.map((version) => [version, []])),
  );
}
