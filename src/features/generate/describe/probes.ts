// Finds out what a parameter takes by trying values on it. The machine follows each through the functions that it is
// handed to, and takes only the branches that such a value would.
import type * as ts from "typescript/ast";
import { call } from "../../../compiler/javascript/calls.ts";
import type { Machine } from "../../../compiler/javascript/machine.ts";
import { prototypeOf } from "../../../compiler/javascript/members.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import { outermost } from "../../../compiler/javascript/syntax.ts";
import {
  ANY,
  asObject,
  type Callable,
  type FunctionValue,
  literal,
  optionsOf,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { oncePerObject, remember } from "../../../support/records.ts";
import { isArgument, type Kind, type Use, useOf } from "./uses.ts";

export interface Callee {
  machine: Machine;
  fn: FunctionValue;
  /** Missing for a constructor. */
  self?: Value;
}

interface Run {
  /** In the order in which the code comes to them. `isCertain` is false inside a branch whose condition isn't known. */
  uses: { node: ts.Node; use: Use; isCertain: boolean }[];
  /** What the call may give. With none, it throws. */
  results: Value[];
}

const STEPS_PER_PROBE = 1200;
const KINDS: Kind[] = ["string", "number", "boolean", "function", "object", "null"];

const useAt = oncePerObject((node: ts.Node) => {
  const byKind = new Map<Kind, Use | undefined>();
  return (kind: Kind) => remember(byKind, kind, () => useOf(node, kind));
});
const isTest = ({ use }: { use: Use }): boolean => use === "test" || use === "sorted";

/** The kinds of value that a parameter takes, unless it seems to take any. */
export function acceptedKinds(callee: Callee, index: number, count: number): Kind[] | undefined {
  const fits = (kind: Kind): boolean => {
    const run = probe(callee, kind, index, count);
    const verdict = verdictOn(run);
    // A function may move its arguments along when the last ones are missing.
    const movesIt = (): boolean => index + 1 < count && verdictOn(probe(callee, kind, index, index + 1)) === true;
    // Any object type admits a function. Listing it is for callbacks, and takes a sign of one.
    const isNoCallback = kind === "function" && !run.uses.some(({ use }) => use === "stored");
    const isRefused = verdict === false || isNoCallback || (run.uses.length > 0 && givesUp(run, [null, ""]));
    return verdict || !isRefused || movesIt();
  };
  const takesNumber = fits("number");
  if (takesNumber && !probe(callee, "number", index, count).uses.some(({ use }) => use === "arithmetic"))
    return undefined;
  const kinds = KINDS.filter(fits);
  return (takesNumber && kinds.includes("object")) || kinds.every((kind) => kind === "null") ? undefined : kinds;
}

/** Whether the first thing that happens to a parameter is a test for a missing value, which the code survives. */
export function expectsNothing(callee: Callee, index: number, count: number): boolean {
  const run = probe(callee, "null", index, count);
  return run.uses[0]?.use === "test" && run.results.length > 0 && verdictOn(run) !== false;
}

/** Whether a call without arguments goes wrong, or does nothing of use. */
export function needsArgument(callee: Callee, count: number): boolean {
  const run = probe(callee, "null", 0, 0);
  const { uses } = run;
  if (givesUp(run, [null, "", false])) return uses.length > 0 || probe(callee, "object", 0, count).results.length > 0;
  const at = uses.findIndex((it) => !isTest(it) && it.use !== "stored");
  const first = uses[at]?.use;
  if (first === "crash" || (first === "value" && !uses.slice(0, at).some(isTest))) return true;
  // A constructor that only keeps its argument, or a method that only passes its one argument on, often does without.
  return !uses.some(isTest) && uses.length > 0 && callee.self !== undefined && (count > 1 || first === undefined);
}

/** The first telling use decides. A look for a member that the value lacks tells little, since code asks that of anything. */
function verdictOn({ uses, results }: Run): boolean | undefined {
  const lacking = new Map<string, boolean>();
  const has = (wanted: Use): boolean => uses.some(({ use }) => use === wanted);
  const expectsOthers = has("sorted");
  for (const { node, use, isCertain } of uses) {
    if (use === "value" || use === "arithmetic" || use === "passed") return true;
    if (use === "crash" && isCertain) return false;
    if (use === "crash" || use === "lacking") lacking.set(outermost(node).parent.getText(), isCertain);
    if (!expectsOthers && [...lacking.values()].filter(Boolean).length > 2) return false;
  }
  const isPredicate = results.every((result) => typeOf(result) === "boolean");
  return lacking.size > (has("stored") ? 1 : 0) && !isPredicate && !expectsOthers ? false : undefined;
}

/** It throws, or returns one of these at once. */
function givesUp({ results, uses }: Run, nothings: unknown[]): boolean {
  const isNothing = (result: Value): boolean => result.kind === "literal" && nothings.includes(result.value);
  return results.length === 0 || (results.every(isNothing) && uses.every(isTest));
}

const runsOf = oncePerObject((_: Callable) => new Map<string, Run>());

/** Calls with `count` arguments: a sample of a kind at `index`, and unknown ones elsewhere. */
function probe(callee: Callee, kind: Kind, index: number, count: number): Run {
  return remember(runsOf(callee.fn.callable), `${kind} ${index} ${count}`, () => tryOut(callee, kind, index, count));
}

function tryOut({ machine, fn, self }: Callee, kind: Kind, index: number, count: number): Run {
  const uses: Run["uses"] = [];
  const note = (node: ts.Node, use: Use): unknown => uses.push({ node, use, isCertain: machine.branchDepth === 0 });
  const result = machine.trial(() => {
    const sample = count === 0 ? literal(undefined) : sampleOf(machine, kind);
    const holds = (value: Value): boolean =>
      value === sample || (value.kind === "union" && value.options.includes(sample));
    machine.observer = {
      evaluated(node, value) {
        // What is either missing or a default is there by the time it is used.
        const use = holds(value) && (kind !== "null" || value === sample) ? useAt(node)(kind) : undefined;
        if (use) note(node, use);
        else if (value.kind === "object" && value.elements?.includes(sample) && isArgument(node)) note(node, "passed");
        // A helper that checks the argument has thrown.
        else if (optionsOf(value).length === 0 && uses.length > 0 && machine.branchDepth === 0) note(node, "crash");
      },
      entered(args) {
        // The callee's own uses take the place of the argument's.
        const at = args.some(holds) ? uses.findLastIndex(({ node }) => isArgument(node)) : -1;
        if (at >= 0) uses.splice(at, 1);
        return count === 0 && machine.activeCalls.at(-1) === fn.callable.node ? sample : undefined;
      },
    };
    const args = Array.from({ length: count }, (_, at) => (at === index ? sample : ANY));
    const given = call(machine, fn, self ?? machine.object({ prototype: prototypeOf(machine, fn) }), args);
    if (kind !== "null" && holds(given) && fn.callable.node) note(fn.callable.node, "value");
    return given;
  }, STEPS_PER_PROBE);
  machine.observer = undefined;
  return { uses, results: optionsOf(asObject(result)?.promised ?? result) };
}

function sampleOf(machine: Machine, kind: Kind): Value {
  if (kind === "function") return machine.function({});
  if (kind === "object") return machine.object({ prototype: ANY, open: true });
  return literal({ string: "sample", number: 2, boolean: true, null: null }[kind]);
}
