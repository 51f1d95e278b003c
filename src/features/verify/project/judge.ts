// Decides each use of a library's value, and puts the outcome in the report.

import { join } from "node:path";
import * as ts from "typescript/ast";
import { SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";
import { hasModuleSyntax } from "../../../compiler/javascript/modules.ts";
import { isAccess, outermost } from "../../../compiler/javascript/syntax.ts";
import { ignoresEsModuleMark, isNativeImport } from "../../../compiler/uses/entry-files.ts";
import { shapeOf } from "../../../compiler/uses/implementers.ts";
import { TEST_FILE } from "../../../compiler/uses/loading.ts";
import type { LibraryImport } from "../../../compiler/uses/references.ts";
import { INSTANCE, isInvocation } from "../../../compiler/uses/steps.ts";
import { importNameOf, isTypesPackage } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { asString, stringEntries } from "../../../support/records.ts";
import type { Absent, Observation, Present } from "../library/observation.ts";
import { explainAbsent, explainReadOnly, explainUncallable, explainWrapper, type Observed } from "./explain.ts";
import { isGuarded } from "./guards.ts";
import { isOfNode, judgeNodeApi } from "./imports.ts";
import type { Use } from "./uses.ts";
import type { JudgeContext } from "./verify-project.ts";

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
  const observed = { ...reference, request, seen };
  const doubt = seen.state === "undecided" ? seen.reason : doubtAbout(context, use, observed);
  // An import only counts where it can fail by itself. Otherwise the uses of what it binds do.
  const counts = !isLink || isNativeImport(request) || ts.isExportSpecifier(node);
  if (doubt && (counts || seen.state === "present")) report.leaveOpen(source.name, doubt, name);
  if (doubt || !counts || seen.state === "undecided") return;
  report.judged++;
  if (seen.state === "present") judgeKind(context, use, { ...observed, seen });
  else if (fails(context, use, { ...observed, seen })) report.add(explainAbsent(context, { ...observed, seen }), name);
}

function doubtAbout(context: JudgeContext, { isLink }: Use, observed: Observed): string | undefined {
  const { source, path, symbol, request, seen } = observed;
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

function fails(context: JudgeContext, { node, isLink }: Use, observed: Observed<Absent>): boolean {
  const { typed, tracer } = context;
  const { source, path, symbol, request, seen } = observed;
  // The use of the step before this one has the finding.
  if (seen.at < path.length - 1) return false;
  // Node refuses the whole module for one named import that it can't link, whatever the code then does.
  if (isNativeImport(request) && path.length === 1 && isLinked(node, source)) return isLink === true;
  if (!symbol || symbol.flags & SymbolFlags.Signature || typed.isOptional(symbol)) return false;
  const key = path.at(-1) as string;
  return !isGuarded(node, key, tracer) && !context.writes.maySet(observed);
}

function judgePlatformUse(context: JudgeContext, { node, name, reference, isLink }: Use, symbol: TypeSymbol): void {
  const { tracer, requestOf, loadingOf, report, inspector } = context;
  const source = reference?.source;
  const isNative = source !== undefined && isNativeImport(loadingOf(source));
  const request = isLink && isNative && !isOfNode(source) ? requestOf(source) : undefined;
  if (reference && typeof request === "object") {
    // A library that passes on Node's own functions, as fs-extra does, may still not offer them by name.
    const seen = inspector.observe(request, reference.path);
    if (seen.state === "absent") report.add(explainAbsent(context, { ...reference, request, seen }), name);
  }
  if (symbol === source?.module || (symbol.flags & SymbolFlags.ValueModule && symbol.name.startsWith('"'))) return;
  const failsToLink = isNative && reference?.path.length === 1 && isLinked(node, reference.source);
  if (failsToLink !== (isLink ?? false)) return;
  const isPlain = !isLink && !ts.isBindingElement(node) && /^[\w$.]{1,60}$/.test(node.getText());
  const isExcused = (): boolean =>
    !failsToLink && (isGuarded(node, symbol.name, tracer) || context.writes.setsAnywhere(symbol.name));
  judgeNodeApi(context, symbol, isPlain ? node.getText() : symbol.name, source?.specifier ?? "node", name, isExcused);
}

/** Whether a use is, or names, a binding of an import or export statement, as opposed to a member of a namespace. */
function isLinked(node: ts.Node, { literal }: LibraryImport): boolean {
  const statement = literal.parent;
  const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined;
  const isNamespace = clause?.namedBindings !== undefined && ts.isNamespaceImport(clause.namedBindings);
  return !ts.isCallExpression(statement) && (ts.isImportClause(node) || !isNamespace);
}

/** Reports a value that is there, and can't be used as its types say: called, constructed or rendered. */
function judgeKind(context: JudgeContext, { node, name, isLink }: Use, observed: Observed<Present>): void {
  const { inspector, report, tracer, typed } = context;
  const { path, request, seen } = observed;
  const outer = outermost(node);
  const parent = outer.parent as ts.Node & Record<"expression" | "tag" | "tagName", unknown>;
  const isInvocationPart = ts.isCallExpression(parent) || ts.isNewExpression(parent);
  const isInvoked = isInvocationPart && parent.expression === outer;
  // Under a bundler, it has to hold for every build of the library.
  const always = (test: (it: Observation) => boolean): boolean =>
    test(seen) && test(inspector.observe(request, path, (it) => !test(it)));
  const isTranspiled = (it: Observation): boolean =>
    it.state === "present" && it.kind === "object" && ["default", "__esModule"].every((key) => it.keys.includes(key));
  const isWrapper = !isLink && path.join() === "default" && ignoresEsModuleMark(request) && always(isTranspiled);
  if (isWrapper && describesOther(context, node, seen)) {
    // Its members are judged one by one. A function that it is passed to may know to take its `default`.
    const isStored =
      ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent) || ts.isJsxExpression(parent);
    if (isStored || isInvoked || ts.isHeritageClause(parent) || [parent.tag, parent.tagName].includes(outer)) {
      if (!isGuarded(node, "default", tracer)) report.add(explainWrapper(context, observed), name);
    } else if (isInvocationPart) {
      report.judged--;
      report.leaveOpen(
        observed.source.name,
        "its default import is all of its exports, which a function is given",
        name,
      );
    }
    return;
  }
  // A bundler may make a namespace callable, and what an instance holds depends on its arguments.
  if (!isInvoked || path.some(isInvocation) || (request.isBundled && path.length === 0)) return;
  const isCall = ts.isCallExpression(parent);
  const failsOn = (it: Observation): boolean =>
    it.state === "present" && (it.kind === "object" || it.kind === "primitive" || (it.kind === "class" && isCall));
  if (!always(failsOn) || inspector.mayChange(request, path)) return;
  const type = typed.checker.getTypeAtLocation(node);
  const isTyped = (isCall ? type.getCallSignatures() : type.getConstructSignatures()).length > 0;
  if (isTyped && !isGuarded(node, path.at(-1) ?? "", tracer) && !context.writes.maySet(observed))
    report.add(explainUncallable(context, observed), name);
}

/** Whether the type of a default import describes the `default` of a transpiled module's exports, rather than them. */
function describesOther({ typed: { checker } }: JudgeContext, node: ts.Node, seen: Present): boolean {
  const type = checker.getTypeAtLocation(node);
  const declared = checker.getPropertiesOfType(type).map(({ name }) => name);
  const lacksMember =
    !seen.isPartial && !declared.includes("default") && declared.some((key) => !seen.keys.includes(key));
  return lacksMember || type.getCallSignatures().length + type.getConstructSignatures().length > 0;
}

/** Reports an assignment to a member that has only a getter. */
export function judgeWrite(context: JudgeContext, use: Use): void {
  const { typed, tracer, report, requestOf, inspector } = context;
  const { node, name, reference, symbol } = use;
  const source = node.getSourceFile();
  const isStrict =
    !/\.c?js$/.test(source.fileName) || hasModuleSyntax(source) || /^\s*["']use strict["']/m.test(source.text);
  const isPlain = ts.isBinaryExpression(node.parent) && node.parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  if (!symbol || !isAccess(node) || !isPlain || !isStrict || typed.isOfPlatform(symbol)) return;
  // What the project makes itself, and anything in a test, may be a mock that was cast to the library's type.
  const isReal =
    reference || (context.writes.isHandedIn(node) && !TEST_FILE.test(`/${report.cite({ file: source.fileName })}`));
  if (!isReal || context.writes.defines(symbol.name) || isGuarded(node, symbol.name, tracer)) return;
  const request = reference && !isOfNode(reference.source) && requestOf(reference.source);
  const direct = reference &&
    typeof request === "object" && { ...reference, request, seen: inspector.observe(request, reference.path) };
  const found = direct && direct.seen.state !== "undecided" ? direct : observeByType(context, use, symbol);
  if (found?.seen.state !== "present" || !found.seen.isReadOnly) return;
  report.judged++;
  report.add(explainReadOnly(context, { ...found, seen: found.seen }, node.expression.getText()), name);
}

/**
 * For a value that is known only by its type: a parameter, or the result of a call that reading can't follow. Says
 * whether the use could be judged. Only a method is reported: a field may be there for some values alone.
 */
function judgeByType(context: JudgeContext, use: Use): boolean {
  const { typed, tracer, report } = context;
  const { node, name, symbol } = use;
  const found = symbol && observeByType(context, use, symbol);
  if (!found) return false;
  const { request, seen } = found;
  if (seen.state === "absent") {
    const isOfOther =
      typed.isFromPlugin(symbol, join(request.library.folder, "package.json")) ||
      context.writes.mayImplement(symbol.name);
    if (!(symbol.flags & SymbolFlags.Method) || isOfOther) return false;
    if (!isGuarded(node, symbol.name, tracer)) report.add(explainAbsent(context, { ...found, seen }), name);
  }
  report.judged++;
  return true;
}

/** Looks for a member in the library that the value came from, or else in one that its type describes. */
function observeByType(context: JudgeContext, use: Use, symbol: TypeSymbol): Observed | undefined {
  const { typed, inspector, requestOf } = context;
  const [handle] = symbol.declarations;
  const declaration = handle?.resolve();
  const shape = declaration?.parent && shapeOf(declaration.parent);
  if (!handle || !shape?.members.includes(symbol.name) || !libraryDeclaring(context, symbol)) return undefined;
  const behind = typed.librariesBehind(handle.path);
  // Types may also describe a library that they depend on, as Jest's do `expect`. What that lacks may be elsewhere.
  const { name: types = "", dependencies } = typed.packageOf(handle.path)?.manifest ?? {};
  const parts = isTypesPackage(`${types}`)
    ? stringEntries(dependencies)
        .map(([name]) => name)
        .filter((name) => !isTypesPackage(name) && !behind.includes(name))
    : [];
  const named = [...behind, ...parts].flatMap((name): LibraryImport[] => {
    const source = { literal: use.name, specifier: name, name, syntax: "import", module: undefined } as const;
    // Under pnpm, only the declarations' own folder leads to a library that the project doesn't list.
    return [source, { ...source, from: typed.fileName(handle.path) }];
  });
  for (const source of use.reference ? [use.reference.source, ...named] : named) {
    const request = requestOf(source);
    const seen = typeof request === "object" && inspector.observeByShape(request, shape, symbol.name);
    const isFault = seen && (seen.state !== "present" || seen.isReadOnly);
    if (seen && !(isFault && parts.includes(source.name)))
      return { source, path: [shape.name ?? "object", INSTANCE, symbol.name], symbol, request, seen };
  }
  return undefined;
}

/** The library whose types declare a symbol; undefined if the project's own files do. */
function libraryDeclaring({ typed, report }: JudgeContext, { declarations }: TypeSymbol): string | undefined {
  const [first] = declarations;
  const owner = first && typed.packageOf(first.path);
  const isOwn = !owner || [".", report.project].includes(relativePosix(report.root, owner.folder) || ".");
  return isOwn ? undefined : importNameOf(asString(owner.manifest.name) ?? "") || undefined;
}
