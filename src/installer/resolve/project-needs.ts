// Which names a project needs types for, and why. Every command asks here.
import type { ProjectFacts } from "../../project/facts.ts";
import { findImpliedTypes, type ImpliedTypes } from "../../project/implied-types.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { Library } from "../../project/libraries.ts";
import type { LockedProject } from "../../project/lockfile.ts";
import type { ManifestSettings } from "../../project/manifest-schema.ts";
import { parseSpecifier } from "../../project/specifier.ts";
import { importNameOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { dig, own } from "../../support/records.ts";
import { compareText, listOf } from "../../support/text.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { globalUses, importsOfSources, sourceImports } from "./usage.ts";

export interface NeedReason {
  /** `locked` is a typing that nothing in sight uses. It stays until `prune`, as the sources may just not be there. */
  kind: "manifest" | "dependency" | "import" | "globals" | "runtime" | "types-list" | "declarations" | "locked";
  /** A clause to follow the word "because". */
  because: string;
  /** The source or config that shows the need. */
  file?: string;
}

/** A name that needs types, whether they come with the library, from package.json or from dtspm. */
export interface Need extends NeedReason {
  name: string;
  /** The library whose `@types` package applies, after aliases. */
  typingOf: string;
  dev: boolean;
  library: Library | undefined;
  /** Set when only a config's `types` or a library's declarations lead to it. */
  implied: ImpliedTypes | undefined;
}

const LOCKED: NeedReason = { kind: "locked", because: "it is in the lockfile, though nothing uses it now" };

/** In name order. It reads the project alone. The root's aliases and ignores apply to members too. */
export function projectNeeds(
  facts: ProjectFacts,
  index: TypingsIndex,
  locked?: LockedProject,
  rootSettings: ManifestSettings = (facts.root ?? facts).project.manifest.settings,
): Map<string, Need> {
  const { settings } = facts.project.manifest;
  const written = { ...settings.devTypings, ...settings.typings };
  const libraries = new Map(
    facts.libraries.filter(({ delivery }) => delivery !== "workspace").map((library) => [library.name, library]),
  );
  const typingOf = (name: string): string => typingFor(name, facts, index, rootSettings);
  const reasons = new Map<string, NeedReason>();
  const add = (name: string, reason: NeedReason): void => void reasons.set(name, reasons.get(name) ?? reason);

  for (const { name, origin } of [...libraries.values()].filter((library) => !needsUse(library, facts)))
    add(name, { kind: "dependency", because: `${origin} lists it` });
  for (const name of Object.keys(written)) add(name, { kind: "manifest", because: "the manifest asks for it" });
  for (const { typing, source } of facts.hosts)
    if (typing) add(typing, { kind: "runtime", because: `the project runs in ${source}` });
  if (facts.namesNode) add("node", { kind: "runtime", because: `the project runs on ${facts.node?.source}` });
  const open = [...libraries.values()].filter(({ name }) => !reasons.has(name));
  for (const [name, reason] of usesOf(open, facts, (library) => index.globalsOf(typingOf(library.name))))
    add(name, reason);

  const named = new Set([...reasons.keys(), ...libraries.keys()]);
  // Without a library that ships declarations, no import can lead to any.
  const followsImports = [facts, facts.root].some((one) =>
    one?.libraries.some(({ installed }) => installed?.shipsTypes),
  );
  const found = findImpliedTypes(facts, followsImports ? importsOfSources(facts) : []);
  const implied = new Map(
    found.filter(({ name, isAbsent }) => !isAbsent || index.hasNoLibrary(name)).map((one) => [one.name, one]),
  );
  for (const one of implied.values()) add(one.name, reasonOfImplied(one));
  for (const [name, { status, via, library, dev = false }] of Object.entries(locked?.requests ?? {})) {
    const isOutOfSight = (importer: string): boolean =>
      libraries.has(importer) && !(facts.installed(importer) && sourceImports(facts).has(importer));
    if (reasons.has(name) || status !== "typed" || !(libraries.has(name) || via?.some(isOutOfSight))) continue;
    const hasOwnTypes = libraries.get(name)?.installed?.shipsTypes && !index.needsTypesPackage(name);
    if (hasOwnTypes || facts.managed.has(name)) continue;
    const kept = via && { name, via, version: name === "node" ? undefined : library, dev, imports: [] };
    if (kept) implied.set(name, kept);
    add(name, kept && !kept.via.every(facts.installed) ? reasonOfImplied(kept) : LOCKED);
  }

  const isIgnored = wildcardMatcher([...(rootSettings.ignore ?? []), ...(settings.ignore ?? [])]);
  const needs = [...reasons]
    .filter(([name]) => own(written, name) !== undefined || !isIgnored(name))
    .map(([name, reason]): Need => {
      const library = name === "node" ? undefined : libraries.get(name);
      const onlyImplied = named.has(name) ? undefined : implied.get(name);
      const dev = onlyImplied?.dev ?? isDev(name, library, settings);
      return { ...reason, name, typingOf: typingOf(name), dev, library, implied: onlyImplied };
    });
  return new Map(needs.sort((a, b) => compareText(a.name, b.name)).map((need) => [need.name, need]));
}

/** The library whose `@types` package applies to a name. */
function typingFor(name: string, facts: ProjectFacts, index: TypingsIndex, root: ManifestSettings): string {
  const { typings, devTypings, aliases } = facts.project.manifest.settings;
  const specifier = parseSpecifier(own(typings, name) ?? own(devTypings, name) ?? "*");
  if (specifier?.kind === "npm") return importNameOf(specifier.package);
  if (specifier?.kind === "external") return name;
  const library = name === "node" ? undefined : facts.libraries.find((other) => other.name === name);
  const usual = library ? index.typingOfLibrary(library.package) : index.typingOfName(name);
  return own(aliases, name) ?? own(root.aliases, name) ?? usual;
}

/** Most development dependencies are commands and plug-ins, and an optional peer may not be there at all. */
function needsUse({ name, dev, delivery }: Library, { project: { packageJson } }: ProjectFacts): boolean {
  const isOptionalPeer =
    dig(packageJson, "peerDependenciesMeta", name, "optional") === true && !dig(packageJson, "dependencies", name);
  return delivery === "npm" && (dev || isOptionalPeer);
}

/** The libraries that a source imports, or whose globals it uses. Members can use what the root lists. */
function usesOf(
  libraries: Library[],
  facts: ProjectFacts,
  knownGlobals: (library: Library) => string[] | undefined,
): Map<string, NeedReason> {
  const uses = new Map<string, NeedReason>();
  const shown = (file: string): string => relativePosix(facts.project.dir, file);
  // A library's global mostly has its name. One that ships declarations brings its globals' types itself.
  const globalsOf = (library: Library): string[] =>
    knownGlobals(library) ?? (library.installed?.shipsTypes || /\W/.test(library.name) ? [] : [library.name]);
  for (const user of [facts, ...facts.members]) {
    const isShadowed = (name: string): boolean => user !== facts && user.libraries.some((one) => one.name === name);
    const open = libraries.filter(({ name }) => !uses.has(name) && !isShadowed(name));
    if (open.length === 0) continue;
    const imports = sourceImports(user);
    const globals = globalUses(user, open.filter(({ name }) => !imports.has(name)).flatMap(globalsOf));
    for (const library of open) {
      const file = imports.get(library.name);
      const [use] = globalsOf(library).flatMap((name) => globals.get(name.toLowerCase()) ?? []);
      if (file) uses.set(library.name, { kind: "import", because: `${shown(file)} imports it`, file });
      else if (use) {
        const because = `${shown(use.file)} uses its global \`${use.name}\``;
        uses.set(library.name, { kind: "globals", because, file: use.file });
      }
    }
  }
  return uses;
}

function reasonOfImplied({ config, via }: ImpliedTypes): NeedReason {
  return config
    ? { kind: "types-list", because: `${listOf(via, 3)} asks for it`, file: config }
    : { kind: "declarations", because: `the declarations of ${listOf(via, 3)} import it` };
}

/** A pin in `typings` doesn't make a development dependency's types a production matter. */
function isDev(name: string, library: Library | undefined, settings: ManifestSettings): boolean {
  return (
    library?.dev === true || (own(settings.devTypings, name) !== undefined && own(settings.typings, name) === undefined)
  );
}
