// Puts a gap in the declarations to the code that the project loads.
import { basename } from "node:path";
import { exportsOf, isTranspiled } from "../../compiler/javascript/modules.ts";
import { ANY, type Value } from "../../compiler/javascript/values.ts";
import { importableNames } from "../../compiler/uses/commonjs-names.ts";
import { type EntryFile, entryFiles, isNativeImport } from "../../compiler/uses/entry-files.ts";
import type { ImportRequest } from "../../compiler/uses/requests.ts";
import { isInvocation } from "../../compiler/uses/steps.ts";
import { isJavaScriptFile, runtimeLocator } from "../../declarations/runtime.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import { argumentOf, type Evidence, memberEvidence, optionEvidence, valueEvidence } from "./code/evidence.ts";
import { LibraryCode, objectsOf } from "./code/library.ts";
import type { MendContext } from "./context.ts";
import type { Note } from "./marks.ts";
import type { MemberGap } from "./uses/gaps.ts";
import type { Route } from "./uses/routes.ts";

/** One file through which an import may enter a library. */
export interface Entry extends EntryFile {
  code: LibraryCode;
  isEsm: boolean;
  exports: Value;
}

export type Verdict =
  | ({ state: "present"; route: Route; request: ImportRequest } & Evidence & Pick<Note, "shownBy" | "place">)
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

export function judge(
  context: MendContext,
  gap: MemberGap,
  requestOf: (source: Route["source"]) => ImportRequest | string,
): Verdict {
  const verdicts: Verdict[] = [];
  for (const route of gap.routes()) {
    const verdict = judgeRoute(context, gap, route, requestOf(route.source));
    // Where the project's own way to the value has been followed, what others of its type have is beside the point.
    if (route.isTraced && (verdict.state !== "unknown" || verdict.reason)) return verdict;
    verdicts.push(verdict);
  }
  // A value that is known by its type alone may be any of them, so all must have a member. Options may go to any one.
  const order = gap.kind === "member" ? ["absent", "present"] : ["present", "absent"];
  const [first] = order.flatMap((state) => verdicts.filter((verdict) => verdict.state === state));
  return first ?? verdicts[0] ?? { state: "unknown" };
}

function judgeRoute(context: MendContext, gap: MemberGap, route: Route, request: ImportRequest | string): Verdict {
  const library = route.source.name;
  if (typeof request === "string") return { state: "unknown", library, reason: request };
  const entries = entriesOf(context, request);
  let isKnown = false;
  for (const entry of entries) {
    const [self, value] = follow(entry, request, route.path);
    if (objectsOf(value).length === 0) continue;
    const evidence = evidenceFor(context, gap, route, request, entry, self, value);
    const cited =
      evidence && context.cite((evidence.node && entry.code.fileOf(evidence.node)) ?? entry.file, evidence.node);
    if (cited) return { state: "present", route, request, ...evidence, ...cited };
    isKnown = true;
  }
  // The names of members survive minifying, so one that is nowhere is absent in any case.
  const isNowhere = isKnown && entries.every(({ code }) => code.mentionsOf(gap.name).length === 0);
  const reason = obstacleIn(entries, request, isNowhere);
  return isKnown && !reason ? { state: "absent" } : { state: "unknown", library, reason };
}

function evidenceFor(
  context: MendContext,
  gap: MemberGap,
  { path, argument }: Route,
  request: ImportRequest,
  entry: Entry,
  self: Value,
  value: Value,
): Evidence | undefined {
  const { code } = entry;
  if (gap.kind === "member") {
    const { files } = context.session;
    const needsLexer = path.length === 0 && !entry.isEsm && isNativeImport(request);
    if (needsLexer && !importableNames(entry.file, files, runtimeLocator(files, entry.conditions)).has(gap.name))
      return undefined;
    return memberEvidence(code, value, gap, !gap.holder.isValue && path.some(isInvocation));
  }
  const given = argument && argumentOf(code, value, self, argument.isNew, argument.index, argument.keys);
  return (
    given &&
    (gap.kind === "option"
      ? optionEvidence(code, given, gap.given)
      : valueEvidence(code, given, gap.given, gap.isListed))
  );
}

/** The value at the end of a path, and the one that it is a member of. */
function follow({ code, exports, isEsm }: Entry, request: ImportRequest, path: string[]): [self: Value, value: Value] {
  const hasOwnDefault = isTranspiled(exports) && !isNativeImport(request) && code.step(exports, "default");
  const isWhole = path[0] === "default" && request.syntax === "import" && !isEsm && !hasOwnDefault;
  const next = ([self, value]: [Value, Value], key: string): [Value, Value] => [
    value,
    code.step(value, key, self) ?? ANY,
  ];
  return path.slice(Number(isWhole)).reduce(next, [ANY, exports]);
}

function obstacleIn(entries: Entry[], { library }: ImportRequest, isNowhere: boolean): string | undefined {
  if (library.has("binding.gyp") || /\.node$/.test(String(library.manifest.main))) return "it is a native addon";
  const [first] = entries;
  if (!first) return "the import leads to no JavaScript file";
  const text = first.code.loader.modules.get(first.file)?.source?.text ?? "";
  const isMinified = text.length / text.split("\n").length > MINIFIED_LINE;
  return isMinified && !isNowhere ? `${basename(first.file)} is minified` : undefined;
}
