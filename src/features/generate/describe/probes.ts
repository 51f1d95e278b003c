// Finds out what a parameter takes by trying values on it. The machine follows each through the functions that it is
// handed to, and takes only the branches that such a value would.

import * as ts from "typescript/ast";
import { call } from "../../../compiler/javascript/calls.ts";
import type { Machine } from "../../../compiler/javascript/machine.ts";
import { prototypeOf } from "../../../compiler/javascript/members.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import { isAssigned, outermost } from "../../../compiler/javascript/syntax.ts";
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
import { isArgument, type Kind, kindAskedAt, type Use, useOf } from "./uses.ts";

/** One of the `count` parameters of a function. */
export interface Slot {
  machine: Machine;
  fn: FunctionValue;
  /** Missing for a constructor. */
  self?: Value;
  index: number;
  count: number;
}

/** What the code does about an argument that is left out: it goes wrong, or it tests for that and goes on. */
export type Absence = "fails" | "tested";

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
export function acceptedKinds(slot: Slot): Kind[] | undefined {
  const { index, count } = slot;
  const fits = (kind: Kind): boolean => {
    const run = probe(slot, kind, count);
    // Code may look for an object's members first, and only then ask for this kind.
    const isAskedFor =
      run.results.length > 0 &&
      run.uses.some(({ node }) => ts.isTypeOfExpression(node.parent) && kindAskedAt(node) === kind);
    const verdict = isAskedFor || verdictOn(run);
    // A function may move its arguments along when the last ones are missing.
    const movesIt = (): boolean => index + 1 < count && verdictOn(probe(slot, kind, index + 1)) === true;
    // Any object type admits a function. Listing it is for callbacks, and takes a sign of one.
    const isNoCallback = kind === "function" && !run.uses.some(({ use }) => use === "stored");
    const isRefused = verdict === false || isNoCallback || (run.uses.length > 0 && givesUp(run, [null, ""]));
    return verdict || !isRefused || movesIt();
  };
  const takesNumber = fits("number");
  if (takesNumber && !probe(slot, "number", count).uses.some(({ use }) => use === "arithmetic")) return undefined;
  const kinds = KINDS.filter(fits);
  return (takesNumber && kinds.includes("object")) || kinds.every((kind) => kind === "null") ? undefined : kinds;
}

/** `references` show the tests that lie further on than a probe goes. */
export function whenMissing(slot: Slot, references: ts.Node[]): Absence | undefined {
  const { index, count, self } = slot;
  const run = probe(slot, "null", index);
  const { uses } = run;
  const at = uses.findIndex((it) => !isTest(it) && it.use !== "stored");
  const isTestedFirst = uses.slice(0, at < 0 ? undefined : at).some(isTest);
  const first = uses[at];
  // A later argument is needed only on stronger evidence than the first.
  const isTelling = index === 0 || (first?.isCertain && !isArgument(first.node));
  const isNeeded =
    first?.use === "crash" || (!isTestedFirst && (first?.use === "value" || first?.use === "arithmetic"));
  if (isTelling && isNeeded) return "fails";
  // A call without any argument also fails where it does nothing of use.
  const isRefused = givesUp(run, index === 0 ? [null, "", false] : []);
  if (isRefused && (uses.length > 0 || (index === 0 && probe(slot, "object", count).results.length > 0)))
    return "fails";
  if (uses.some(isTest) || references.some((it) => isAssigned(it) || useAt(it)("null") === "test")) return "tested";
  // A constructor that only keeps its argument, or a method that only passes its one argument on, often does without.
  return index === 0 && uses.length > 0 && self !== undefined && (count > 1 || !first) ? "fails" : undefined;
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

/** Calls with `count` arguments: a sample of a kind in the slot, unless that is left out, and unknown ones elsewhere. */
function probe(slot: Slot, kind: Kind, count: number): Run {
  return remember(runsOf(slot.fn.callable), `${kind} ${slot.index} ${count}`, () => tryOut({ ...slot, count }, kind));
}

function tryOut({ machine, fn, self, index, count }: Slot, kind: Kind): Run {
  const uses: Run["uses"] = [];
  const note = (node: ts.Node, use: Use): unknown => uses.push({ node, use, isCertain: machine.branchDepth === 0 });
  const result = machine.trial(() => {
    const sample = count === index ? literal(undefined) : sampleOf(machine, kind);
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
        return count === index && machine.activeCalls.at(-1) === fn.callable.node ? sample : undefined;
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
