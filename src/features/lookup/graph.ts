// Walks one project's part of the lockfile.
import { nameOfTypingKey } from "../../installer/layout/locations.ts";
import { type Edge, edgesOf } from "../../installer/resolve/dependencies.ts";
import { directTypingKeys } from "../../installer/resolve/staleness.ts";
import type { LockedPackage, LockedProject, Lockfile, Provider } from "../../project/lockfile.ts";
import { own, remember } from "../../support/records.ts";

/** An edge with where it leads: a key in `typings`, or something that the project has itself. */
export interface LockedEdge extends Edge {
  to: string;
  provider: Provider | undefined;
}

export class LockedGraph {
  readonly direct: Set<string>;
  readonly #project: LockedProject;
  readonly #packages: Lockfile["packages"];
  readonly #incoming = new Map<string, LockedEdge[]>();
  /** Each typing's dependent on a shortest way from a direct one. */
  readonly #parents = new Map<string, string>();

  /** `inherited` are typings that a library depends on. */
  constructor(project: LockedProject, packages: Lockfile["packages"], inherited: string[] = []) {
    this.#project = project;
    this.#packages = packages;
    this.direct = directTypingKeys(project);
    const reached = new Set([...this.direct, ...inherited]);
    for (const typingKey of reached) {
      for (const link of this.linksFrom(typingKey)) {
        remember(this.#incoming, link.to, () => []).push(link);
        if (!reached.has(link.to)) this.#parents.set(link.to, typingKey);
        reached.add(link.to);
      }
    }
  }

  get typingKeys(): string[] {
    return Object.keys(this.#project.typings).sort();
  }

  /** The typings that the project asks for, in name order. */
  directKeys(production: boolean): string[] {
    return [...directTypingKeys(this.#project, ({ dev }) => !(production && dev))].sort();
  }

  /** These typings and all that they depend on. */
  reachedFrom(typingKeys: string[]): Set<string> {
    const reached = new Set(typingKeys);
    for (const typingKey of reached) for (const { to } of this.linksFrom(typingKey)) reached.add(to);
    return reached;
  }

  packageOf(typingKey: string): LockedPackage | undefined {
    return own(this.#packages, own(this.#project.typings, typingKey)?.resolved ?? "");
  }

  reasonOf(typingKey: string): string {
    return own(this.#project.typings, typingKey)?.reason ?? "";
  }

  /** What code imports: a private copy's key also holds its version. */
  nameOf(typingKey: string): string {
    const found = this.packageOf(typingKey);
    return found && !this.direct.has(typingKey) ? nameOfTypingKey(typingKey, found) : typingKey;
  }

  linksFrom(typingKey: string): LockedEdge[] {
    const { typings, provided } = this.#project;
    const found = this.packageOf(typingKey);
    return (found ? edgesOf(typingKey, found) : []).map((edge) => {
      const copy = own(own(typings, typingKey)?.copies, edge.name);
      return { ...edge, to: copy ?? edge.name, provider: copy ? undefined : own(provided, edge.name) };
    });
  }

  linksTo(typingKey: string): LockedEdge[] {
    return this.#incoming.get(typingKey) ?? [];
  }

  /** The shortest way to a typing from one that the project or a library asks for, both included. */
  chainTo(typingKey: string): string[] {
    const chain = [typingKey];
    for (let at = this.#parents.get(typingKey); at !== undefined; at = this.#parents.get(at)) chain.unshift(at);
    return chain;
  }
}
