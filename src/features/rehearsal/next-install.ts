// A guess at node_modules after the package manager's next install, good enough to choose between changes. Only a
// compile after the real install proves one.
import { join, resolve } from "node:path";
import type { Unpacked } from "../../declarations/unpack.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Workspace } from "../../project/workspace.ts";
import { newestInRange, type Packages } from "../../sources/packages.ts";
import { DtspmError } from "../../support/errors.ts";
import type { OverlayReader } from "../../support/overlay.ts";
import { isDeclarationFile, isWithin } from "../../support/paths.ts";
import { isRange, satisfies } from "../../support/versions.ts";
import { directNeeds, type Need, nameOf, needsOf, type PackageGraph, type Wanted, wantedBy } from "./package-graph.ts";

/** The workspace before an edit of its package.json files, with its node_modules. */
export interface Installed {
  workspace: Workspace;
  graph: PackageGraph;
}

/** Another release for a package's folder, whatever package.json says. */
export type Replacement = [InstalledPackage, version: string];

/**
 * Brings the overlay's node_modules in line with the edited workspace. The rule: a release takes the place of the
 * copy that it supersedes, and whoever can't follow keeps that copy.
 */
export async function predictInstall(
  before: Installed,
  after: Workspace,
  overlay: OverlayReader,
  packages: Packages,
  replacements: Replacement[] = [],
): Promise<void> {
  const [listed, listing] = [directNeeds(before.workspace), directNeeds(after)];
  const keyOf = (need: Need, workspace: Workspace): string =>
    JSON.stringify([need.from, need.name, wantedBy(need, workspace) ?? need.spec]);
  const settingsOf = (needs: Need[], workspace: Workspace): string =>
    JSON.stringify([needs.map((need) => keyOf(need, workspace)), workspace.packageManager.overrides]);
  if (replacements.length === 0 && settingsOf(listed, before.workspace) === settingsOf(listing, after)) return;

  const { root, packageManager } = after;
  const present = before.graph.reach(listed);
  const inherited = [...present.values()].flat().filter(({ parent }) => parent !== undefined);
  const known = new Set([...listed, ...inherited].map((need) => keyOf(need, before.workspace)));
  const graph = before.graph.over(overlay);
  const isIsolated = packageManager.layout === "isolated";
  const isOurs = (folder: string): boolean => isWithin(root, folder) && folder.includes("node_modules", root.length);
  // Yarn, and pnpm from 12, leave a range on the version that it is locked to.
  const keepsLocked =
    packageManager.tool === "yarn" || (packageManager.tool === "pnpm" && (packageManager.major ?? 12) >= 12);

  const link = (slot: string, target: string): void => {
    overlay.link(slot, target);
    graph.forget(slot);
  };
  /** The packages nested there stay. */
  const put = (folder: string, { files, manifest }: Pick<Unpacked, "files" | "manifest">): void => {
    if (overlay.realPath(folder) !== folder) overlay.remove(folder);
    for (const { name } of overlay.list(folder)) if (name !== "node_modules") overlay.remove(join(folder, name));
    for (const [path, bytes] of files) overlay.write(join(folder, path), bytes);
    overlay.write(join(folder, "package.json"), JSON.stringify(manifest));
    graph.forget(folder);
    queue.push(...needsOf(folder, manifest));
  };

  // Breadth first, so that what is nearer to the project gets the higher place.
  const queue = [...listing, ...inherited].filter((need) => !known.has(keyOf(need, after)));
  for (const [found, range] of replacements)
    put(found.folder, await fetchRelease(packages, { package: nameOf(found), range }));
  for (const need of queue) {
    const wanted = wantedBy(need, after);
    const old = graph.find(need.from, need.name);
    if (!wanted || (old && (meets(old, wanted) || (need.isPeer && !wanted.isOverridden)))) continue;
    if (need.isPeer && !old && packageManager.tool === "yarn") continue;
    const own = slotIn(need.from, need.name);
    const stored =
      isIsolated && [...present.keys()].find((it) => meets(it, wanted) && meets(graph.at(it.folder), wanted));
    if (stored) {
      link(own, stored.folder);
      continue;
    }
    const release = await fetchRelease(packages, wanted, packageManager.tool === "npm");
    const staying = ((old && graph.reach(listing).get(old)) ?? []).filter((other) => {
      const theirs = wantedBy(other, after);
      return old && theirs && meets(old, theirs) && (keepsLocked || !meets(release, theirs));
    });
    const shared = old
      ? isOurs(old.folder) && staying.length === 0 && old.folder
      : !isIsolated && slotIn(root, need.name);
    const folder = shared || own;
    const displaced = old?.folder === folder ? staying.filter(({ from }) => from !== need.from) : [];
    const kept = displaced.length > 0 && old && declarationsOf(old, overlay);
    put(folder, release);
    // pnpm shows what a member lists to every package, as it does the root's.
    const hoisted = join(root, "node_modules/.pnpm");
    const isMembers = isIsolated && need.parent === undefined && need.from !== root;
    if (isMembers && overlay.isFolder(join(hoisted, "node_modules")) && !graph.find(hoisted, need.name))
      link(slotIn(hoisted, need.name), folder);
    if (kept) for (const { from, name } of displaced) put(slotIn(from, name), kept);
  }

  const slots = new Set(listing.map(({ from, name }) => slotIn(from, name)));
  const unlisted = isIsolated ? listed.map(({ from, name }) => slotIn(from, name)).filter((it) => !slots.has(it)) : [];
  const reached = new Set([...graph.reach(listing).keys()].map(({ folder }) => folder));
  const orphans = [...present.keys()].map(({ folder }) => folder).filter((it) => !reached.has(it) && isOurs(it));
  for (const folder of [...unlisted, ...orphans]) if (overlay.isFolder(folder)) overlay.remove(folder);
  // An entry that leads to a folder of the project's, as an override's does.
  for (const { from, name, spec } of listing.filter((need) => !known.has(keyOf(need, after)))) {
    const [, path] = /^(?:file|link|portal):(.+)/.exec(spec) ?? [];
    if (path && overlay.isFolder(resolve(from, path))) link(slotIn(from, name), resolve(from, path));
  }
}

/** Where a package goes that only `owner` is to see. */
const slotIn = (owner: string, name: string): string => join(owner, "node_modules", name);

/** A tag is met by whatever is there: the lockfile holds it. */
const meets = ({ manifest }: Pick<InstalledPackage, "manifest">, wanted: Wanted): boolean =>
  manifest.name === wanted.package && (!isRange(wanted.range) || satisfies(`${manifest.version}`, wanted.range));

/** What a compiler reads of a package. */
function declarationsOf(found: InstalledPackage, overlay: OverlayReader): Pick<Unpacked, "files" | "manifest"> {
  const paths = found.list().filter((path) => isDeclarationFile(path) || path.endsWith("package.json"));
  return {
    manifest: found.manifest,
    files: new Map(paths.map((it) => [it, overlay.bytes(join(found.folder, it)) ?? Buffer.of()])),
  };
}

/** The release that a package manager takes when nothing that is installed will do. */
async function fetchRelease(
  packages: Packages,
  { package: name, range }: Omit<Wanted, "isOverridden">,
  avoidsDeprecated = false,
): Promise<Unpacked> {
  const document = await packages.document(name, "abbreviated");
  const limit = await packages.releaseLimit(name);
  const newest = (within: string) => document?.release(newestInRange(document, within, limit) ?? "");
  const isLive = (version: string): boolean =>
    satisfies(version, range) && newest(version) !== undefined && !newest(version)?.manifest.deprecated;
  const plain = newest(range);
  const live = avoidsDeprecated && plain?.manifest.deprecated ? document?.versions.find(isLive) : undefined;
  const release = live ? newest(live) : plain;
  if (release) return (await packages.inspect(release)).contents as Unpacked;
  const hint = "Check the registry setting (`dtspm settings`).";
  throw new DtspmError("E_NO_VERSION", `The registry has no release of ${name} in ${range}.`, { hint });
}
