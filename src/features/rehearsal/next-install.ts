// A guess at node_modules after the package manager's next install, good enough to choose between changes. Only a
// compile after the real install proves one.
import { resolve } from "node:path";
import type { Unpacked } from "../../declarations/unpack.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Workspace } from "../../project/workspace.ts";
import { newestInRange, type Packages } from "../../sources/packages.ts";
import { DtspmError } from "../../support/errors.ts";
import type { OverlayReader } from "../../support/overlay.ts";
import { isWithin } from "../../support/paths.ts";
import { directNeeds, meets, type Need, needsOf, PackageTree, slotIn, type Wanted, wantedBy } from "./package-tree.ts";

/** The workspace before an edit of its package.json files, with its node_modules. */
export interface Installed {
  workspace: Workspace;
  tree: PackageTree;
}

/**
 * Brings the overlay's node_modules in line with the edited workspace. The rule: a release takes the place of the
 * copy that it supersedes, and whoever can't follow keeps that copy.
 */
export async function predictInstall(
  before: Installed,
  after: Workspace,
  overlay: OverlayReader,
  packages: Packages,
): Promise<void> {
  const [listed, listing] = [directNeeds(before.workspace), directNeeds(after)];
  const keyOf = (need: Need, workspace: Workspace): string =>
    JSON.stringify([need.from, need.name, wantedBy(need, workspace) ?? need.spec]);
  const settingsOf = (needs: Need[], workspace: Workspace): string =>
    JSON.stringify([needs.map((need) => keyOf(need, workspace)), workspace.packageManager.overrides]);
  if (settingsOf(listed, before.workspace) === settingsOf(listing, after)) return;

  const { root, packageManager } = after;
  const present = [...before.tree.reach(listed).values()];
  const inherited = present.flatMap(({ needs }) => needs.filter(({ parent }) => parent !== undefined));
  const known = new Set([...listed, ...inherited].map((need) => keyOf(need, before.workspace)));
  const tree = new PackageTree(overlay, before.tree);
  const isIsolated = packageManager.layout === "isolated";
  const isOurs = (folder: string): boolean => isWithin(root, folder) && folder.includes("node_modules", root.length);
  // Yarn, and pnpm from 12, leave a range on the version that it is locked to.
  const keepsLocked =
    packageManager.tool === "yarn" || (packageManager.tool === "pnpm" && (packageManager.major ?? 12) >= 12);

  // Breadth first, so that what is nearer to the project gets the higher place.
  const queue = [...listing, ...inherited].filter((need) => !known.has(keyOf(need, after)));
  for (const need of queue) {
    const wanted = wantedBy(need, after);
    const old = tree.find(need.from, need.name);
    if (!wanted || (old && (meets(old, wanted) || (need.isPeer && !wanted.isOverridden)))) continue;
    if (need.isPeer && !old && packageManager.tool === "yarn") continue;
    const own = slotIn(need.from, need.name);
    const stored = isIsolated && present.find(({ copy }) => meets(copy, wanted) && meets(tree.at(copy.folder), wanted));
    if (stored) {
      tree.link(own, stored.copy.folder);
      continue;
    }
    const release = await fetchRelease(packages, wanted);
    const stays = (other: Need, copy: InstalledPackage): boolean => {
      const theirs = wantedBy(other, after);
      return theirs !== undefined && meets(copy, theirs) && (keepsLocked || !meets(release, theirs));
    };
    const staying = old
      ? (tree
          .reach(listing)
          .get(old.folder)
          ?.needs.filter((it) => stays(it, old)) ?? [])
      : [];
    const shared = old
      ? isOurs(old.folder) && staying.length === 0 && old.folder
      : !isIsolated && slotIn(root, need.name);
    const folder = shared || own;
    const displaced = old?.folder === folder ? staying.filter(({ from }) => from !== need.from) : [];
    for (const { from, name } of displaced) tree.copy(folder, slotIn(from, name));
    tree.unpack(folder, release);
    queue.push(...needsOf(folder, release.manifest));
    queue.push(...displaced.flatMap(({ from, name }) => needsOf(slotIn(from, name), old?.manifest ?? {})));
  }

  const kept = new Set(listing.map(({ from, name }) => slotIn(from, name)));
  for (const { from, name } of isIsolated ? listed : [])
    if (!kept.has(slotIn(from, name))) tree.remove(slotIn(from, name));
  const reached = tree.reach(listing);
  for (const { copy } of present) if (!reached.has(copy.folder) && isOurs(copy.folder)) tree.remove(copy.folder);
  // An entry that leads to a folder of the project's, as an override's does.
  for (const { from, name, spec } of listing.filter((need) => !known.has(keyOf(need, after)))) {
    const [, path] = /^(?:file|link|portal):(.+)/.exec(spec) ?? [];
    if (path && overlay.isFolder(resolve(from, path))) tree.link(slotIn(from, name), resolve(from, path));
  }
}

/** The release that a package manager takes when nothing that is installed will do. */
async function fetchRelease(packages: Packages, { package: name, range }: Wanted): Promise<Unpacked> {
  const document = await packages.document(name, "abbreviated");
  const release = document?.release(newestInRange(document, range, await packages.releaseLimit(name)) ?? "");
  if (release) return (await packages.inspect(release)).contents as Unpacked;
  const hint = "Check the registry setting (`dtspm settings`).";
  throw new DtspmError("E_NO_VERSION", `The registry has no release of ${name} in ${range}.`, { hint });
}
