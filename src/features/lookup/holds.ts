// What keeps a typing below its latest version. Each constraint is tried alone, with the resolver's own rules.

import { candidatesFor, type Query } from "../../installer/resolve/candidates.ts";
import type { ResolveContext } from "../../installer/resolve/context.ts";
import { meets } from "../../installer/resolve/dependencies.ts";
import { dependencyMatch } from "../../installer/resolve/matches.ts";
import { planRequest } from "../../installer/resolve/plan-request.ts";
import { isReal } from "../../installer/resolve/ranking.ts";
import type { Request } from "../../installer/resolve/request.ts";
import { isFailure, VersionPicker } from "../../installer/resolve/version-picker.ts";
import type { LockedPackage } from "../../project/lockfile.ts";
import { isAbove, isRange, lineOf, satisfies } from "../../support/versions.ts";
import type { LockedGraph } from "./graph.ts";
import type { Hold } from "./results.ts";

export class HoldFinder {
  readonly #context: ResolveContext;
  readonly #graph: LockedGraph;
  readonly #withCompiler: VersionPicker;
  readonly #withoutCompiler: VersionPicker;

  /** `graph` is what `update` would lock. */
  constructor(context: ResolveContext, graph: LockedGraph) {
    this.#context = context;
    this.#graph = graph;
    this.#withCompiler = new VersionPicker(context);
    this.#withoutCompiler = new VersionPicker({ ...context, compiler: undefined });
  }

  /** The newest release that has declarations: no stub, no prerelease, and nothing from a line that was given up. */
  async latest(found: LockedPackage): Promise<LockedPackage> {
    if (found.source) return found;
    const choice = await this.#withoutCompiler.choose(unconstrained(found.package));
    return isFailure(choice) ? found : choice.package;
  }

  /** `request` is missing for a typing that only other typings need. `origin` is the file with its range. */
  async holds(
    typingKey: string,
    request: Request | undefined,
    wanted: LockedPackage,
    latest: LockedPackage,
    origin: string,
  ): Promise<Hold[]> {
    if (!isAbove(latest.version, wanted.version)) return [];
    const context = this.#context;
    const requirement = request && (await planRequest(request, context)).requirement;
    const match = request
      ? requirement?.match
      : dependencyMatch(this.#graph.nameOf(typingKey), wanted.package, context.facts);
    const free = unconstrained(wanted.package);
    const edges = this.#graph.linksTo(typingKey);
    const query = { ...free, range: requirement?.range ?? "*", match, edges, direct: request !== undefined };
    const holds: Hold[] = [];

    const written = request?.specifier?.kind === "external" ? "*" : (request?.specifier?.range ?? "*");
    const admitsLatest = isRange(written) ? satisfies(latest.version, written) : written === "latest";
    if (!admitsLatest) holds.push({ kind: "range", message: `${origin} asks for ${written}` });

    const matched = match && (await this.#best({ ...free, match }));
    // A library's own declarations are taken from the very version in use.
    const pinnedToLibrary = query.range !== written;
    if (match && (pinnedToLibrary || isAbove(latest.version, matched ?? latest.version))) {
      holds.push({
        kind: match.library || match.isHost ? "library" : "node",
        message: `the project uses ${labelOf(match)}`,
      });
    }

    const ideal = (await this.#best(query)) ?? wanted.version;
    // Dependents can't pull a direct typing off its library's line: they get a private copy.
    const dependentsCount = !request || ideal !== (await this.#best({ ...query, edges: [] }));
    if (dependentsCount) holds.push(...dependentHolds(this.#graph, typingKey, latest));

    const { compiler } = context;
    const has = `the project has ${lineOf(compiler ?? "")}`;
    if (this.#withCompiler.obstacle(latest)) {
      holds.push({
        kind: "compiler",
        message: `${latest.version} needs TypeScript ${latest.typeScriptVersion}, and ${has}`,
      });
    } else if (compiler && isAbove(ideal, wanted.version) && /for TypeScript/.test(this.#graph.reasonOf(typingKey))) {
      holds.push({ kind: "compiler", message: `${ideal} or a dependency of it needs a newer TypeScript, and ${has}` });
    }
    return holds.length > 0 ? holds : [{ kind: "library", message: this.#graph.reasonOf(typingKey) }];
  }

  async #best(query: Query): Promise<string | undefined> {
    const document = await this.#context.catalog.document(query.package, "abbreviated");
    if (!document) return undefined;
    const { candidates } = await candidatesFor(query, document, this.#context);
    return candidates.find((version) => isReal(document, version));
  }
}

export function dependentHolds(graph: LockedGraph, typingKey: string, latest: LockedPackage): Hold[] {
  return graph
    .linksTo(typingKey)
    .filter((edge) => !meets(edge, latest))
    .map(({ from, range }) => ({
      kind: "dependent",
      message: `${graph.nameOf(from)} ${graph.packageOf(from)?.version} needs ${range}`,
    }));
}

function unconstrained(name: string): Query {
  return { package: name, range: "*", match: undefined, edges: [], direct: true };
}

function labelOf({ label, library, version, isHost }: NonNullable<Query["match"]>): string {
  return library || isHost || /^(?:the running|Node) /.test(label)
    ? label
    : `Node ${Number.parseInt(version, 10)} (${label})`;
}
