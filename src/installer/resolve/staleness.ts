import type { ProjectFacts } from "../../project/facts.ts";
import type { LockedPackage, LockedProject, LockedRequest } from "../../project/lockfile.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { isRange, lineOf, satisfies } from "../../support/versions.ts";
import { floorAbove } from "./compiler-floor.ts";
import { edgesOf, meets } from "./dependencies.ts";
import { obeys, pinsFor } from "./pins.ts";
import { providerMeets } from "./providers.ts";
import { AUTOMATIC, type Request } from "./request.ts";

/**
 * What has changed since a project's part of the lockfile was written, each line starting with a name. With none, the
 * lockfile holds. With some, only resolution tells whether a typing changes.
 */
export function findDifferences(
  requests: Request[],
  locked: LockedProject | undefined,
  packages: Record<string, LockedPackage>,
  facts: ProjectFacts,
): string[] {
  const changed = requests.flatMap((request) => {
    const entry = own(locked?.requests, request.name);
    const difference = entry
      ? (requestDifference(request, entry) ?? roleDifference(request, entry))
      : "is not in the lockfile";
    return difference ? [`${request.name} ${difference}`] : [];
  });
  const names = new Set(requests.map(({ name }) => name));
  const unasked = Object.keys(locked?.requests ?? {}).filter((name) => !names.has(name));
  return [
    ...changed,
    ...unasked.map((name) => `${name} is in the lockfile, but nothing asks for it`),
    ...(locked ? graphDifferences(locked, packages, facts) : []),
  ];
}

function roleDifference({ dev, implied }: Request, locked: LockedRequest): string | undefined {
  if (dev !== (locked.dev ?? false)) return `is ${dev ? "now" : "no longer"} for development only`;
  if (implied?.via.join() === locked.via?.join()) return undefined;
  return implied ? `is now needed by ${listOf(implied.via)}` : "is now asked for by the project itself";
}

/** Whether Node's types, locked only as a dependency, were chosen for another Node than the one inside the host. */
export function hasLeftItsHost(locked: LockedProject | undefined, { node }: ProjectFacts): boolean {
  if (!node?.host || own(locked?.requests, "node")) return false;
  const reason = own(locked?.typings, "node")?.reason ?? "";
  return reason.startsWith("matches ") && !reason.startsWith(`matches Node ${node.major} in `);
}

/** Whether the manifest says something else than it did. "*" asks for just what the rules give without being asked. */
export function isRewritten({ text }: Request, locked: LockedRequest | undefined): boolean {
  const plain = (spec: string): string => (spec === AUTOMATIC ? "*" : spec);
  return plain(text) !== plain(locked?.request ?? AUTOMATIC);
}

/** What has changed so that a locked choice can't stay, as a phrase to follow the name. */
export function requestDifference(request: Request, locked: LockedRequest): string | undefined {
  const { text, library, node, host, specifier } = request;
  if (isRewritten(request, locked)) return `is asked for as "${text}", but was locked as "${locked.request}"`;
  if (request.typingOf !== (locked.aliasOf ?? request.name)) return `now stands for ${request.typingOf}`;
  if (request.managed !== (locked.status === "managed")) {
    return `${request.managed ? "now has" : "no longer has"} its @types package in package.json`;
  }
  if (request.managed || specifier?.kind === "external") return undefined;
  if (specifier && locked.status === "untyped") return "is asked for in the manifest, but was locked without types";
  if (node) return `${node.major}` === locked.library ? undefined : `is now version ${node.major} (${node.source})`;
  if (host) return lineOf(host.version) === lineOf(locked.library ?? "") ? undefined : `now follows ${host.source}`;
  const implied = request.implied?.version;
  if (implied && locked.library && lineOf(implied) !== lineOf(locked.library))
    return `is now ${implied}, but its types were locked for ${locked.library}`;
  if (!library) return locked.status === "bundled" ? "is no longer a dependency" : undefined;

  const ships = library.delivery === "npm" && request.ownTypesSuffice ? library.installed?.shipsTypes : undefined;
  if (ships !== undefined && ships !== (locked.status === "bundled"))
    return `${ships ? "now ships" : "no longer ships"} its own types`;
  if (ships) return undefined;
  if (library.version && (!locked.library || lineOf(library.version) !== lineOf(locked.library))) {
    return `is now ${library.version}, but its types were locked for ${locked.library ?? "no version"}`;
  }
  if (
    !library.version &&
    library.range &&
    isRange(library.range) &&
    locked.library &&
    !satisfies(locked.library, library.range)
  ) {
    return `is now wanted as ${library.range}, but its types were locked for ${locked.library}`;
  }
  return undefined;
}

function graphDifferences(
  locked: LockedProject,
  packages: Record<string, LockedPackage>,
  facts: ProjectFacts,
): string[] {
  const differences = new Set<string>();
  const pins = pinsFor(facts);
  const compiler = facts.compilers[0]?.version;
  const packageOf = (typingKey: string): LockedPackage | undefined =>
    own(packages, own(locked.typings, typingKey)?.resolved ?? "");
  const direct = directTypingKeys(locked);
  const reached = new Set(direct);
  for (const typingKey of reached) {
    const found = packageOf(typingKey);
    if (!found) {
      differences.add(`${typingKey} has no locked package`);
      continue;
    }
    const pin = direct.has(typingKey) && isTypesPackage(found.package) ? pins(found.package) : undefined;
    if (pin && !obeys(found, pin))
      differences.add(`${typingKey} is locked to ${found.version}, but ${pin.label} asks for ${pin.range}`);
    // A member's library that the typings folder can't see is stood in for by its own declarations.
    const library = own(locked.requests, typingKey)?.status === "bundled" ? facts.versionOf(typingKey) : undefined;
    if (library && lineOf(library) !== lineOf(found.version))
      differences.add(`${typingKey} is now ${library}, but its types were locked for ${found.version}`);
    const floor = floorAbove(compiler, found);
    if (floor) {
      differences.add(
        `${typingKey} is locked to ${found.version}, which needs TypeScript ${floor}; the project has ${compiler}`,
      );
    }
    if (!direct.has(typingKey) && facts.managed.has(typingKey))
      differences.add(`${typingKey} now has its @types package in package.json`);
    for (const edge of edgesOf(typingKey, found, pins)) {
      const copy = own(own(locked.typings, typingKey)?.copies, edge.name);
      const provider = copy ? undefined : own(locked.provided, edge.name);
      const target = provider ? undefined : packageOf(copy ?? edge.name);
      const met = provider
        ? providerMeets(provider, edge, facts)
        : target &&
          ((edge.shared && (!edge.pin || direct.has(edge.name))) ||
            target.source ||
            target.package !== edge.package ||
            meets(edge, target));
      if (target) reached.add(copy ?? edge.name);
      if (!met) differences.add(`${typingKey} needs ${edge.package}@${edge.range}, which nothing provides`);
    }
  }
  if (hasLeftItsHost(locked, facts)) differences.add(`node now follows ${facts.node?.source}`);
  const unreached = Object.keys(locked.typings).filter((typingKey) => !reached.has(typingKey));
  const needless = unreached.map((typingKey) => `${typingKey} is in the lockfile, but nothing needs it`);
  return [...differences, ...needless];
}

/** The keys in `typings` that requests lead to. */
export function directTypingKeys(
  { requests }: LockedProject,
  include = (_request: LockedRequest) => true,
): Set<string> {
  const typed = Object.entries(requests).filter(([, request]) => request.status === "typed" && include(request));
  return new Set(typed.map(([name, request]) => request.typing ?? name));
}
