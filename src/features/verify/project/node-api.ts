import * as ts from "typescript/ast";
import type { Symbol as TypeSymbol } from "typescript/sync";
import { docOf } from "../../../compiler/javascript/syntax.ts";
import { TEST_FILE } from "../../../compiler/uses/loading.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { enginesNodeVersion, type NodeVersion, runningNodeVersion } from "../../../project/node-version.ts";
import { oncePerObject } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import { isAbove, majorOf, newestFirst, parseRange, satisfies } from "../../../support/versions.ts";
import type { JudgeContext } from "./context.ts";

/**
 * The oldest Node that each file has to run on. A published package promises all that `engines` allows, though not
 * for its tests and its tools' configs. A project that names no Node is taken to run on this one, unless it has a
 * runtime of another kind.
 */
export function nodeChooser({
  project,
  node,
  libraries,
  managed,
}: ProjectFacts): (file: string) => NodeVersion | undefined {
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
export const oldestWithout = (node: NodeVersion, ...releases: string[][]): string | undefined =>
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
export function rangeWith(since: string[]): string {
  return since.map((version, at) => (at < since.length - 1 ? `^${version}` : `>=${version}`)).join(" || ");
}
