import * as ts from "typescript/ast";
import { SignatureKind, SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";
import { hasModuleSyntax } from "../../../compiler/javascript/modules.ts";
import { isAccess } from "../../../compiler/javascript/syntax.ts";
import { ignoresEsModuleMark, isNativeImport, type Loading } from "../../../compiler/uses/entry-files.ts";
import { TEST_FILE } from "../../../compiler/uses/loading.ts";
import type { LibraryImport, Reference, ReferenceTracer } from "../../../compiler/uses/references.ts";
import { type ImportRequest, NOT_BUILT, NOT_INSTALLED } from "../../../compiler/uses/requests.ts";
import { isInvocation } from "../../../compiler/uses/steps.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { NodeVersion } from "../../../project/node-version.ts";
import { remember } from "../../../support/records.ts";
import type { LibraryInspector } from "../library/inspector.ts";
import type { Absent, Observation, Present } from "../library/observation.ts";
import type { VerifyReport } from "../report.ts";
import { libraryDeclaring, observeByType } from "./by-type.ts";
import { Explainer } from "./explain.ts";
import { isGuarded, isInFallbackTry } from "./guards.ts";
import { isOfNode, judgeRequire } from "./imports.ts";
import { type NewerApi, newerApi } from "./node-api.ts";
import { OwnWrites } from "./own-writes.ts";
import { type Use, wrapped } from "./uses.ts";

export interface JudgeContext {
  typed: TypedProgram;
  tracer: ReferenceTracer;
  inspector: LibraryInspector;
  report: VerifyReport;
  /** Every source file of the program. */
  sources: ts.SourceFile[];
  /** What the project's package.json, or the root's, depends on. */
  listed: Set<string>;
  /** None where the code runs on something else. */
  nodeFor(file: string): NodeVersion | undefined;
  loadingOf(source: LibraryImport): Loading;
  /** What an import loads, or else why that isn't known. */
  requestOf(source: LibraryImport): ImportRequest | string;
}

const UNFOLLOWED = "the value is handed over while the program runs, and can't be followed back to an import";

/** Decides each use in one program, and puts the outcome in the report. */
export class UseJudge {
  readonly #context: JudgeContext;
  readonly #explain: Explainer;
  readonly #writes: OwnWrites;
  readonly #newer = new Map<string, NewerApi | undefined>();

  constructor(context: JudgeContext) {
    this.#context = context;
    this.#explain = new Explainer(context.typed, context.inspector, context.report);
    this.#writes = new OwnWrites(context.sources, context.tracer);
  }

  judgeImport(source: LibraryImport): void {
    const { inspector, report, requestOf, tracer, listed } = this.#context;
    const { literal, specifier, module } = source;
    const isCall = ts.isCallExpression(literal.parent);
    if (
      isCall &&
      (isInFallbackTry(literal, true) || isCaught(literal.parent) || isGuarded(literal.parent, specifier, tracer))
    )
      return;
    if (isOfNode(source)) {
      if (module) this.#judgeNodeApi(module, specifier, specifier, literal, () => false);
      return;
    }
    const request = requestOf(source);
    if (typeof request === "string") {
      if (!listed.has(source.name) || ![NOT_INSTALLED, NOT_BUILT].includes(request)) return;
      report.noteLibrary(source.name, request);
      // Without types, none of its uses is counted.
      if (!module) report.leaveOpen(source.name, request, literal);
      return;
    }
    const problem = inspector.problem(request);
    if (!problem) {
      report.noteLibrary(source.name, inspector.obstacle(request));
      judgeRequire(this.#context, source, request);
    }
    // A bundler's plugins make modules of all sorts of names, which a pattern such as `*.css` declares.
    const isTyped = module !== undefined && !module.name.includes("*");
    if (!problem || (request.isBundled && !isTyped)) return;
    report.judged++;
    report.add(this.#explain.subpath(source, request, problem), literal);
  }

  judgeUse(use: Use): void {
    const { typed, tracer, report, requestOf, inspector } = this.#context;
    const { node, name, reference, symbol, alias, isLink } = use;
    if (alias && tracer.referenced.has(alias) && tracer.trace(alias)) return;
    if (symbol && typed.isOfPlatform(symbol)) {
      this.#judgePlatformUse(use, symbol);
      return;
    }
    if (!reference) {
      // A field of a mere interface describes data, such as options or a response, and not the library's code.
      const isData =
        symbol?.declarations[0]?.kind === ts.SyntaxKind.PropertySignature && !ts.isCallExpression(node.parent);
      const library = symbol && isAccess(node) && !isData && libraryDeclaring(this.#context, symbol);
      if (library && !this.#judgeByType(use)) report.leaveOpen(library, UNFOLLOWED, name);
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
    if (seen.state === "undecided" && path.some(isInvocation) && this.#judgeByType(use)) return;
    const doubt = seen.state === "undecided" ? seen.reason : this.#doubt(use, reference, request, seen);
    // An import only counts where it can fail by itself. Otherwise the uses of what it binds do.
    const counts = !isLink || isNativeImport(request) || ts.isExportSpecifier(node);
    if (doubt && (counts || seen.state === "present")) report.leaveOpen(source.name, doubt, name);
    if (doubt || !counts || seen.state === "undecided") return;
    report.judged++;
    if (seen.state === "present") this.#judgeKind(use, reference, request, seen);
    else if (this.#fails(use, reference, request, seen))
      report.add(this.#explain.absent(reference, request, seen), name);
  }

  /** Reports an assignment to a member that has only a getter. */
  judgeWrite(use: Use): void {
    const { typed, tracer, report, requestOf, inspector } = this.#context;
    const { node, name, reference, symbol } = use;
    const source = node.getSourceFile();
    const isStrict =
      !/\.c?js$/.test(source.fileName) || hasModuleSyntax(source) || /^\s*["']use strict["']/m.test(source.text);
    const isPlain = ts.isBinaryExpression(node.parent) && node.parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
    if (!symbol || !isAccess(node) || !isPlain || !isStrict || typed.isOfPlatform(symbol)) return;
    // A variable, and anything in a test, may hold a mock that was cast to the library's type.
    const isReal =
      reference || (this.#writes.isHandedIn(node) && !TEST_FILE.test(`/${report.cite({ file: source.fileName })}`));
    if (!isReal || this.#writes.defines(symbol.name) || isGuarded(node, symbol.name, tracer)) return;
    const request = reference && !isOfNode(reference.source) && requestOf(reference.source);
    const direct = reference &&
      typeof request === "object" && { reference, request, seen: inspector.observe(request, reference.path) };
    const found = direct && direct.seen.state !== "undecided" ? direct : observeByType(this.#context, use, symbol);
    if (found?.seen.state !== "present" || !found.seen.isReadOnly) return;
    report.judged++;
    report.add(this.#explain.readOnly(found.reference, found.request, found.seen, node.expression.getText()), name);
  }

  /** Says whether the use could be judged. Only a method is reported: a field may be there for some values alone. */
  #judgeByType(use: Use): boolean {
    const { typed, tracer, report } = this.#context;
    const { node, name, symbol } = use;
    const found = symbol && observeByType(this.#context, use, symbol);
    if (!found) return false;
    const { reference, request, seen } = found;
    if (seen.state === "absent") {
      const isOfOther = typed.isFromPlugin(symbol, "") || this.#writes.mayImplement(symbol.name);
      if (!(symbol.flags & SymbolFlags.Method) || isOfOther) return false;
      if (!isGuarded(node, symbol.name, tracer)) report.add(this.#explain.absent(reference, request, seen), name);
    }
    report.judged++;
    return true;
  }

  #doubt(
    { isLink }: Use,
    { source, path, symbol }: Reference,
    request: ImportRequest,
    seen: Observation,
  ): string | undefined {
    const { typed, inspector } = this.#context;
    if (seen.state === "absent" && symbol && !seen.isUnseen) {
      const home = source.module?.declarations[0]?.resolve()?.getSourceFile().fileName;
      return typed.isFromPlugin(symbol, home)
        ? "a plugin's types declare the member, and the plugin adds it"
        : undefined;
    }
    if (!isLink || !request.suspectedBundler || request.mode !== "import") return undefined;
    const underNode = inspector.observe({ ...request, isBundled: false }, path);
    if (underNode.state !== "absent" || !underNode.isUnseen) return undefined;
    return `Node won't see the named import, but ${request.suspectedBundler} may be what loads the file`;
  }

  #fails({ node, isLink }: Use, reference: Reference, request: ImportRequest, seen: Absent): boolean {
    const { typed, tracer } = this.#context;
    const { source, path, symbol } = reference;
    // The use of the step before this one has the finding.
    if (seen.at < path.length - 1) return false;
    // Node refuses the whole module for one named import that it can't link, whatever the code then does.
    if (isNativeImport(request) && path.length === 1 && isLinked(node, source)) return isLink === true;
    if (!symbol || symbol.flags & SymbolFlags.Signature || typed.isOptional(symbol)) return false;
    const key = path.at(-1) as string;
    return !isGuarded(node, key, tracer) && !this.#writes.maySet(reference);
  }

  #judgeKind(use: Use, reference: Reference, request: ImportRequest, seen: Present): void {
    const { node, name } = use;
    const { inspector, report, tracer, typed } = this.#context;
    const outer = wrapped(node);
    const { parent } = outer;
    if (this.#isWrapper(use, reference, request, seen)) {
      this.#judgeWrapper(use, reference, request, seen);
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
    if (!isTyped || isGuarded(node, key, tracer) || this.#writes.maySet(reference)) return;
    report.add(this.#explain.uncallable(reference, request, seen), name);
  }

  /** Whether a default import is the exports of a transpiled module, where its types describe their `default`. */
  #isWrapper({ node, isLink }: Use, { path }: Reference, request: ImportRequest, seen: Present): boolean {
    const isWrapper = (it: Observation): boolean =>
      it.state === "present" && it.kind === "object" && ["default", "__esModule"].every((key) => it.keys.includes(key));
    if (isLink || path.join() !== "default" || !ignoresEsModuleMark(request) || !isWrapper(seen)) return false;
    const { inspector, typed } = this.#context;
    const type = typed.checker.getTypeAtLocation(node);
    const declared = typed.checker.getPropertiesOfType(type).map(({ name }) => name);
    const lacksMember =
      !seen.isPartial && !declared.includes("default") && declared.some((key) => !seen.keys.includes(key));
    const differs = lacksMember || type.getCallSignatures().length + type.getConstructSignatures().length > 0;
    return differs && isWrapper(inspector.observe(request, path, (it) => !isWrapper(it)));
  }

  /** Its members are judged one by one. A function that it is passed to may know to take its `default`. */
  #judgeWrapper({ node, name }: Use, reference: Reference, request: ImportRequest, seen: Present): void {
    const outer = wrapped(node);
    const parent = outer.parent as ts.Node & Record<"expression" | "tag" | "tagName", unknown>;
    const isInvoked = ts.isCallExpression(parent) || ts.isNewExpression(parent);
    const isStored =
      ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent) || ts.isJsxExpression(parent);
    const fails =
      isStored ||
      ts.isHeritageClause(parent) ||
      [isInvoked && parent.expression, parent.tag, parent.tagName].includes(outer);
    const { report, tracer } = this.#context;
    if (fails && !isGuarded(node, "default", tracer)) report.add(this.#explain.wrapper(reference, request, seen), name);
    else if (isInvoked && !fails) {
      report.judged--;
      report.leaveOpen(
        reference.source.name,
        "its default import is all of its exports, which a function is given",
        name,
      );
    }
  }

  #judgePlatformUse({ node, name, reference, isLink }: Use, symbol: TypeSymbol): void {
    const { tracer, requestOf, loadingOf, report, inspector } = this.#context;
    const source = reference?.source;
    const isNative = source !== undefined && isNativeImport(loadingOf(source));
    const request = isLink && isNative && !isOfNode(source) ? requestOf(source) : undefined;
    if (reference && typeof request === "object") {
      // A library that passes on Node's own functions, as fs-extra does, may still not offer them by name.
      const seen = inspector.observe(request, reference.path);
      if (seen.state === "absent") report.add(this.#explain.absent(reference, request, seen), name);
    }
    if (symbol === source?.module || (symbol.flags & SymbolFlags.ValueModule && symbol.name.startsWith('"'))) return;
    const failsToLink = isNative && reference?.path.length === 1 && isLinked(node, reference.source);
    if (failsToLink !== (isLink ?? false)) return;
    const label = isLink || ts.isBindingElement(node) ? symbol.name : labelOf(node, symbol);
    const isExcused = (): boolean =>
      !failsToLink && (isGuarded(node, symbol.name, tracer) || this.#writes.setsAnywhere(symbol.name));
    this.#judgeNodeApi(symbol, label, source?.specifier ?? "node", name, isExcused);
  }

  #judgeNodeApi(symbol: TypeSymbol, label: string, specifier: string, at: ts.Node, isExcused: () => boolean): void {
    const { nodeFor, typed, report } = this.#context;
    const node = nodeFor(at.getSourceFile().fileName);
    if (!node || !symbol.declarations.every(({ path }) => typed.isOfNode(path))) return;
    report.judged++;
    const api = remember(this.#newer, `${symbol.id} ${node.source}`, () => newerApi(symbol, node, typed));
    if (api && !isExcused()) report.add(this.#explain.newer(label, specifier, api, node), at);
  }
}

/** Whether a use is, or names, a binding of an import or export statement, as opposed to a member of a namespace. */
function isLinked(node: ts.Node, { literal }: LibraryImport): boolean {
  const statement = literal.parent;
  const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined;
  const isNamespace = clause?.namedBindings !== undefined && ts.isNamespaceImport(clause.namedBindings);
  return !ts.isCallExpression(statement) && (ts.isImportClause(node) || !isNamespace);
}

function isCaught(call: ts.Node): boolean {
  const { parent } = call;
  if (!ts.isPropertyAccessExpression(parent)) return false;
  return parent.name.text === "catch" || isCaught(parent.parent);
}

function labelOf(node: ts.Node, symbol: TypeSymbol): string {
  const text = node.getText();
  return /^[\w$.]{1,60}$/.test(text) ? text : symbol.name;
}
