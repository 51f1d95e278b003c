import { basename, dirname, join } from "node:path";
import type { Unpacked } from "../../declarations/unpack.ts";
import { InstalledPackage, NodeModules } from "../../project/installed.ts";
import { INSTALLED_SECTIONS } from "../../project/package-manager/listing.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { OverlayReader } from "../../support/overlay.ts";
import { isPackageName, isTypesPackage, splitNameAndRange } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { isRecord, own, remember, stringEntries } from "../../support/records.ts";
import { isRange, satisfies } from "../../support/versions.ts";

/** A dependency of a project's or of a package's. */
export interface Need {
  /** The real folder of the one that has it. */
  from: string;
  /** That one's name, unless it is a project. */
  parent?: string;
  name: string;
  spec: string;
  isPeer?: boolean;
}

/** A package's dependencies, and the peers that it can't do without. */
export function needsOf(from: string, manifest: Record<string, unknown>): Need[] {
  const parent = `${manifest.name}`;
  const meta = isRecord(manifest.peerDependenciesMeta) ? manifest.peerDependenciesMeta : {};
  const isOptional = (name: string): boolean => (own(meta, name) as { optional?: unknown })?.optional === true;
  const listed = [...stringEntries(manifest.dependencies), ...stringEntries(manifest.optionalDependencies)];
  const peers = stringEntries(manifest.peerDependencies).filter(([name]) => !isOptional(name));
  return [
    ...listed.map(([name, spec]) => ({ from, parent, name, spec })),
    ...peers.map(([name, spec]) => ({ from, parent, name, spec, isPeer: true })),
  ].filter(({ name }) => isPackageName(name));
}

/** What the workspace's projects list. */
export function directNeeds({ projects }: Workspace): Need[] {
  return projects.flatMap(({ dir, packageJson }) =>
    [...INSTALLED_SECTIONS, "peerDependencies"].flatMap((section) =>
      stringEntries(packageJson?.[section])
        .filter(([name]) => isPackageName(name))
        .map(([name, spec]) => ({ from: dir, name, spec, isPeer: section === "peerDependencies" })),
    ),
  );
}

/** A need once aliases, catalogs and overrides have had their say. */
export interface Wanted {
  package: string;
  range: string;
  isOverridden: boolean;
}

/** `undefined` for a dependency on a folder, a member or a repository: those stay as they are. */
export function wantedBy({ name, spec, parent }: Need, { packageManager }: Workspace): Wanted | undefined {
  const override = packageManager.overrideFor(name, { parent, range: spec });
  const catalog = spec.startsWith("catalog:") ? packageManager.catalogEntry(name, spec) : undefined;
  const text = (override ?? catalog)?.spec ?? spec;
  const isAlias = text.startsWith("npm:") && !isRange(text.slice(4));
  const [real, range = "*"] = isAlias ? splitNameAndRange(text.slice(4)) : [name, text.replace(/^npm:/, "") || "*"];
  const isRelease = isRange(range) || /^[a-z][\w.-]*$/i.test(range);
  return isRelease ? { package: real, range, isOverridden: override !== undefined } : undefined;
}

/** A tag is met by whatever is there: the lockfile holds it. */
export const meets = ({ manifest }: Pick<InstalledPackage, "manifest">, wanted: Wanted): boolean =>
  manifest.name === wanted.package && (!isRange(wanted.range) || satisfies(`${manifest.version}`, wanted.range));

/** The node_modules folders of a workspace, changed in an overlay. */
export class PackageTree {
  readonly #overlay: OverlayReader;
  #modules: NodeModules;
  /** By name, then by the folder that asked. An install walks the whole tree many times, and changes few names. */
  readonly #found = new Map<string, Map<string, InstalledPackage | undefined>>();

  /** `disk` has read the same folders without the overlay, which so far has touched no package but typings. */
  constructor(overlay: OverlayReader, disk?: PackageTree) {
    this.#overlay = overlay;
    this.#modules = new NodeModules(overlay);
    for (const [name, copies] of disk ? disk.#found : [])
      if (!isTypesPackage(name)) this.#found.set(name, new Map(copies));
  }

  /** The copy that code in `from` gets, at its real folder. */
  find(from: string, name: string): InstalledPackage | undefined {
    const copies = remember(this.#found, name, () => new Map());
    return remember(copies, from, () => {
      const found = this.#modules.find(from, name);
      return found && new InstalledPackage(this.#overlay.realPath(found.folder), this.#overlay, found.manifest);
    });
  }

  at(folder: string): InstalledPackage {
    return new InstalledPackage(folder, this.#overlay);
  }

  /** Every copy that these needs lead to, by its real folder, with the needs that it meets. */
  reach(direct: Need[]): Map<string, { copy: InstalledPackage; needs: Need[] }> {
    const reached = new Map<string, { copy: InstalledPackage; needs: Need[] }>();
    const projects = new Set(direct.map(({ from }) => from));
    const queue = [...direct];
    for (const need of queue) {
      const copy = this.find(need.from, need.name);
      if (!copy || projects.has(copy.folder)) continue;
      if (!reached.has(copy.folder)) queue.push(...needsOf(copy.folder, copy.manifest));
      remember(reached, copy.folder, () => ({ copy, needs: [] })).needs.push(need);
    }
    return reached;
  }

  /** Puts a release in a folder. The packages nested there stay. */
  unpack(folder: string, { files, manifest }: Unpacked): void {
    const overlay = this.#overlay;
    if (overlay.realPath(folder) !== folder) overlay.remove(folder);
    for (const { name } of overlay.list(folder)) if (name !== "node_modules") overlay.remove(join(folder, name));
    for (const [path, bytes] of files) overlay.write(join(folder, path), bytes);
    overlay.write(join(folder, "package.json"), JSON.stringify(manifest));
    this.#forget(folder);
  }

  /** Copies what a compiler reads of a package. */
  copy(source: string, folder: string): void {
    for (const path of this.#overlay.walk(source)) {
      const isRead = isDeclarationFile(path) || path.endsWith("package.json");
      const bytes = isRead && this.#overlay.bytes(join(source, path));
      if (bytes) this.#overlay.write(join(folder, path), bytes);
    }
    this.#forget(folder);
  }

  link(path: string, target: string): void {
    this.#overlay.link(path, target);
    this.#forget(path);
  }

  remove(path: string): void {
    if (this.#overlay.isFolder(path)) this.#overlay.remove(path);
    this.#forget(path);
  }

  #forget(slot: string): void {
    const scope = basename(dirname(slot));
    this.#found.delete(scope.startsWith("@") ? `${scope}/${basename(slot)}` : basename(slot));
    this.#modules = new NodeModules(this.#overlay);
  }
}

/** Where a package goes that only `owner` is to see. */
export const slotIn = (owner: string, name: string): string => join(owner, "node_modules", name);
