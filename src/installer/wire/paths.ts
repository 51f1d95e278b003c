import { join } from "node:path";
import type { PackageShape } from "../../declarations/entries.ts";
import type { ResolutionOptions } from "../../declarations/options.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { DtspmError } from "../../support/errors.ts";
import { typesPackageOf } from "../../support/package-names.ts";
import { ancestors, dotRelative, isDeclarationFile, isWithin, quickJoin, relativePosix } from "../../support/paths.ts";
import { oncePerObject, own, remember } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { compareLines } from "../../support/versions.ts";
import { bestPattern, fillStar } from "../../support/wildcard.ts";
import { forwardedTyping, forwardingModule, shortHash } from "./forwarding.ts";
import { sourceTexts } from "./globals.ts";
import { type MappingTarget, mappingsOf } from "./mappings.ts";
import type { GeneratedFiles, ProjectWiring, WiringContext } from "./projects.ts";
import { compilerOf, type WiredTyping } from "./typing.ts";

// The members of a workspace share most typings, and mostly resolve modules alike.
const knownMappings = oncePerObject((_shape: PackageShape) => new Map<string, Map<string, MappingTarget[]>>());

/** The `paths` entries that a config needs, with absolute targets. */
export function pathsOf(
  config: Config,
  resolution: ResolutionOptions,
  project: ProjectWiring,
  context: WiringContext,
  generated: GeneratedFiles,
): Map<string, string[]> {
  const { facts, compiler } = project;
  const { session, root, stateDir, route } = context;
  const own = config.paths();
  const [baseUrl] = config.absolute("baseUrl") ?? [];
  // What the user mapped, or keeps below `baseUrl`, came before node_modules and so comes before the typings.
  const resolver = new ModuleResolver(session.files, { ...resolution, paths: undefined });
  const isUsers = (name: string): boolean => {
    const found = baseUrl === undefined ? undefined : resolver.module(name, config.file, "require");
    const isInstalled = found && ancestors(found.file).some((folder) => context.folders.has(folder));
    return own.has(name) || (found?.via === "baseUrl" && found.typed && !isInstalled);
  };
  const locate = ({ folder, link = folder }: WiredTyping, target: MappingTarget): string => {
    if (typeof target === "string") return quickJoin(link, target);
    // Only `require` looks into a folder, so a folder can lead it where a name without an extension can't.
    const file = join(folder, target.requireOnly);
    const shim = join(stateDir, "require", shortHash(dotRelative(root, file)));
    generated.set(join(shim, "package.json"), `${JSON.stringify({ types: dotRelative(shim, file) })}\n`);
    return shim;
  };
  const entries = new Map<string, string[]>();
  // An entry of ours would hide the user's pattern for the same name, so it tries the pattern's targets first.
  const add = (key: string, targets: string[]): void => {
    const [pattern = "", star] = bestPattern(own.keys(), key) ?? [];
    entries.set(key, [...(own.get(pattern) ?? []).map((target) => fillStar(target, star)), ...targets]);
  };

  for (const typing of project.typings) {
    // Node's types are never imported by that name.
    if (typing.name === "node") continue;
    if (context.index.needsTypesPackage(typing.name) && facts.installed(typing.name)?.shipsTypes) continue;
    for (const name of [typing.name, ...typing.aliases].filter((it) => !isUsers(it))) {
      if (!route?.takesPaths(name, typing, facts)) {
        const key = `./node_modules/${typesPackageOf(name)}/*`;
        if (!own.has(key) && wouldBeMisnamed(typing, config, facts)) entries.set(key, [join(typing.folder, "*")]);
        continue;
      }
      const isHidden = typing.origin === "hidden";
      const reached = isHidden
        ? forwardedTyping(typing, join(stateDir, "hidden"), resolution, context, generated)
        : typing;
      for (const [subpath, targets] of mappingsIn(config, name, reached, resolution, project, context)) {
        const code = typing.runtime ? [join(typing.runtime, subpath)] : [];
        if (!own.has(name + subpath)) add(name + subpath, [...targets.map((it) => locate(reached, it)), ...code]);
      }
      const shim = join(stateDir, "forward", shortHash(name + dotRelative(root, typing.folder)));
      const forwarding = forwardingModule(name, typing, join(shim, "index.d.ts"), compiler);
      if (!forwarding) continue;
      // `export =` needs a CommonJS file, whatever the project's own package.json says.
      generated.set(join(shim, "package.json"), "{}\n").set(join(shim, "index.d.ts"), forwarding);
      add(name, [join(shim, "index.js")]);
    }
  }
  if (entries.size === 0 || baseUrl !== undefined || !needsBaseUrl(compiler)) return entries;

  const problem = `TypeScript ${compiler} refuses "paths" without "baseUrl"`;
  const { manifest } = context.workspace.projects[0];
  if (manifest.source && manifest.settings.wiring === "paths") {
    const hint = 'Set "baseUrl" in this config, or leave the wiring on "auto".';
    throw new DtspmError("E_WIRING", `${problem}, so "wiring": "paths" can't work here.`, { file: config.file, hint });
  }
  const names = listOf([...entries.keys()].filter((key) => !key.includes("*")));
  const advice = route?.isTypeRoot ? "Set it there, or run `dtspm eject`." : "Set it there.";
  const outcome = `${relativePosix(root, config.file)} doesn't see the typings of ${names}`;
  session.warn("W_WIRING_RISK", `${problem}, so ${outcome}. ${advice}`);
  return new Map();
}

/**
 * Whether emitted declarations would import a linked folder as `types/ms`, which `baseUrl` allows and the compiler
 * prefers to `ms`. It asks `paths` first, and passes over a name that is relative. No import ever matches such a key,
 * so it misleads no tool that rewrites imports.
 */
export function wouldBeMisnamed({ origin, folder }: WiredTyping, config: Config, facts: ProjectFacts): boolean {
  // tsup sets `baseUrl` by itself, and emits declarations whatever the config says.
  const hasTsup = [facts, facts.root].some((one) => one?.libraries.some(({ name }) => name === "tsup"));
  const baseUrl = config.absolute("baseUrl")?.[0] ?? (hasTsup && !needsBaseUrl(compilerOf(facts)) && config.dir);
  const emits = hasTsup || config.value("declaration") || config.value("composite");
  return origin === "own" && Boolean(emits && baseUrl && isWithin(baseUrl, folder));
}

/** Under `bundler` one entry serves both kinds of import. The types for `require` allow an `import`, but not the reverse. */
function mappingsIn(
  config: Config,
  name: string,
  typing: WiredTyping,
  resolution: ResolutionOptions,
  project: ProjectWiring,
  context: WiringContext,
): Map<string, MappingTarget[]> {
  const { kind, usesExports, customConditions, compiler } = resolution;
  const mappingsFor = (emitsCommonJs: boolean): Map<string, MappingTarget[]> => {
    const key = JSON.stringify([kind, emitsCommonJs, usesExports, customConditions, compiler]);
    return remember(knownMappings(typing.shape), key, () => mappingsOf(typing, { ...resolution, emitsCommonJs }));
  };
  const mappings = new Map(mappingsFor(resolution.emitsCommonJs));
  const isDual = kind === "bundler" && !resolution.emitsCommonJs && typing.shape.manifest.exports !== undefined;
  for (const [subpath, targets] of isDual ? mappingsFor(true) : []) {
    if (targets.join() === mappings.get(subpath)?.join()) continue;
    const types = typesPackageOf(name);
    const dependents = project.typings.filter(({ location }) => own(location?.package.dependencies, types));
    const declarations = dependents.flatMap(({ files, read }) => files.filter(isDeclarationFile).map(read));
    const sources = sourceTexts(config, context);
    if (!requiredIn([...sources, ...declarations]).has(name + subpath)) continue;
    mappings.set(subpath, targets);
    if (!loadedBothWays(sources).includes(name + subpath)) continue;
    const problem = `${name + subpath} is both imported and required, and \`paths\` can only give it the types for \`require\`.`;
    context.session.warn("W_WIRING_RISK", `${problem} After \`dtspm eject\` each kind gets its own.`);
  }
  return mappings;
}

function requiredIn(texts: (string | undefined)[]): Set<string | undefined> {
  return new Set(
    texts.flatMap((text = "") => [...text.matchAll(/\brequire\(["']([^"']+)["']\)/g)].map(([, it]) => it)),
  );
}

/** The specifiers that these sources load both with `import x = require()` and with a plain `import`. */
export function loadedBothWays(sources: string[]): string[] {
  const matches = (pattern: RegExp): string[] =>
    sources.flatMap((text) => [...text.matchAll(pattern)].flatMap(([, specifier]) => specifier ?? []));
  const required = matches(/^\s*(?:export )?import [\w$ ]+= *require\(["']([^"']+)/gm);
  return required.length > 0 ? matches(/\bfrom *["']([^"']+)/g).filter((name) => required.includes(name)) : [];
}

export function needsBaseUrl(compiler: string): boolean {
  return compareLines(compiler, "4.1") < 0;
}
