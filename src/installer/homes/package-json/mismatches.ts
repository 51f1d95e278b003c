// `install` moves no entry of package.json, but says which of them describe another major than the one in use.

import { join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import { listingOf, localFolderOf } from "../../../project/package-manager/listing.ts";
import { OVERRIDE_MARKER } from "../../../project/places.ts";
import { unlessOffline } from "../../../sources/catalog.ts";
import { lineOf, majorOf } from "../../../support/versions.ts";
import { hostMatch, libraryMatch } from "../../resolve/matches.ts";
import { isFailure, VersionPicker } from "../../resolve/version-picker.ts";
import type { State } from "../../state.ts";

// Before 1.0 each minor is a major.
const seriesOf = (version: string): string => `${majorOf(version) || lineOf(version)}`;

export async function warnOfMismatches({ session, index, packages }: State, facts: ProjectFacts): Promise<void> {
  const { project, node } = facts;
  const compiler = facts.compilers[0]?.version;
  const context = {
    catalog: packages,
    index,
    facts,
    compiler,
    locked: undefined,
    lockedPackages: {},
    isUnlocked: () => true,
  };
  const messages = [...facts.managed].map(async ([name, { name: entry, package: types, version, range }]) => {
    const library = facts.libraries.find(
      (other) => other.name === name && other.package === name && !other.installed?.shipsTypes,
    );
    // A range of Node versions tells only the oldest that is supported.
    const match =
      name === "node"
        ? node && !node.range && hostMatch(name, facts)
        : (hostMatch(name, facts) ?? libraryMatch(name, library?.version));
    const folder = localFolderOf(project, entry);
    const isOverride = folder && session.files.isFile(join(folder, OVERRIDE_MARKER));
    if (!match || !version || !(range || isOverride) || types !== entry || !listingOf(project, entry)) return [];
    if (seriesOf(version) === seriesOf(match.version)) return [];
    // Many a typing is numbered unlike its library, so it is only wrong if the rules would choose another major.
    const best = await unlessOffline(
      new VersionPicker(context).choose({ package: types, range: "*", match, edges: [], direct: true }),
    );
    if (!best || isFailure(best) || seriesOf(best.package.version) === seriesOf(version)) return [];
    const command = `dtspm ${isOverride ? "override --rebase" : "update"} ${name}${project.id === "." ? "" : ` --filter ${project.id}`}`;
    return `${types} ${version} no longer matches ${match.label}. \`${command}\` moves it to ${best.package.version}.`;
  });
  for (const message of (await Promise.all(messages)).flat()) session.warn("W_MISMATCH", message);
}
