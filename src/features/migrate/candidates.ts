// Which `@types` entries can leave package.json without anything else changing, and at which versions.
import type { HeldTypings } from "../../installer/homes/package-json/held.ts";
import { followsLibrary } from "../../installer/homes/package-json/reopen.ts";
import { floorAbove } from "../../installer/resolve/compiler-floor.ts";
import { describeRelease } from "../../installer/resolve/needs.ts";
import type { State } from "../../installer/state.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Library } from "../../project/libraries.ts";
import type { LockedPackage } from "../../project/lockfile.ts";
import { INSTALLED_SECTIONS } from "../../project/package-manager/listing.ts";
import { prefixFor } from "../../project/package-manager/style.ts";
import { readPublished } from "../../project/published/index.ts";
import { parseSpecifier } from "../../project/specifier.ts";
import type { Workspace } from "../../project/workspace.ts";
import { newestInRange } from "../../sources/packages.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { dig, own } from "../../support/records.ts";
import { isVersion, satisfies } from "../../support/versions.ts";

/** A typing that a project is to ask for. */
export interface Move {
  id: string;
  /** What code imports. */
  name: string;
  /** Its line in the manifest. One that the project used without listing it needs none. */
  spec: string | undefined;
  dev: boolean;
  /** Its own package and those that it depends on, at the versions in use, by their keys in a lockfile's `typings`. */
  packages: Map<string, LockedPackage>;
}

/** An `@types` entry of one package.json. */
export interface Candidate extends Move {
  facts: ProjectFacts;
  listed: Library;
  section: string;
  /** Why it stays in package.json, if it does. */
  tie?: string;
}

const SECTIONS = [...INSTALLED_SECTIONS, "peerDependencies"];

export async function candidatesOf(state: State, facts: ProjectFacts, held: HeldTypings): Promise<Candidate[]> {
  const { project } = facts;
  const isPublished = (await readPublished(project, state.changes)) !== undefined;
  const candidates = [...facts.managed].map(async ([name, listed]): Promise<Candidate[]> => {
    const sections = SECTIONS.filter((section) => dig(project.packageJson, section, listed.name) !== undefined);
    const [section] = sections;
    if (!section) return [];
    const [spec, dev] = [manifestSpec(state.workspace, facts, name, listed), section === "devDependencies"];
    const candidate: Candidate = { id: project.id, name, spec, dev, packages: new Map(), facts, listed, section };
    const tie = tieOfEntry(state, candidate, sections, isPublished) ?? (await addPackages(state, candidate, held));
    return [{ ...candidate, tie }];
  });
  return (await Promise.all(candidates)).flat();
}

/** With a library to follow, `*` keeps the locked version until that library moves. A pin or a range stays as it was. */
function manifestSpec(workspace: Workspace, facts: ProjectFacts, name: string, listed: Library): string {
  const { range = "*" } = listed;
  if (listed.package !== listed.name) return `npm:${listed.package}@${range}`;
  const isPin = isVersion(range) && prefixFor(workspace, facts.project) !== "";
  return followsLibrary(name, listed, facts) && !isPin ? "*" : range;
}

function tieOfEntry(
  { index }: State,
  { facts, name, listed }: Candidate,
  sections: string[],
  isPublished: boolean,
): string | undefined {
  if (sections.includes("peerDependencies")) return "it is a peer dependency";
  if (sections.length > 1) return `it is listed in ${sections.join(" and ")}`;
  if (isPublished && sections[0] !== "devDependencies") return "this package's users may need it";
  if (!listed.range || !parseSpecifier(listed.range)) return "it is not a release in the registry";
  const reference = facts.packageManager.overridesOf(listed.name).find(({ written }) => written === `$${listed.name}`);
  if (reference && facts.project.id === ".") return `${reference.label} refers to this entry`;
  // In typings/ it would win over the library's own declarations, which it doesn't from node_modules.
  const isShadowed = name !== "node" && facts.installed(name)?.shipsTypes && !index.needsTypesPackage(name);
  return isShadowed ? `${name} ships its own types; \`dtspm check\` tells whether it can go` : undefined;
}

/** Fills in the candidate's packages. Returns a tie where one of them can't move as it is. */
async function addPackages(
  state: State,
  { facts, name, listed, packages }: Candidate,
  held: HeldTypings,
): Promise<string | undefined> {
  const { packageManager, project } = facts;
  const { typings } = own(held.lockfile.projects, project.id) ?? {};
  const compiler = facts.compilers[0]?.version;
  const queue = new Map([[name, { package: listed.package, version: listed.version ?? listed.range ?? "*" }]]);
  // The loop also visits those that it adds.
  for (const [key, wanted] of queue) {
    const document = await state.packages.document(wanted.package, "full");
    const release = document?.release(newestInRange(document, wanted.version) ?? "");
    if (!release) return `the registry has no ${wanted.package} ${wanted.version}`;
    const found = await describeRelease(release, state.packages);
    if (!found && key === name) return "it has no declarations; `dtspm check` tells whether it can go";
    if (!found) continue;
    const [patch] = packageManager.patchesOf(found.package);
    if (patch) return `${relativePosix(state.workspace.root, patch.file)} patches ${found.package}`;
    if (floorAbove(compiler, found))
      return `${found.package} ${found.version} asks for a later TypeScript than the project has`;
    packages.set(key, found);
    for (const [dependency, range] of Object.entries(found.dependencies ?? {})) {
      const imported = importNameOf(dependency);
      const next = own(own(typings, key)?.copies, imported) ?? imported;
      const installed = held.locations.get(project.id)?.get(next)?.package;
      const isLibrary = !isTypesPackage(dependency) && facts.libraries.some((library) => library.name === dependency);
      const locked =
        listed.installed || isLibrary
          ? undefined
          : (packageManager.lockedVersion(project, dependency, [range]) ?? facts.versionOf(dependency));
      const version =
        installed?.package === dependency && listed.installed
          ? installed.version
          : locked && satisfies(locked, range) && locked;
      if (version && !queue.has(next)) queue.set(next, { package: dependency, version });
    }
  }
  return undefined;
}
