// The resolver leaves alone what package.json lists. This shows it a project in which some entries are open again.
import type { ProjectFacts } from "../../../project/facts.ts";
import type { Library } from "../../../project/libraries.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { prefixFor } from "../../../project/package-manager/style.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { isVersion, lowestVersion, majorOf } from "../../../support/versions.ts";
import { writeSpec, writtenSpec } from "../../manifest-changes.ts";
import { hostMatch } from "../../resolve/matches.ts";

export interface Reopening {
  workspace: Workspace;
  isUnlocked(name: string, project: string): boolean;
  /** Whether ranges and pins give way too. */
  latest?: boolean;
}

/** The facts as `update` and `outdated` see them: the project's own entries from a registry are requests again. */
export function reopenEntries(facts: ProjectFacts, reopening: Reopening): ProjectFacts {
  const { project } = facts;
  const open = [...facts.managed].filter(
    ([name, { range, name: entry }]) => range && listingOf(project, entry) && reopening.isUnlocked(name, project.id),
  );
  const specs = open.map(([name, listed]): [string, string] => {
    const range = reopening.latest ? "*" : rangeToKeep(name, listed, facts, reopening.workspace);
    const spec = listed.package === listed.name ? range : `npm:${listed.package}@${range}`;
    const written = writtenSpec(project.manifest.settings, name) ?? "*";
    return [name, written === "*" ? spec : written];
  });
  return withRequests(facts, specs);
}

/** The facts without some entries of package.json, each replaced by a line in the manifest or, with no spec, by nothing. */
export function withRequests(facts: ProjectFacts, specs: [name: string, spec: string | undefined][]): ProjectFacts {
  if (specs.length === 0) return facts;
  const { project } = facts;
  const settings = structuredClone(project.manifest.settings);
  const managed = new Map(facts.managed);
  for (const [name, spec] of specs) {
    if (spec) writeSpec(settings, name, spec, managed.get(name)?.dev);
    managed.delete(name);
  }
  return { ...facts, managed, project: { ...project, manifest: { ...project.manifest, settings } } };
}

/** The facts of a project that asks for none of these names. */
export function withIgnored(facts: ProjectFacts, names: string[]): ProjectFacts {
  if (names.length === 0) return facts;
  const { project } = facts;
  const settings = structuredClone(project.manifest.settings);
  for (const name of names) writeSpec(settings, name, undefined);
  settings.ignore = [...(settings.ignore ?? []), ...names];
  return { ...facts, project: { ...project, manifest: { ...project.manifest, settings } } };
}

/** Whether the version rules have something to match an entry to: its library, or what the code runs in. */
export function followsLibrary(
  name: string,
  { name: entry, package: actual, range, version }: Library,
  facts: ProjectFacts,
): boolean {
  if (actual !== entry) return false;
  // A range of Node versions tells only the oldest that is supported, which is no reason to give up newer types.
  const major = Math.max(...[version, lowestVersion(range)].map((known) => majorOf(known ?? "0")));
  if (name === "node") return !!facts.node && !(facts.node.range && major > facts.node.major);
  return facts.libraries.some((library) => library.name === name) || !!hostMatch(name, facts);
}

/** An entry follows its library across majors. Without one to follow, it stays in its range. */
function rangeToKeep(name: string, listed: Library, facts: ProjectFacts, workspace: Workspace): string {
  const { range = "*" } = listed;
  const follows = followsLibrary(name, listed, facts);
  if (!isVersion(range)) return follows ? "*" : range;
  // Where a project writes every version exactly, that says nothing about this one. Elsewhere it is a pin.
  if (prefixFor(workspace, facts.project) === "") return follows ? "*" : `^${range}`;
  const followed = hostMatch(name, facts)?.version ?? facts.versionOf(name) ?? range;
  return follows && majorOf(followed) !== majorOf(range) ? "*" : range;
}
