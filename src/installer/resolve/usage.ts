// What a project's own sources use, read without a compiler.
import { join } from "node:path";
import { allowsJavaScript, rootFiles } from "../../compiler/program/roots.ts";
import { COMPONENT, codeOf, ifPermitted, type ScannedFile, ScannedFiles } from "../../compiler/program/source-files.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { SourceImport } from "../../project/implied-types.ts";
import { statIfPresent } from "../../support/files.ts";
import { importNameOf, packageOfSpecifier, unmangle } from "../../support/package-names.ts";
import { asString, oncePerObject, remember } from "../../support/records.ts";

const TYPESCRIPT = /\.(?:[cm]?ts|tsx)$/;
const JAVASCRIPT = /(?<!\.min)\.(?:[cm]?js|jsx)$/;
const NO_SOURCES =
  /^(?:\.(?!(?:storybook|vitepress|config|server|client)$)|(?:node_modules|bower_components|jspm_packages)$)/;
const OUTPUT_FOLDERS = ["dist", "coverage"];
// Anything larger is a bundle.
const LARGEST_SOURCE = 1024 * 1024;

/**
 * Every TypeScript file counts, since tests and tools' configs are often compiled from outside a tsconfig. JavaScript
 * counts where a config includes it, or while there is no config.
 */
const sourcesOf = oncePerObject(({ project, members, files, typingsDir, programs }: ProjectFacts): ScannedFile[] => {
  const configs = programs();
  const skipped = new Set([
    typingsDir,
    ...members.map((member) => member.project.dir),
    ...OUTPUT_FOLDERS.map((name) => join(project.dir, name)),
    ...configs.flatMap((config) => [
      ...(config.absolute("outDir") ?? []),
      ...(config.absolute("declarationDir") ?? []),
    ]),
  ]);
  const kinds = [TYPESCRIPT, COMPONENT, ...(configs.length === 0 ? [JAVASCRIPT] : [])];
  const visit = (folder: string): string[] => {
    const entries = ifPermitted(() => files.list(folder)) ?? [];
    const isAnotherProject = folder !== project.dir && entries.some(({ name }) => name === "node_modules");
    return (isAnotherProject && files.isFile(join(folder, "package.json")) ? [] : entries).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return NO_SOURCES.test(entry.name) || skipped.has(path) ? [] : visit(path);
      return kinds.some((kind) => kind.test(entry.name)) ? [path] : [];
    });
  };
  const included = configs
    .filter(allowsJavaScript)
    .flatMap((config) => rootFiles(config, files, (folder) => !skipped.has(folder)));
  const scanned = new ScannedFiles(files);
  return [...new Set([...visit(project.dir), ...included])]
    .filter((file) => (ifPermitted(() => statIfPresent(file))?.size ?? 0) <= LARGEST_SOURCE)
    .flatMap((file) => scanned.get(file) ?? []);
});

/** Each specifier of a package that the sources import or reference, with the first file that does. */
export const importsOfSources = oncePerObject((facts: ProjectFacts): SourceImport[] => {
  const named = facts.programs().map((config) => asString(config.value("jsxImportSource")));
  const jsxRuntime = { kind: "module", specifier: named.find(Boolean) ?? "react" } as const;
  const found = new Map<string, SourceImport>();
  for (const { file, references } of sourcesOf(facts)) {
    for (const { kind, specifier } of /\.[jt]sx$/.test(file) ? [...references, jsxRuntime] : references) {
      const name = kind !== "path" && packageOfSpecifier(specifier);
      if (name)
        remember(found, `${kind} ${specifier}`, () => ({ name: unmangle(importNameOf(name)), kind, specifier, file }));
    }
  }
  return [...found.values()];
});

/** The packages that the sources import, each with a file that does. */
export const sourceImports = oncePerObject(
  (facts: ProjectFacts): Map<string, string> =>
    new Map(
      importsOfSources(facts)
        .toReversed()
        .map(({ name, file }) => [name, file]),
    ),
);

/** For each of these names, in any letter case, a source that uses it as a global. The keys are in lower case. */
export function globalUses(facts: ProjectFacts, names: string[]): Map<string, { name: string; file: string }> {
  const uses = new Map<string, { name: string; file: string }>();
  const called = new RegExp(`(?<![\\w$.])(?:${names.map(escapeName).join("|")})(?=\\s*[(.])`, "gi");
  for (const source of names.length > 0 ? sourcesOf(facts) : []) {
    for (const name of new Set(source.text.match(called))) {
      if (!uses.has(name.toLowerCase()) && !(name in globalThis) && isFree(name, codeOf(source)))
        uses.set(name.toLowerCase(), { name, file: source.file });
    }
  }
  return uses;
}

/** A name that is only ever called or read from is declared nowhere in the file. */
function isFree(name: string, code: string): boolean {
  const occurrence = `(?<![\\w$#.])${escapeName(name)}(?![\\w$])`;
  const declaration = `\\b(?:function\\W*|namespace\\s+)${occurrence}|${occurrence}(?!\\s*[(.])`;
  return new RegExp(occurrence).test(code) && !new RegExp(declaration).test(code);
}

const escapeName = (name: string): string => name.replaceAll("$", "\\$");
