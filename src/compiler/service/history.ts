// Spares a compiler the files that no change can have reached since an earlier compile.
import { createHash } from "node:crypto";
import { remember } from "../../support/records.ts";
import { type Program, type ProgramState, WHOLE_PROGRAM } from "../program/program.ts";
import type { CompileError } from "./messages.ts";

export const digestOf = (text: string): string => createHash("sha1").update(text).digest("base64");

/** By the options and globals that they had. */
const compiles = new Map<string, { config: string; state: ProgramState; errors: Map<string, CompileError[]> }[]>();

/** A program's errors. `check` is mapped over those files whose errors no earlier compile tells. */
export function errorsOf(
  config: string,
  program: Program,
  check: (file: string, at: number, all: string[]) => CompileError[],
): CompileError[] {
  const files = program.state();
  // Globals merge in the order of their files.
  const globals = [...files].flatMap(([file, { isGlobal }]) => (isGlobal ? file : []));
  // Configs that differ only in their files and output, as a build's and an editor's do, agree on the files they share.
  const { configFilePath, outDir, tsBuildInfoFile, ...options } = program.options;
  const digest = digestOf(JSON.stringify([options, options.composite && configFilePath, globals]));
  const state: ProgramState = new Map([[WHOLE_PROGRAM, { digest, dependencies: [], isGlobal: true }], ...files]);
  const earlier = remember(compiles, digest, () => []);
  const errors = new Map<string, CompileError[]>();
  for (const compile of earlier.filter((it) => it.config === config || it === earlier.at(-1)))
    for (const file of unaffected(compile.state, state)) errors.set(file, compile.errors.get(file) ?? []);
  const stale = [...state.keys()].filter((file) => !errors.has(file));
  for (const [at, file] of stale.entries()) errors.set(file, check(file, at, stale));
  earlier.push({ config, state, errors });
  return [...state.keys()].flatMap((file) => errors.get(file) ?? []);
}

/** The files that are as they were, with all that they import and every global. */
function unaffected(before: ProgramState, after: ProgramState): string[] {
  const affected = new Set<string>();
  const dependents = new Map<string, string[]>();
  for (const [file, { digest, dependencies }] of after) {
    if (before.get(file)?.digest !== digest) affected.add(file);
    for (const dependency of dependencies) remember(dependents, dependency, () => []).push(file);
  }
  for (const file of affected) {
    if (after.get(file)?.isGlobal) return [];
    for (const dependent of dependents.get(file) ?? []) affected.add(dependent);
  }
  return [...after.keys()].filter((file) => !affected.has(file));
}
