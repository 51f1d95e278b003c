// The packages and folders that dtslint tests.

import { basename, dirname, resolve } from "node:path";
import { at, manifestIn } from "../../project/package-json.ts";
import type { FileReader } from "../../support/files.ts";
import { ancestors, isWithin, toPosix } from "../../support/paths.ts";
import { asString, stringEntries, stringList } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import type { Suite } from "./options.ts";

const VERSION_FOLDER = /^ts(\d+\.\d+)$/;

/** By its package.json, or by the layout from before each package had one. */
export function isDefinitelyTyped(files: FileReader, folder: string): boolean {
  const { name, tsconfigs } = manifestIn(files, folder)?.fields ?? {};
  if (!files.isFile(at(folder, "tsconfig.json")) && !Array.isArray(tsconfigs)) return false;
  if (name !== undefined) return asString(name)?.startsWith("@types/") ?? false;
  return files.isFile(at(folder, "index.d.ts")) && files.isFile(at(folder, `${basename(folder)}-tests.ts`));
}

/** One suite for each tsconfig of each version of the package. A `ts5.0` folder serves compilers up to 5.0. */
export function definitelyTypedSuites(files: FileReader, folder: string, only: string[] = []): Suite[] {
  const fields = manifestIn(files, folder)?.fields ?? {};
  const lines = files
    .list(folder)
    .flatMap((entry) => (entry.isDirectory() && VERSION_FOLDER.exec(entry.name)?.[1]) || [])
    .sort(compareLines);
  const configs = stringList(fields.tsconfigs);
  const links = new Map<string, string>();
  linkPackages(files, folder, links);
  return [...lines, undefined].flatMap((upTo, index) => {
    const root = upTo ? at(folder, `ts${upTo}`) : folder;
    const serves = (file: string): boolean =>
      upTo ? file.startsWith(`${root}/`) : !lines.some((line) => file.startsWith(`${folder}/ts${line}/`));
    const chosen = only.filter(serves);
    if (only.length > 0 && chosen.length === 0) return [];
    const versions = { from: asString(fields.minimumTypeScriptVersion), after: lines[index - 1], upTo };
    return (configs.length > 0 ? configs : ["tsconfig.json"]).map(
      (name): Suite => ({ kind: "definitely-typed", root, files: chosen, tsconfig: at(root, name), links, versions }),
    );
  });
}

/** A package imports itself and its siblings by name, through links that a checkout has only once pnpm has run. */
function linkPackages(files: FileReader, folder: string, links: Map<string, string>, seen = new Set<string>()): void {
  if (seen.has(folder)) return;
  seen.add(folder);
  const fields = manifestIn(files, folder)?.fields ?? {};
  const name = asString(fields.name) ?? `@types/${basename(folder)}`;
  const link = (dependency: string, target: string): void => {
    const place = at(folder, "node_modules", dependency);
    if (!files.isFolder(place)) links.set(place, target);
  };
  link(name, folder);
  const siblings = /^v\d+(?:\.\d+)?$/.test(basename(folder)) ? dirname(dirname(folder)) : dirname(folder);
  for (const [dependency, range] of [...stringEntries(fields.dependencies), ...stringEntries(fields.devDependencies)]) {
    if (dependency === name || !dependency.startsWith("@types/")) continue;
    if (ancestors(folder).some((parent) => files.isFolder(at(parent, "node_modules", dependency)))) continue;
    const latest = at(siblings, dependency.slice("@types/".length));
    const older = at(latest, `v${/^[\^~]?(0\.\d+|\d+)/.exec(range)?.[1]}`);
    const target = [older, latest].find((candidate) => files.isFile(at(candidate, "package.json")));
    if (!target) continue;
    link(dependency, target);
    linkPackages(files, target, links, seen);
  }
}

/**
 * Whether dtslint would be run on a folder, so that every file that its tsconfig lists is a test. It holds an
 * index.d.ts and a tsconfig, and either a script names it or it has one of the files `marked` with dtslint's comments.
 */
export function isDtslintFolder(files: FileReader, folder: string, marked: string[]): boolean {
  if (!files.isFile(at(folder, "index.d.ts")) || !files.isFile(at(folder, "tsconfig.json"))) return false;
  const isNamedIn = (parent: string): boolean =>
    stringEntries(manifestIn(files, parent)?.fields.scripts).some(([, script]) => {
      const [, rest] = /(?:^|\s)dtslint(?![\w-])([^&|;]*)/.exec(script) ?? [];
      const words = rest?.replace(/--localTs[\s=]+\S+/, "").match(/(?<=\s["']?)[^-\s"'][^\s"']*/g) ?? ["."];
      return rest !== undefined && words.some((word) => toPosix(resolve(parent, word)) === folder);
    });
  return marked.some((file) => isWithin(folder, file)) || ancestors(folder).some(isNamedIn);
}
