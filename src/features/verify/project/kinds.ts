// Values that are there, and can't be used as their types say: called, constructed or rendered.
import * as ts from "typescript/ast";
import { SignatureKind } from "typescript/sync";
import { ignoresEsModuleMark } from "../../../compiler/uses/entry-files.ts";
import type { Reference } from "../../../compiler/uses/references.ts";
import type { ImportRequest } from "../../../compiler/uses/requests.ts";
import { isInvocation } from "../../../compiler/uses/steps.ts";
import type { Observation, Present } from "../library/observation.ts";
import type { JudgeContext } from "./context.ts";
import { isGuarded } from "./guards.ts";
import { type Use, wrapped } from "./uses.ts";

export function judgeKind(
  context: JudgeContext,
  use: Use,
  reference: Reference,
  request: ImportRequest,
  seen: Present,
): void {
  const { node, name } = use;
  const { inspector, report, tracer, typed } = context;
  const outer = wrapped(node);
  const { parent } = outer;
  if (isWrapper(context, use, reference, request, seen)) {
    judgeWrapper(context, use, reference, request, seen);
    return;
  }
  const isCall = ts.isCallExpression(parent) && parent.expression === outer;
  const isNew = ts.isNewExpression(parent) && parent.expression === outer;
  const failsOn = (it: Observation): boolean =>
    it.state === "present" && (it.kind === "object" || it.kind === "primitive" || (it.kind === "class" && isCall));
  if (!(isCall || isNew) || !failsOn(seen)) return;
  const { path } = reference;
  const key = path.at(-1) ?? "";
  // A bundler may make a namespace callable, and what an instance holds depends on its arguments.
  if (path.some(isInvocation) || (request.isBundled && path.length === 0)) return;
  if (!failsOn(inspector.observe(request, path, (it) => !failsOn(it))) || inspector.mayChange(request, path)) return;
  const isTyped =
    typed.checker.getSignaturesOfType(
      typed.checker.getTypeAtLocation(node),
      isCall ? SignatureKind.Call : SignatureKind.Construct,
    ).length > 0;
  if (!isTyped || isGuarded(node, key, tracer) || context.writes.maySet(reference)) return;
  report.add(context.explain.uncallable(reference, request, seen), name);
}

/** Whether a default import is the exports of a transpiled module, where its types describe their `default`. */
function isWrapper(
  context: JudgeContext,
  { node, isLink }: Use,
  { path }: Reference,
  request: ImportRequest,
  seen: Present,
): boolean {
  const isWrapper = (it: Observation): boolean =>
    it.state === "present" && it.kind === "object" && ["default", "__esModule"].every((key) => it.keys.includes(key));
  if (isLink || path.join() !== "default" || !ignoresEsModuleMark(request) || !isWrapper(seen)) return false;
  const { inspector, typed } = context;
  const type = typed.checker.getTypeAtLocation(node);
  const declared = typed.checker.getPropertiesOfType(type).map(({ name }) => name);
  const lacksMember =
    !seen.isPartial && !declared.includes("default") && declared.some((key) => !seen.keys.includes(key));
  const differs = lacksMember || type.getCallSignatures().length + type.getConstructSignatures().length > 0;
  return differs && isWrapper(inspector.observe(request, path, (it) => !isWrapper(it)));
}

/** Its members are judged one by one. A function that it is passed to may know to take its `default`. */
function judgeWrapper(
  context: JudgeContext,
  { node, name }: Use,
  reference: Reference,
  request: ImportRequest,
  seen: Present,
): void {
  const outer = wrapped(node);
  const parent = outer.parent as ts.Node & Record<"expression" | "tag" | "tagName", unknown>;
  const isInvoked = ts.isCallExpression(parent) || ts.isNewExpression(parent);
  const isStored =
    ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent) || ts.isJsxExpression(parent);
  const fails =
    isStored ||
    ts.isHeritageClause(parent) ||
    [isInvoked && parent.expression, parent.tag, parent.tagName].includes(outer);
  const { report, tracer } = context;
  if (fails && !isGuarded(node, "default", tracer)) report.add(context.explain.wrapper(reference, request, seen), name);
  else if (isInvoked && !fails) {
    report.judged--;
    report.leaveOpen(
      reference.source.name,
      "its default import is all of its exports, which a function is given",
      name,
    );
  }
}
