import { join } from "node:path";
import type { ResolutionOptions } from "../../declarations/options.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { DtspmError } from "../../support/errors.ts";
import { sha256Hex } from "../../support/integrity.ts";
import { ancestors, dotRelative, quickJoin, relativePosix } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { compareLines } from "../../support/versions.ts";
import { bestPattern, fillStar } from "../../support/wildcard.ts";
import type { GeneratedFiles, ProjectWiring, WiringContext } from "./context.ts";
import { forwardingModule } from "./forwarding.ts";
import { forwardedTyping } from "./hidden-types.ts";
import { type MappingTarget, mappingsOf } from "./mappings.ts";
import { isRequired } from "./source-uses.ts";
import type { WiredTyping } from "./typing.ts";

// The members of a workspace share most typings, and mostly resolve modules alike.
const mappingsByResolution = oncePerObject(
  (_shape: WiredTyping["shape"]) => new Map<string, Map<string, MappingTarget[]>>(),
);

/** The `paths` entries that a config needs, with absolute targets. */
export function pathsOf(
  config: Config,
  resolution: ResolutionOptions,
  project: ProjectWiring,
  context: WiringContext,
  generated: GeneratedFiles,
): Map<string, string[]> {
  const own = config.paths();
  const [baseUrl] = config.absolute("baseUrl") ?? [];
  // What the user mapped, or keeps below `baseUrl`, came before node_modules and so comes before the typings.
  const resolver = new ModuleResolver(context.session.files, { ...resolution, paths: undefined });
  const isUsers = (name: string): boolean => {
    const found = baseUrl === undefined ? undefined : resolver.module(name, config.file, "require");
    return own.has(name) || (found?.via === "baseUrl" && found.typed && !isInstalled(found.file, context));
  };
  const locate = ({ folder }: WiredTyping, target: MappingTarget): string => {
    if (typeof target === "string") return quickJoin(folder, target);
    // Only `require` looks into a folder, so a folder can lead it where a name without an extension can't.
    const file = join(folder, target.requireOnly);
    const shim = join(context.stateDir, "require", sha256Hex(dotRelative(context.root, file)).slice(0, 12));
    generated.set(join(shim, "package.json"), `${JSON.stringify({ types: dotRelative(shim, file) })}\n`);
    return shim;
  };

  const { facts, compiler } = project;
  // An entry of ours would hide the user's pattern for the same name, so it tries the pattern's targets first.
  const usersTargets = (key: string): string[] => {
    const [pattern = "", star] = bestPattern(own.keys(), key) ?? [];
    return (own.get(pattern) ?? []).map((target) => fillStar(target, star));
  };

  const { kind, emitsCommonJs, usesExports, customConditions } = resolution;
  const resolutionKey = JSON.stringify([kind, emitsCommonJs, usesExports, customConditions, compiler]);
  const entries = new Map<string, string[]>();
  for (const typing of project.typings) {
    // Node's types are never imported by that name.
    if (typing.name === "node") continue;
    if (context.index.needsTypesPackage(typing.name) && facts.installed(typing.name)?.shipsTypes) continue;
    for (const name of [typing.name, ...typing.aliases].filter(
      (it) => context.route?.takesPaths(it, typing, facts) && !isUsers(it),
    )) {
      const reached = typing.origin === "hidden" ? forwardedTyping(typing, resolution, context, generated) : typing;
      const byResolution = mappingsByResolution(reached.shape);
      const mappingsFor = (emitsCommonJs: boolean): Map<string, MappingTarget[]> =>
        remember(byResolution, `${resolutionKey} ${emitsCommonJs}`, () =>
          mappingsOf(reached, { ...resolution, emitsCommonJs }),
        );
      const mappings = new Map(mappingsFor(emitsCommonJs));
      // Under `bundler` one entry serves both kinds of import. The types for `require` allow an `import`, but not the reverse.
      const isDual = kind === "bundler" && !emitsCommonJs && reached.shape.manifest.exports !== undefined;
      for (const [subpath, targets] of isDual ? mappingsFor(true) : []) {
        const differs = targets.join() !== mappings.get(subpath)?.join();
        if (differs && isRequired(name + subpath, config, project, context)) mappings.set(subpath, targets);
      }
      for (const [subpath, targets] of mappings) {
        if (own.has(name + subpath)) continue;
        entries.set(name + subpath, [
          ...usersTargets(name + subpath),
          ...targets.map((target) => locate(reached, target)),
        ]);
      }
      const shim = join(
        context.stateDir,
        "forward",
        sha256Hex(name + dotRelative(context.root, typing.folder)).slice(0, 12),
      );
      const forwarding = forwardingModule(name, typing, join(shim, "index.d.ts"), compiler);
      if (!forwarding) continue;
      // `export =` needs a CommonJS file, whatever the project's own package.json says.
      generated.set(join(shim, "package.json"), "{}\n").set(join(shim, "index.d.ts"), forwarding);
      entries.set(name, [...usersTargets(name), join(shim, "index.js")]);
    }
  }
  if (entries.size === 0 || baseUrl !== undefined || !needsBaseUrl(compiler)) return entries;

  const problem = `TypeScript ${compiler} refuses "paths" without "baseUrl"`;
  const { manifest } = context.workspace.projects[0];
  if (manifest.source && manifest.settings.wiring === "paths") {
    throw new DtspmError("E_WIRING", `${problem}, so "wiring": "paths" can't work here.`, {
      file: config.file,
      hint: 'Take "wiring" out of the manifest, or set "baseUrl" in this config.',
    });
  }
  const names = listOf([...entries.keys()].filter((key) => !key.includes("*")));
  const advice = context.route?.isTypeRoot ? "Set it there, or run `dtspm eject`." : "Set it there.";
  context.session.warn(
    "W_WIRING_RISK",
    `${problem}, so ${relativePosix(context.root, config.file)} doesn't see the typings of ${names}. ${advice}`,
  );
  return new Map();
}

export function needsBaseUrl(compiler: string): boolean {
  return compareLines(compiler, "4.1") < 0;
}

function isInstalled(file: string, { installedFolders }: WiringContext): boolean {
  return [...installedFolders.values()].some((folders) => ancestors(file).some((folder) => folders.has(folder)));
}
