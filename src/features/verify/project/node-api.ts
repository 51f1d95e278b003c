import * as ts from "typescript/ast";
import type { Symbol as TypeSymbol } from "typescript/sync";
import { docOf } from "../../../compiler/javascript/syntax.ts";
import { TEST_FILE } from "../../../compiler/uses/loading.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { enginesNodeVersion, type NodeVersion, runningNodeVersion } from "../../../project/node-version.ts";
import { isAbove, majorOf, newestFirst, parseRange, satisfies } from "../../../support/versions.ts";

/** An API that one of the Node versions that the project allows doesn't have. */
export interface NewerApi {
  /** The releases that brought it, oldest first. There is one for each line that it was added to. */
  since: string[];
  /** The oldest allowed version without it: `20.0.0`, or `20` where the project names only the line. */
  lacking: string;
  declaration: ts.Node;
}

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
export function newerApi(symbol: TypeSymbol, node: NodeVersion, typed: TypedProgram): NewerApi | undefined {
  // A browser has the globals that the compiler's own library declares too, and the code may be for one.
  if (!symbol.declarations.every(({ path }) => typed.isOfNode(path))) return undefined;
  const all = symbol.declarations.flatMap((handle) => handle.resolve() ?? []);
  const values = all.filter(
    (it) => !ts.isInterfaceDeclaration(it) && !(ts.isModuleDeclaration(it) && ts.isIdentifier(it.name)),
  );
  const tagged = values
    .map((declaration) => ({ declaration, since: sinceOf(declaration) }))
    .filter(({ since }) => since.length > 0);
  const lacking = oldestWithout(node, ...tagged.map(({ since }) => since));
  const [first] = tagged;
  return first && lacking ? { ...first, lacking } : undefined;
}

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
