// Decides each use of a library's value, and puts the outcome in the report.
import * as ts from "typescript/ast";
import { SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";
import { isAccess } from "../../../compiler/javascript/syntax.ts";
import { isNativeImport } from "../../../compiler/uses/entry-files.ts";
import type { LibraryImport, Reference } from "../../../compiler/uses/references.ts";
import type { ImportRequest } from "../../../compiler/uses/requests.ts";
import { isInvocation } from "../../../compiler/uses/steps.ts";
import type { Absent, Observation } from "../library/observation.ts";
import { judgeByType, libraryDeclaring } from "./by-type.ts";
import type { JudgeContext } from "./context.ts";
import { isGuarded } from "./guards.ts";
import { isOfNode } from "./imports.ts";
import { judgeKind } from "./kinds.ts";
import { judgeNodeApi } from "./node-api.ts";
import type { Use } from "./uses.ts";

const UNFOLLOWED = "the value is handed over while the program runs, and can't be followed back to an import";

export function judgeUse(context: JudgeContext, use: Use): void {
  const { typed, tracer, report, requestOf, inspector } = context;
  const { node, name, reference, symbol, alias, isLink } = use;
  if (alias && tracer.referenced.has(alias) && tracer.trace(alias)) return;
  if (symbol && typed.isOfPlatform(symbol)) {
    judgePlatformUse(context, use, symbol);
    return;
  }
  if (!reference) {
    // A field of a mere interface describes data, such as options or a response, and not the library's code.
    const isData =
      symbol?.declarations[0]?.kind === ts.SyntaxKind.PropertySignature && !ts.isCallExpression(node.parent);
    const library = symbol && isAccess(node) && !isData && libraryDeclaring(context, symbol);
    if (library && !judgeByType(context, use)) report.leaveOpen(library, UNFOLLOWED, name);
    return;
  }
  const { source, path } = reference;
  // Of what has no types, only an import that Node refuses is verify's business.
  if (isOfNode(source) || isInvocation(path.at(-1) ?? "") || (!symbol && !isLink)) return;
  const request = requestOf(source);
  if (typeof request === "string") {
    if (symbol && !isLink) report.leaveOpen(source.name, request, name);
    return;
  }
  if (inspector.problem(request) || (!symbol && !isNativeImport(request))) return;
  const seen = inspector.observe(request, path);
  if (seen.state === "undecided" && path.some(isInvocation) && judgeByType(context, use)) return;
  const doubt = seen.state === "undecided" ? seen.reason : doubtAbout(context, use, reference, request, seen);
  // An import only counts where it can fail by itself. Otherwise the uses of what it binds do.
  const counts = !isLink || isNativeImport(request) || ts.isExportSpecifier(node);
  if (doubt && (counts || seen.state === "present")) report.leaveOpen(source.name, doubt, name);
  if (doubt || !counts || seen.state === "undecided") return;
  report.judged++;
  if (seen.state === "present") judgeKind(context, use, reference, request, seen);
  else if (fails(context, use, reference, request, seen))
    report.add(context.explain.absent(reference, request, seen), name);
}

function doubtAbout(
  context: JudgeContext,
  { isLink }: Use,
  { source, path, symbol }: Reference,
  request: ImportRequest,
  seen: Observation,
): string | undefined {
  const { typed, inspector } = context;
  if (seen.state === "absent" && symbol && !seen.isUnseen) {
    const home = source.module?.declarations[0]?.resolve()?.getSourceFile().fileName;
    return typed.isFromPlugin(symbol, home) ? "a plugin's types declare the member, and the plugin adds it" : undefined;
  }
  if (!isLink || !request.suspectedBundler || request.mode !== "import") return undefined;
  const underNode = inspector.observe({ ...request, isBundled: false }, path);
  if (underNode.state !== "absent" || !underNode.isUnseen) return undefined;
  return `Node won't see the named import, but ${request.suspectedBundler} may be what loads the file`;
}

function fails(
  context: JudgeContext,
  { node, isLink }: Use,
  reference: Reference,
  request: ImportRequest,
  seen: Absent,
): boolean {
  const { typed, tracer } = context;
  const { source, path, symbol } = reference;
  // The use of the step before this one has the finding.
  if (seen.at < path.length - 1) return false;
  // Node refuses the whole module for one named import that it can't link, whatever the code then does.
  if (isNativeImport(request) && path.length === 1 && isLinked(node, source)) return isLink === true;
  if (!symbol || symbol.flags & SymbolFlags.Signature || typed.isOptional(symbol)) return false;
  const key = path.at(-1) as string;
  return !isGuarded(node, key, tracer) && !context.writes.maySet(reference);
}

function judgePlatformUse(context: JudgeContext, { node, name, reference, isLink }: Use, symbol: TypeSymbol): void {
  const { tracer, requestOf, loadingOf, report, inspector } = context;
  const source = reference?.source;
  const isNative = source !== undefined && isNativeImport(loadingOf(source));
  const request = isLink && isNative && !isOfNode(source) ? requestOf(source) : undefined;
  if (reference && typeof request === "object") {
    // A library that passes on Node's own functions, as fs-extra does, may still not offer them by name.
    const seen = inspector.observe(request, reference.path);
    if (seen.state === "absent") report.add(context.explain.absent(reference, request, seen), name);
  }
  if (symbol === source?.module || (symbol.flags & SymbolFlags.ValueModule && symbol.name.startsWith('"'))) return;
  const failsToLink = isNative && reference?.path.length === 1 && isLinked(node, reference.source);
  if (failsToLink !== (isLink ?? false)) return;
  const label = isLink || ts.isBindingElement(node) ? symbol.name : labelOf(node, symbol);
  const isExcused = (): boolean =>
    !failsToLink && (isGuarded(node, symbol.name, tracer) || context.writes.setsAnywhere(symbol.name));
  judgeNodeApi(context, symbol, label, source?.specifier ?? "node", name, isExcused);
}

/** Whether a use is, or names, a binding of an import or export statement, as opposed to a member of a namespace. */
function isLinked(node: ts.Node, { literal }: LibraryImport): boolean {
  const statement = literal.parent;
  const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined;
  const isNamespace = clause?.namedBindings !== undefined && ts.isNamespaceImport(clause.namedBindings);
  return !ts.isCallExpression(statement) && (ts.isImportClause(node) || !isNamespace);
}

function labelOf(node: ts.Node, symbol: TypeSymbol): string {
  const text = node.getText();
  return /^[\w$.]{1,60}$/.test(text) ? text : symbol.name;
}
