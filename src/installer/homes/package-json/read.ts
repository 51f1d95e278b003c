// What the resolver is shown of a workspace whose typings are in package.json. It chooses only for what is not listed.
import type { ProjectFacts } from "../../../project/facts.ts";
import { parseSpecifier } from "../../../project/specifier.ts";
import { unlessOffline } from "../../../sources/catalog.ts";
import { FileReader } from "../../../support/files.ts";
import { importNameOf, isPackageName, typesPackageOf } from "../../../support/package-names.ts";
import { dig } from "../../../support/records.ts";
import { isRange, lowestVersion, satisfies } from "../../../support/versions.ts";
import { readMarker } from "../../overrides/marker.ts";
import { projectNeeds } from "../../resolve/project-needs.ts";
import type { State } from "../../state.ts";
import type { Held, InstallRequest } from "../linker.ts";
import { findCopy } from "./copies.ts";
import { deadLinks } from "./remove.ts";
import { reopenEntries, withIgnored, withRequests } from "./reopen.ts";

export async function read(state: State, allFacts: ProjectFacts[], request: InstallRequest): Promise<Held> {
  const { saved, workspace, session } = state;
  // A lockfile is left over from the other home, and its versions move into package.json as they are.
  if (saved.lockfile) return { saved, allFacts };
  const { isUnlocked, latest, policy } = request;
  // With no lockfile to go by, only resolving shows whether package.json lacks something.
  const resolves = policy === "resolve" || policy === "frozen";
  const hasDeadLinks = allFacts.some((facts) => deadLinks(facts, state).length > 0);
  const shown = allFacts.map(async (listed) => {
    const facts = isUnlocked ? reopenEntries(listed, { workspace, isUnlocked, latest }) : listed;
    const opened = withRequests(facts, [...unmetWishes(facts), ...lostOriginals(facts, state)]);
    // Only `install` adds typings. The other commands choose just for the entries that they have opened.
    const isOpened = (name: string): boolean =>
      (listed.managed.has(name) && !opened.managed.has(name)) ||
      (resolves && manifestLines(listed).some(([other]) => other === name));
    const isLimited = isUnlocked || (hasDeadLinks && !resolves);
    const unasked = isLimited
      ? [...projectNeeds(opened, state.index).keys()].filter((name) => !isOpened(name) && !opened.managed.has(name))
      : [];
    const settled = [
      ...copiedSources(opened, state, request),
      ...(session.offline ? await unknowable(opened, state) : []),
    ];
    return withIgnored(opened, [...settled, ...unasked]);
  });
  return { saved, allFacts: await Promise.all(shown), ...((resolves || hasDeadLinks) && { policy: "resolve" }) };
}

function manifestLines({ project: { manifest } }: ProjectFacts): [name: string, spec: string][] {
  return Object.entries({ ...manifest.settings.devTypings, ...manifest.settings.typings });
}

/** A line in the manifest, or on the command line, outranks the entry in package.json. */
function unmetWishes(facts: ProjectFacts): [string, string][] {
  return manifestLines(facts).filter(([name, spec]) => {
    const [specifier, listed] = [parseSpecifier(spec), facts.managed.get(name)];
    if (!specifier || !listed?.range || spec === "*") return false;
    if (specifier.kind === "external" || (specifier.kind === "npm" && specifier.package !== listed.package))
      return true;
    const version = listed.version ?? lowestVersion(listed.range);
    return !isRange(specifier.range) || !version || !satisfies(version, specifier.range);
  });
}

/** An override that is undone gives its place back to the release that it was copied from, unless that was only inherited. */
function lostOriginals(facts: ProjectFacts, state: State): [string, string | undefined][] {
  return deadLinks(facts, state).map(([entry, folder]) => {
    const [name, marker] = [importNameOf(entry), readMarker(folder, new FileReader())];
    const isInherited = [...facts.managed.values()].some(({ installed }) =>
      dig(installed?.manifest, "dependencies", entry),
    );
    if (!marker || (isInherited && !projectNeeds(facts, state.index).has(name))) return [name, undefined];
    return [name, marker.package === entry ? marker.version : `npm:${marker.package}@${marker.version}`];
  });
}

/** A URL or a git host is asked again only by `update`. A file of the project's is followed at once. */
function copiedSources(facts: ProjectFacts, { changes }: State, { isUnlocked }: InstallRequest): string[] {
  const { id, dir } = facts.project;
  return manifestLines(facts).flatMap(([name, spec]) => {
    const specifier = parseSpecifier(spec);
    if (isUnlocked?.(name, id) || spec.startsWith("file:")) return [];
    const isListed = specifier?.kind === "npm" && facts.managed.has(name);
    const isCopied =
      (specifier?.kind === "external" || !isPackageName(name)) && findCopy(dir, name, changes)?.request === spec;
    return isCopied || isListed ? [name] : [];
  });
}

/** Nothing records that a library has no types, so offline the index has to tell. */
async function unknowable(facts: ProjectFacts, { index, packages }: State): Promise<string[]> {
  const open = [...projectNeeds(facts, index).values()].filter(
    ({ name, typingOf, library }) =>
      library && !library.installed?.shipsTypes && !facts.managed.has(name) && !index.entry(typingOf),
  );
  const written = new Map(manifestLines(facts));
  const asked = open.map(async ({ name, typingOf }) =>
    written.has(name) || (await unlessOffline(packages.document(typesPackageOf(typingOf), "full").then(() => true)))
      ? []
      : [name],
  );
  return (await Promise.all(asked)).flat();
}
