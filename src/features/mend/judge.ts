// Puts a gap in the declarations to the code that the project loads.
import { basename } from "node:path";
import { exportsOf, isTranspiled, WHOLE_EXPORT } from "../../compiler/javascript/modules.ts";
import { ANY, objectsOf, type Value } from "../../compiler/javascript/values.ts";
import { importableNames } from "../../compiler/uses/commonjs-names.ts";
import { type EntryFile, entryFiles, isNativeImport } from "../../compiler/uses/entry-files.ts";
import type { ImportRequest } from "../../compiler/uses/requests.ts";
import { INSTANCE, isInvocation } from "../../compiler/uses/steps.ts";
import { isJavaScriptFile, runtimeLocator } from "../../declarations/runtime.ts";
import { isWithin } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import { classOfPrototype } from "../generate/describe/classes.ts";
import { type Evidence, memberEvidence, optionEvidence, valueEvidence } from "./code/evidence.ts";
import { type Argument, Flow } from "./code/flow.ts";
import { LibraryCode } from "./code/library.ts";
import { arityEvidence } from "./code/parameters.ts";
import type { Citation, MendContext } from "./context.ts";
import type { Trial } from "./trial.ts";
import { typeExported } from "./uses/declared.ts";
import type { ArityGap, MemberGap } from "./uses/gaps.ts";
import type { Route } from "./uses/routes.ts";

/** One file through which an import may enter a library. */
export interface Entry extends EntryFile {
  code: LibraryCode;
  isEsm: boolean;
  exports: Value;
}

export type Verdict =
  | ({ state: "present"; route: Route; request: ImportRequest; cited: Citation } & Evidence)
  | { state: "absent" }
  /** `reason` follows the library's name and a colon. */
  | { state: "unknown"; library?: string; reason?: string };

/** The mean length of a line. */
const MINIFIED_LINE = 300;
const readings = oncePerObject((_: MendContext["compiler"]) => new Map<string, LibraryCode>());

/** The file that Node loads. A bundler may take the one for browsers, and either will do as evidence. */
export function entriesOf({ compiler, session }: MendContext, request: ImportRequest): Entry[] {
  const choices = [entryFiles({ ...request, isBundled: false }), entryFiles(request)];
  const files = choices.flatMap((found) => (Array.isArray(found) ? found.slice(0, 1) : []));
  return [...new Map(files.map((entry) => [entry.file, entry])).values()]
    .filter(({ file }) => isJavaScriptFile(file))
    .map(({ file, conditions }) => {
      const open = (): LibraryCode => new LibraryCode(compiler, runtimeLocator(session.files, conditions));
      const code = remember(readings(compiler), file, open);
      const module = code.loader.load(file);
      return { file, conditions, code, isEsm: module.isEsm, exports: exportsOf(code.machine, module) };
    });
}

export function judge(trial: Trial, gap: MemberGap | ArityGap): Verdict {
  const verdicts: Verdict[] = [];
  for (const route of gap.routes()) {
    if (route.shape && verdicts.some(({ state }) => state !== "unknown")) continue;
    const verdict = judgeRoute(trial, gap, route);
    // Where the project's own way to the value has been followed, what others of its type have is beside the point.
    if (route.isTraced && (verdict.state !== "unknown" || verdict.reason)) return verdict;
    verdicts.push(verdict);
  }
  // A value that is known by its type alone may be any of them, so all must have a member. Options may go to any one.
  const order = gap.kind === "member" ? ["absent", "present"] : ["present", "absent"];
  const [first] = order.flatMap((state) => verdicts.filter((verdict) => verdict.state === state));
  return first ?? verdicts[0] ?? { state: "unknown" };
}

/** Whether some function takes the interface that lacks an option, and is seen not to read that option. */
export function isIgnoredElsewhere({ context, routes, requestOf }: Trial, gap: MemberGap, { source }: Route): boolean {
  const request = requestOf(source);
  const [entry] = typeof request === "string" ? [] : entriesOf(context, request);
  if (!entry || typeof request === "string") return false;
  return routes.taking(gap.holder.node, source).some((route) => {
    const argument = argumentAt(entry, request, route);
    return argument && new Flow(entry.code, { ...argument, keys: [...argument.keys, gap.name] }).isIgnored;
  });
}

function judgeRoute(trial: Trial, gap: MemberGap | ArityGap, route: Route): Verdict {
  const { context, requestOf } = trial;
  const [library, request] = [route.source.name, requestOf(route.source)];
  if (typeof request === "string") return { state: "unknown", library, reason: request };
  const entries = entriesOf(context, request);
  const known = entries.filter((entry) => objectsOf(follow(entry, request, route)[1]).length > 0);
  for (const entry of known) {
    const evidence = evidenceFor(trial, gap, route, request, entry);
    const file = (evidence?.node && entry.code.fileOf(evidence.node)) ?? entry.file;
    const cited = evidence && context.cite(file, evidence.node);
    if (cited) return { state: "present", route, request, cited, ...evidence };
  }
  // The names of members survive minifying, so one that is nowhere is absent in any case.
  const reason = obstacleIn(entries[0], request, known.length > 0 ? gap.name : "");
  return known.length > 0 && !reason ? { state: "absent" } : { state: "unknown", library, reason };
}

function evidenceFor(
  trial: Trial,
  gap: MemberGap | ArityGap,
  route: Route,
  request: ImportRequest,
  entry: Entry,
): Evidence | undefined {
  const [{ code }, { path, shape }, { files }] = [entry, route, trial.context.session];
  if (gap.kind !== "member") {
    const argument = argumentAt(entry, request, route);
    if (gap.kind === "arity")
      return argument && arityEvidence(code, argument, gap.signature.parameters.length, gap.calls);
    return argument && (gap.kind === "option" ? optionEvidence : valueEvidence)(code, argument, gap.given);
  }
  const needsLexer = path.length === 0 && !shape && !entry.isEsm && isNativeImport(request);
  if (needsLexer && !importableNames(entry.file, files, runtimeLocator(files, entry.conditions)).has(gap.name))
    return undefined;
  const isInstance = !gap.holder.isValue && (!!shape || path.some(isInvocation));
  const declaredType = (name: string): string | undefined => typeExported(trial.typed, route.source, gap.holder, name);
  return memberEvidence(code, follow(entry, request, route)[1], gap, isInstance, declaredType);
}

function argumentAt(entry: Entry, request: ImportRequest, route: Route): Argument | undefined {
  const [{ argument }, [self, callee]] = [route, follow(entry, request, route)];
  return argument && { ...argument, callee, self: argument.isNew ? (entry.code.step(callee, INSTANCE) ?? ANY) : self };
}

/** The value at the end of a path, and the one that it is a member of. */
function follow({ code, exports, isEsm }: Entry, request: ImportRequest, { path, shape }: Route): [Value, Value] {
  const required = isEsm && request.mode === "require" ? code.step(exports, WHOLE_EXPORT) : undefined;
  const hasOwnDefault = isTranspiled(exports) && !isNativeImport(request) && code.step(exports, "default");
  const isWhole = path[0] === "default" && request.syntax === "import" && (!!required || (!isEsm && !hasOwnDefault));
  let [self, value]: [Value, Value] = [ANY, required ?? exports];
  if (shape) {
    // One without a class is only a set of names, or may well be a table.
    const [only, other] = code.implementers.of(shape);
    value = only && !other && classOfPrototype(only.prototype) ? only : ANY;
  }
  for (const key of path.slice(Number(isWhole))) [self, value] = [value, code.step(value, key, self) ?? ANY];
  return [self, value];
}

/** Why the code can't show that it lacks a name. A minified file counts only if it has the `word`. */
function obstacleIn(entry: Entry | undefined, { library }: ImportRequest, word: string): string | undefined {
  const files = [...(entry?.code.loader.modules ?? [])].filter(([file]) => isWithin(library.folder, file));
  const texts = [String(library.manifest.main), ...files.map(([, { source }]) => source?.text ?? "")];
  if (library.has("binding.gyp") || texts.some((text) => /[\w}]\.node(?:["'`]|$)/.test(text)))
    return "it is a native addon";
  if (!entry) return "the import leads to no JavaScript file";
  const isMinified = (text = ""): boolean =>
    text.includes(word) && text.length / text.split("\n").length > MINIFIED_LINE;
  const [minified] = files.find(([, { source }]) => isMinified(source?.text)) ?? [];
  return minified && `${basename(minified)} is minified`;
}
