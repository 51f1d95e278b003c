// Whether a function takes more arguments than its declaration has room for, or can do with fewer.
import { usageOf } from "../../../compiler/javascript/usage.ts";
import { ANY, asObject, isFunction } from "../../../compiler/javascript/values.ts";
import { constructorOf } from "../../generate/describe/classes.ts";
import { whenMissing } from "../../generate/describe/probes.ts";
import { parseDoc } from "../../generate/docs/comment.ts";
import { unionText } from "../../generate/docs/type-text.ts";
import { isDeclarable } from "../../generate/identifiers.ts";
import { UNTYPED } from "../context.ts";
import { absenceTest, admissionsOf } from "./admitted.ts";
import { Describer, isPublicName } from "./describe.ts";
import { type Evidence, type Given, merged, typesOf } from "./evidence.ts";
import { type Argument, Flow } from "./flow.ts";
import type { LibraryCode } from "./library.ts";

/** `declared` is the number of parameters in the declaration. The text of the typing lists those that it lacks. */
export function arityEvidence(
  code: LibraryCode,
  argument: Argument,
  declared: number,
  calls: Given[][],
): Evidence | undefined {
  const callee = asObject(argument.callee);
  const fn = isFunction(callee) ? constructorOf(callee) : undefined;
  const { node, bound = 0 } = fn?.callable ?? {};
  if (!fn || !node) return undefined;
  const passed = calls[0]?.length ?? 0;
  const tags = parseDoc(fn.doc).parameters.slice(bound);
  const { parameters, countsArguments } = usageOf(node);
  // With `(options?, callback)`, the declaration may be of the form that leaves the first out.
  const mayShift = countsArguments || tags.slice(declared).some(({ optional }) => !optional);
  if (passed < declared && mayShift) return undefined;
  const found = Array.from({ length: Math.abs(passed - declared) }, (_, offset) => {
    const index = Math.min(passed, declared) + offset;
    const usage = parameters[index + bound];
    const [tag, flow] = [new Describer(code, []).tagOf(fn, index + bound, []), new Flow(code, { ...argument, index })];
    if (passed < declared) {
      const slot = { machine: code.machine, fn, self: ANY, index, count: index + 1 };
      const isTested = usage && absenceTest(flow) && whenMissing(slot, usage.references) === "tested";
      return usage?.defaultKind || tag?.optional || isTested ? {} : undefined;
    }
    const name = usage?.name ?? "options";
    // A parameter that the comment passes over is for the library's own calls, as in a recursion.
    const isPublic = isPublicName(name) && (tag || tags.length === 0) && (usage?.pattern || usage?.references[0]);
    if (!isPublic || usage?.rest) return undefined;
    const given = merged(calls.flatMap((list) => list[index] ?? [])) as Given;
    const [stated, inferred, [fallback]] = typesOf(flow, { ...argument, index }, given);
    // `any` would hide a misspelt option, or an argument in the wrong place, such as a callback for a promise's maker.
    const isOpen = !given.members && given.kind !== "function" && admissionsOf(flow).length === 0;
    const [type, source] = [stated, inferred].find(([members]) => members) ?? (isOpen ? [fallback, UNTYPED] : []);
    const label = isDeclarable(name) ? name : `argument${index + 1}`;
    return type && { text: `${label}: ${unionText([...type, "undefined"])}`, source };
  });
  if (found.includes(undefined)) return undefined;
  const added = found.flatMap((it) => (it && "text" in it ? it : []));
  const source = (added.find((it) => it.source === UNTYPED) ?? added[0])?.source;
  return { node, typings: [{ text: added.map(({ text }) => text).join(", "), source }] };
}
