import { join } from "node:path";
import type { Unpacked } from "../../../declarations/unpack.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { PACKAGE_STORES } from "../../../project/package-manager/layout.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { isWithin } from "../../../support/paths.ts";
import { newestFirst } from "../../../support/versions.ts";
import { directNeeds, type Need, needsOf, type PackageTree, slotBeside, slotIn } from "./package-tree.ts";
import { meets, type WantedRelease, wantedBy } from "./wanted-release.ts";

const depthOf = (folder: string): number => folder.split("node_modules").length;

/** One install. Like the real ones, it leaves whatever is locked alone unless a changed range rules it out. */
export class PredictedInstall {
  readonly #workspace: Workspace;
  readonly #tree: PackageTree;
  readonly #present: InstalledPackage[];
  readonly #fetch: (target: WantedRelease) => Promise<Unpacked>;
  /** Where the real folders are, if the packages in node_modules are links. */
  readonly #store: string | undefined;

  constructor(
    workspace: Workspace,
    tree: PackageTree,
    present: InstalledPackage[],
    fetch: (target: WantedRelease) => Promise<Unpacked>,
  ) {
    this.#workspace = workspace;
    this.#tree = tree;
    this.#present = present;
    this.#fetch = fetch;
    const { layout, tool } = workspace.packageManager;
    this.#store = layout === "isolated" ? slotIn(workspace.root, PACKAGE_STORES[tool] ?? ".store") : undefined;
  }

  async run(changed: Need[], dropped: Need[]): Promise<void> {
    const tree = this.#tree;
    if (this.#store) for (const { from, name } of dropped) tree.remove(slotIn(from, name));
    await this.#meet(changed);
    // An override that moved with its package reaches into the others' dependencies.
    const isMoved = (need: Need): boolean =>
      changed.some(({ name }) => name === need.name) && wantedBy(need, this.#workspace)?.isOverridden === true;
    await this.#meet([...this.#reach().values()].flatMap(({ needs }) => needs.filter(isMoved)));

    if (this.#store && this.#workspace.packageManager.tool !== "yarn") this.#share(changed);

    const reached = this.#reach();
    const inWorkspace = (folder: string): boolean =>
      isWithin(this.#workspace.root, folder) &&
      /[\\/]node_modules[\\/]/.test(folder.slice(this.#workspace.root.length));
    const gone = this.#present.filter(({ folder }) => !reached.has(folder) && inWorkspace(folder));
    for (const { folder } of gone) tree.remove(folder);
    if (!this.#store) {
      // npm leaves each copy where its lockfile has it.
      const freed = [...dropped.map(({ name }) => name), ...gone.map(({ manifest }) => `${manifest.name}`)];
      for (const name of this.#workspace.packageManager.tool === "npm" ? [] : new Set(freed))
        this.#rehoist(name, reached);
      return;
    }
    // The store has a node_modules of its own, where packages find what they use without listing it.
    const named = new Set([...dropped, ...changed].map(({ name }) => name));
    const known = new Set(this.#present.map(({ folder }) => folder));
    for (const [folder, { needs }] of reached) {
      const { name } = needs[0] as Need;
      if ((named.has(name) || !known.has(folder)) && !tree.find(this.#store, name))
        tree.link(slotIn(this.#store, name), folder);
    }
  }

  /** A place that the root gives up goes to the release that most packages need. Bun fills only an empty one. */
  #rehoist(name: string, reached: ReturnType<PackageTree["reach"]>): void {
    const { root, packageManager } = this.#workspace;
    const top = slotIn(root, name);
    const copies = [...reached.values()].filter(({ needs }) => needs[0]?.name === name);
    const holder = reached.get(top);
    const usersOf = ({ version }: InstalledPackage): number =>
      copies.flatMap(({ copy, needs }) => (copy.version === version ? needs : [])).length;
    const [best] = [...(holder ? [holder] : []), ...copies].sort((a, b) => usersOf(b.copy) - usersOf(a.copy));
    const stays = holder && (packageManager.tool === "bun" || holder.needs.some(({ from }) => from === root));
    if (!best || best === holder || stays) return;
    for (const { from } of holder?.needs ?? []) this.#tree.copy(top, slotIn(from, name));
    this.#tree.remove(top);
    this.#tree.copy(best.copy.folder, top);
    for (const { copy } of copies) if (copy.version === best.copy.version) this.#tree.remove(copy.folder);
  }

  /** pnpm and Bun give a project's new release to every package whose range admits it. */
  #share(changed: Need[]): void {
    const needs = [...this.#reach().values()].flatMap(({ needs }) =>
      needs.filter(({ parent }) => parent !== undefined),
    );
    for (const { from, name } of changed) {
      const copy = this.#tree.find(from, name);
      for (const need of needs.filter((other) => other.name === name)) {
        const target = wantedBy(need, this.#workspace);
        if (copy && target && meets(copy, target)) this.#tree.link(slotBeside(need), copy.folder);
      }
    }
  }

  /** Breadth first, so that what is nearer to the project gets the higher place. */
  async #meet(needs: Need[]): Promise<void> {
    const queue = [...needs];
    for (const need of queue) {
      const target = wantedBy(need, this.#workspace);
      const seen = this.#tree.find(need.from, need.name);
      const isLinked = !this.#store || this.#tree.holds(this.#linkFor(need));
      if (!target || (seen && (need.isPeer || (isLinked && meets(seen, target))))) continue;
      if (need.isPeer && this.#workspace.packageManager.tool === "yarn") continue;
      queue.push(...(await (this.#store ? this.#link(need, target, this.#store) : this.#hoist(need, target, seen))));
    }
  }

  /** Returns the needs that come with it. */
  async #link(need: Need, target: WantedRelease, store: string): Promise<Need[]> {
    const fitting = this.#present.filter((copy) => meets(copy, target) && isWithin(store, copy.folder));
    const [newest] = newestFirst(fitting.flatMap(({ version }) => version ?? []));
    const installed = fitting.find(({ version }) => version === newest);
    if (installed) {
      this.#tree.link(this.#linkFor(need), installed.folder);
      return [];
    }
    const release = await this.#fetch(target);
    const folder = slotIn(
      join(store, `${target.package.replace("/", "+")}@${release.manifest.version}`),
      target.package,
    );
    const isNew = !this.#tree.holds(folder);
    if (isNew) this.#tree.unpack(folder, release);
    this.#tree.link(this.#linkFor(need), folder);
    return isNew ? needsOf(folder, release.manifest) : [];
  }

  #linkFor(need: Need): string {
    return need.parent === undefined ? slotIn(need.from, need.name) : slotBeside(need);
  }

  /** Returns the needs that come with it, and those that have lost their copy to it: npm resolves these anew. */
  async #hoist(need: Need, target: WantedRelease, seen: InstalledPackage | undefined): Promise<Need[]> {
    const release = await this.#fetch(target);
    const { kind, tool } = this.#workspace.packageManager;
    const own = slotIn(need.from, need.name);
    const old = seen && isWithin(this.#workspace.root, seen.folder) ? seen : undefined;
    const users = (old && this.#reach().get(old.folder)?.needs) ?? [];
    // Yarn keeps each range at the version that it is locked to. The others give the new release to all who admit it.
    const staying = users.filter((other) => {
      const wanted = wantedBy(other, this.#workspace);
      const mayMove = tool !== "yarn" || wanted?.isOverridden;
      return old && wanted && meets(old, wanted) && !(mayMove && meets(release, wanted));
    });
    // Yarn 1 and Bun lay the tree out anew, and the place goes to the dependent that is nearest to the project.
    const hoistsAnew = kind === "yarn-classic" || kind === "bun";
    const takesOver = staying.every(({ from }) => hoistsAnew && depthOf(from) > depthOf(need.from));
    const folder = !old ? slotIn(this.#workspace.root, need.name) : takesOver ? old.folder : own;
    const displaced = old?.folder === folder ? staying.filter(({ from }) => from !== need.from) : [];
    if (kind !== "npm") for (const { from, name } of displaced) this.#tree.copy(folder, slotIn(from, name));
    this.#tree.unpack(folder, release);
    return [...needsOf(folder, release.manifest), ...displaced];
  }

  #reach(): ReturnType<PackageTree["reach"]> {
    // Yarn installs no package for being a peer.
    return this.#tree.reach(directNeeds(this.#workspace), this.#workspace.packageManager.tool !== "yarn");
  }
}
