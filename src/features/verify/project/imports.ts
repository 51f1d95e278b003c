// The imports that fail as the module loads, and the parts of Node that are newer than the project's.

import { isBuiltin } from "node:module";
import * as ts from "typescript/ast";
import type { Symbol as TypeSymbol } from "typescript/sync";
import { declaredName, docOf } from "../../../compiler/javascript/syntax.ts";
import { isNativeImport } from "../../../compiler/uses/entry-files.ts";
import { TEST_FILE } from "../../../compiler/uses/loading.ts";
import { type LibraryImport, linkOf } from "../../../compiler/uses/references.ts";
import { type ImportRequest, NOT_BUILT, NOT_INSTALLED } from "../../../compiler/uses/requests.ts";
import { declarationOf } from "../../../compiler/uses/typed-program.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { enginesNodeVersion, type NodeVersion, runningNodeVersion } from "../../../project/node-version.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { oncePerObject } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import { isAbove, majorOf, newestFirst, parseRange, satisfies } from "../../../support/versions.ts";
import { releaseOf } from "../report.ts";
import { explainSubpath } from "./explain.ts";
import { isGuarded, isInFallbackTry } from "./guards.ts";
import type { JudgeContext } from "./verify-project.ts";

/** The releases of Node that brought `require` of an ES module, one for each line. */
const REQUIRES_ESM = ["20.19.0", "22.12.0"];

export const isOfNode = ({ specifier }: LibraryImport): boolean =>
  specifier.startsWith("node:") || isBuiltin(specifier);

export function judgeImport(context: JudgeContext, source: LibraryImport): void {
  const { inspector, report, requestOf, tracer, listed } = context;
  const { literal, specifier, module } = source;
  const isCall = ts.isCallExpression(literal.parent);
  if (isCall && (isInFallbackTry(literal, true) || isCaught(literal.parent))) return;
  if (isCall && isGuarded(literal.parent, specifier, tracer)) return;
  if (isOfNode(source)) {
    if (module) judgeNodeApi(context, module, specifier, specifier, literal);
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
    judgeRequire(context, source, request);
  }
  // A bundler's plugins make modules of all sorts of names, which a pattern such as `*.css` declares.
  const isTyped = module !== undefined && !module.name.includes("*");
  if (!problem || (request.isBundled && !isTyped)) return;
  report.judged++;
  report.add(explainSubpath(context, source, request, problem), literal);
}

function isCaught(call: ts.Node): boolean {
  const { parent } = call;
  if (!ts.isPropertyAccessExpression(parent)) return false;
  return parent.name.text === "catch" || isCaught(parent.parent);
}

/** Reports a `require` of an ES module that one of the project's Nodes refuses. */
function judgeRequire(context: JudgeContext, source: LibraryImport, request: ImportRequest): void {
  const { inspector, report, nodeFor } = context;
  const { name, specifier, literal } = source;
  const node = nodeFor(literal.getSourceFile().fileName);
  if (!node || request.mode !== "require" || request.isBundled) return;
  const waits = inspector.topLevelAwait(request);
  const lacking = oldestWithout(node, REQUIRES_ESM);
  const file = lacking && inspector.esModuleRequired(request);
  if (!waits && !file) return;
  if (request.suspectedTranspiler) {
    const reason = `it is an ES module, which ${request.suspectedTranspiler} may translate for require`;
    return void report.leaveOpen(name, reason, literal);
  }
  const evidence = source.syntax === "import" ? ["This import is compiled to require()."] : [];
  let message = `No Node can require "${specifier}": it is an ES module with a top-level await.`;
  let hint = `Make this file an ES module, or use await import("${specifier}") with "module": "nodenext".`;
  if (waits) evidence.push(`${releaseOf(name, request.library)} awaits at ${report.cite(waits)}.`);
  else if (file) {
    message = `Node ${lacking}, which the project allows, can't require "${specifier}": it is an ES module.`;
    evidence.push(`It leads to ${report.cite({ file })}.`, `The Node version comes from ${node.source}.`);
    hint += ` Or require Node ${rangeWith(REQUIRES_ESM)}.`;
  }
  report.judged++;
  report.add({ code: "require-of-esm", name, specifier, message, evidence, hint }, literal);
}

/** Reports a type that is imported as if it were a value, where Node gets the import as it is written. */
export function judgeTypeLink(context: JudgeContext, node: ts.Node): void {
  const { typed, tracer, inspector, report, loadingOf, requestOf } = context;
  const { literal, key = "" } = linkOf(node) ?? {};
  if (!literal || !ts.isStringLiteral(literal)) return;
  const specifier = literal.text;
  const library = tracer.importAt(literal, "import");
  const source = library ?? { literal, specifier, name: specifier, syntax: "import", module: undefined };
  const name = declaredName(node) as ts.Node;
  const declaration = declarationOf(typed.target(tracer.symbolAt(name)));
  if (!declaration || !isNativeImport(loadingOf(source))) return;
  if (library && !isOfNode(library)) {
    // A library may well have a value that its types describe only as an interface.
    const request = requestOf(library);
    if (typeof request === "string" || inspector.observe(request, [key]).state !== "absent") return;
  }
  // Node may emit a `const enum`, and JavaScript may have more than the declarations beside it.
  if (!library && (ts.isEnumDeclaration(declaration.parent) || isDeclarationFile(declaration.getSourceFile().fileName)))
    return;
  report.judged++;
  const message = `${key} is only a type, and Node won't find an export of that name in "${specifier}".`;
  const evidence = [
    `It is declared at ${report.cite(declaration)}.`,
    "Node runs this file with its imports as they are written.",
  ];
  const hint = /\.m?js$/.test(literal.getSourceFile().fileName)
    ? `Import it in a comment: /** @import { ${key} } from "${specifier}" */`
    : `Import it with the word type. With "verbatimModuleSyntax", the compiler reports every such import.`;
  report.add({ code: "type-import", name: source.name, specifier, member: key, message, evidence, hint }, name);
}

/**
 * The oldest Node that each file has to run on. A published package promises all that `engines` allows, though not
 * for its tests and its tools' configs. A project that names no Node is taken to run on this one, unless it has a
 * runtime of another kind.
 */
export function nodeChooser(facts: ProjectFacts): JudgeContext["nodeFor"] {
  const { project, node, libraries, managed } = facts;
  const engines = enginesNodeVersion(project);
  const promised = project.packageJson?.private === true || node?.host ? undefined : engines;
  const hasOtherRuntime = libraries.some(({ name }) => name === "electron") || managed.has("bun");
  // A Node that the project doesn't support says nothing about the one that its developers use.
  const isUnsupported = engines?.oldest !== undefined && isAbove(engines.oldest, process.versions.node);
  const here = isUnsupported ? engines : { ...runningNodeVersion(), oldest: process.versions.node };
  const running = hasOtherRuntime ? undefined : here;
  const forDevelopment = node?.stated?.key === "engines.node" || node?.host ? undefined : node;
  return (file) => {
    const isTooling = TEST_FILE.test(file.slice(project.dir.length)) || /\.config\.[^/]+$/.test(file);
    return (isTooling ? forDevelopment : (promised ?? node)) ?? running;
  };
}

/** Goes by the `@since` tags of Node's types. What has overloads is as old as the oldest of them. */
export function judgeNodeApi(
  { nodeFor, typed, report }: JudgeContext,
  symbol: TypeSymbol,
  label: string,
  specifier: string,
  at: ts.Node,
  isExcused = (): boolean => false,
): void {
  const node = nodeFor(at.getSourceFile().fileName);
  // A browser has the globals that the compiler's own library declares too, and the code may be for one.
  if (!node || !symbol.declarations.every(({ path }) => typed.isOfNode(path))) return;
  report.judged++;
  const tagged = taggedDeclarations(symbol);
  const lacking = tagged[0] && oldestWithout(node, ...tagged.map(({ since }) => since));
  if (!tagged[0] || !lacking || isExcused()) return;
  const { since, declaration } = tagged[0];
  const message = `${label} came with Node ${listOf(since)}, but the project allows Node ${lacking}.`;
  const evidence = [
    `${report.cite(declaration)} has @since ${since.join(", ")}.`,
    `The Node version comes from ${node.source}.`,
  ];
  const hint = `Require Node ${rangeWith(since)}, or test for it before you use it.`;
  report.add({ code: "newer-node-api", name: "node", specifier, member: label, message, evidence, hint }, at);
}

/** `since` holds the releases that brought the API, oldest first: one for each line that it was added to. */
const taggedDeclarations = oncePerObject((symbol: TypeSymbol) =>
  symbol.declarations
    .flatMap((handle) => handle.resolve() ?? [])
    .filter((it) => !ts.isInterfaceDeclaration(it) && !(ts.isModuleDeclaration(it) && ts.isIdentifier(it.name)))
    .map((declaration) => ({ declaration, since: sinceOf(declaration) }))
    .filter(({ since }) => since.length > 0),
);

/** The oldest allowed version that is older than each of these lists of releases. */
const oldestWithout = (node: NodeVersion, ...releases: string[][]): string | undefined =>
  oldestVersions(node).find((version) => releases.every((since) => !isIn(version, since)));

function sinceOf(declaration: ts.Node): string[] {
  const tag = /@since\s+([^\n*]+)/.exec(docOf(declaration) ?? "")?.[1] ?? "";
  return newestFirst(tag.match(/\d+\.\d+\.\d+/g) ?? []).reverse();
}

/** The first version of each part of a range: `^18.19 || >=20.6` allows 20.6.0, which may lack what 18.19.0 has. */
function oldestVersions({ major, oldest, range }: NodeVersion): string[] {
  const parts = range === undefined ? [] : (parseRange(range)?.set ?? []);
  const firsts = parts.flatMap((part) => part.find(({ operator }) => /^(?:>=)?$/.test(operator))?.semver.version ?? []);
  return [oldest ?? String(major), ...firsts.map((version) => version.replace(/-.*/, ""))];
}

/** A line without a minor version stands for its newest release. */
function isIn(version: string, since: string[]): boolean {
  const full = version.includes(".") ? version : `${version}.999.0`;
  const inLine = since.find((added) => majorOf(added) === majorOf(full));
  return satisfies(full, `>=${inLine ?? since.at(-1)}`);
}

/** The `engines.node` range that has an API. */
function rangeWith(since: string[]): string {
  return since.map((version, at) => (at < since.length - 1 ? `^${version}` : `>=${version}`)).join(" || ");
}
