// Spares a compiler the files that no change can have reached since an earlier compile.
import { createHash } from "node:crypto";
import { remember } from "../../support/records.ts";
import { type Program, type ProgramState, WHOLE_PROGRAM } from "../program/program.ts";
import type { CompileError } from "./messages.ts";

export const digestOf = (text: string): string => createHash("sha1").update(text).digest("base64");

/** By config. */
const compiles = new Map<string, { state: ProgramState; errors: Map<string, CompileError[]> }[]>();

/** A program's errors. `check` is mapped over those files whose errors no earlier compile tells. */
export function errorsOf(
  config: string,
  program: Program,
  check: (file: string, at: number, all: string[]) => CompileError[],
): CompileError[] {
  const files = program.state();
  // Globals merge in the order of their files.
  const globals = [...files].flatMap(([file, { isGlobal }]) => (isGlobal ? file : []));
  const whole = { digest: digestOf(JSON.stringify([program.options, globals])), dependencies: [], isGlobal: true };
  const state: ProgramState = new Map([[WHOLE_PROGRAM, whole], ...files]);
  const earlier = remember(compiles, config, () => []);
  const errors = new Map<string, CompileError[]>();
  for (const compile of earlier)
    for (const file of unaffected(compile.state, state)) errors.set(file, compile.errors.get(file) ?? []);
  const stale = [...state.keys()].filter((file) => !errors.has(file));
  for (const [at, file] of stale.entries()) errors.set(file, check(file, at, stale));
  earlier.push({ state, errors });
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
