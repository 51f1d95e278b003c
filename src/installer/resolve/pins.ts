// The versions that the project's package manager has been told to use, by an override or a patch.
import type { ProjectFacts } from "../../project/facts.ts";
import { parsePatchSpec } from "../../project/package-manager/patches.ts";
import type { DependencyEdge } from "../../project/package-manager/pins.ts";
import { parseSpecifier } from "../../project/specifier.ts";
import { importNameOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { isRange, satisfies } from "../../support/versions.ts";

export interface PinnedRange {
  /** Another than the one asked for, under an `npm:` alias. */
  package: string;
  /** A range or a tag. */
  range: string;
  /** Where it is written: `"overrides" in package.json`. */
  label: string;
}

export type PinLookup = (name: string, edge?: DependencyEdge) => PinnedRange | undefined;

export function pinsFor(facts: ProjectFacts): PinLookup {
  return (name, edge) => pinOf(name, facts, edge);
}

/** A version in dtspm's own manifest is the more specific wish, and outranks the package manager's. */
function pinOf(name: string, facts: ProjectFacts, edge: DependencyEdge = {}): PinnedRange | undefined {
  const { typings, devTypings } = facts.project.manifest.settings;
  if ((own(typings, importNameOf(name)) ?? own(devTypings, importNameOf(name)) ?? "*") !== "*") return undefined;
  const override = facts.packageManager.overrideFor(name, edge);
  const forced = override && registryRange(name, override.spec);
  if (forced) return { ...forced, label: override.label };
  // A patch fits only the version that it was made for, and says nothing of a dependent that needs another.
  const patch = facts.packageManager
    .patchesOf(name)
    .find(({ version }) => version && isRange(version) && (!edge.range || satisfies(version, edge.range)));
  return patch?.version ? { package: name, range: patch.version, label: patch.label } : undefined;
}

/** What an override asks of the registry. A path, a URL or a git host is beyond it. */
export function registryRange(name: string, written: string): Omit<PinnedRange, "label"> | undefined {
  const spec = parsePatchSpec(written)?.source ?? written;
  const bare = spec.replace(/^npm:/, "");
  const specifier = spec === "-" ? undefined : parseSpecifier(isRange(bare) ? bare : spec);
  if (!specifier || specifier.kind === "external") return undefined;
  return { package: specifier.kind === "npm" ? specifier.package : name, range: specifier.range };
}

/** Which release a tag names is not known without the registry, so any will do. */
export function obeys(found: { package: string; version: string }, pin: Omit<PinnedRange, "label">): boolean {
  return found.package === pin.package && (!isRange(pin.range) || satisfies(found.version, pin.range));
}
