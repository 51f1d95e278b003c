// Walks one project's part of the lockfile.

import { nameOfTypingKey } from "../../installer/layout/locations.ts";
import { type Edge, edgesOf } from "../../installer/resolve/dependencies.ts";
import { directTypingKeys } from "../../installer/resolve/staleness.ts";
import type { LockedPackage, LockedProject, Lockfile, Provider } from "../../project/lockfile.ts";
import { own, remember } from "../../support/records.ts";
import type { TreeNode } from "./results.ts";

/** An edge with where it leads: a key in `typings`, or something that the project has itself. */
type LockedEdge = Edge & { to: string; provider: Provider | undefined };

export class LockedGraph {
  readonly project: LockedProject;
  readonly direct: Set<string>;
  readonly #packages: Lockfile["packages"];
  /** Nearest to a direct typing first. */
  readonly #incoming = new Map<string, LockedEdge[]>();
  readonly #roots: Set<string>;

  /** `inherited` are typings that a library depends on. */
  constructor(project: LockedProject, packages: Lockfile["packages"], inherited: string[] = []) {
    this.project = project;
    this.#packages = packages;
    this.direct = directTypingKeys(project);
    this.#roots = new Set([...this.direct, ...inherited]);
    for (const key of this.reachedFrom([...this.#roots]))
      for (const link of this.linksFrom(key)) remember(this.#incoming, link.to, () => []).push(link);
  }

  get typingKeys(): string[] {
    return Object.keys(this.project.typings).sort();
  }

  /** The typings that the project asks for, in name order. */
  directKeys(production: boolean): string[] {
    return [...directTypingKeys(this.project, ({ dev }) => !(production && dev))].sort();
  }

  /** These typings and all that they depend on, nearest first. */
  reachedFrom(keys: string[]): Set<string> {
    const reached = new Set(keys);
    for (const key of reached) for (const { to } of this.linksFrom(key)) reached.add(to);
    return reached;
  }

  /** The typing that serves a name, which is another's for an alias. */
  keyOf(name: string): string {
    return own(this.project.requests, name)?.typing ?? name;
  }

  packageOf(key: string): LockedPackage | undefined {
    return own(this.#packages, own(this.project.typings, key)?.resolved ?? "");
  }

  reasonOf(key: string): string {
    return own(this.project.typings, key)?.reason ?? "";
  }

  /** What code imports: a private copy's key also holds its version. */
  nameOf(key: string): string {
    const found = this.packageOf(key);
    return found && !this.direct.has(key) ? nameOfTypingKey(key, found) : key;
  }

  linksFrom(key: string): LockedEdge[] {
    const found = this.packageOf(key);
    return (found ? edgesOf(key, found) : []).map((edge) => {
      const copy = own(own(this.project.typings, key)?.copies, edge.name);
      return { ...edge, to: copy ?? edge.name, provider: copy ? undefined : own(this.project.provided, edge.name) };
    });
  }

  linksTo(key: string): LockedEdge[] {
    return this.#incoming.get(key) ?? [];
  }

  /** The shortest way to a typing from one that the project or a library asks for, both included. */
  chainTo(key: string): string[] {
    const [nearest] = this.#roots.has(key) ? [] : this.linksTo(key);
    return nearest ? [...this.chainTo(nearest.from), key] : [key];
  }

  /** Each typing's dependencies appear once, as near the top as it gets. `depth` 0 gives the roots alone. */
  tree(roots: string[], depth = Infinity): TreeNode[] {
    const nodeOf = (key: string, wanted = key): TreeNode => {
      const [found, name] = [this.packageOf(key), this.nameOf(key)];
      const privateCopy = name !== key || undefined;
      return { name, package: found?.package ?? wanted, version: found?.version, privateCopy, dependencies: [] };
    };
    const queue = new Map(roots.map((key) => [key, { node: nodeOf(key), level: 0 }]));
    const top = [...queue.values()].map(({ node }) => node);
    for (const [key, { node, level }] of queue) {
      for (const { to, name, package: wanted, range, provider } of level < depth ? this.linksFrom(key) : []) {
        const child: TreeNode = provider
          ? { name, package: wanted, range, providedBy: provider, dependencies: [] }
          : { ...nodeOf(to, wanted), range };
        node.dependencies.push(child);
        if (provider) continue;
        if (!queue.has(to)) queue.set(to, { node: child, level: level + 1 });
        else if (this.linksFrom(to).length > 0) child.repeated = true;
      }
    }
    return top;
  }
}
