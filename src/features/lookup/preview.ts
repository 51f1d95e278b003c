// What `update` would choose, from a real run of the resolver, and what keeps that below the latest version.

import { reopenEntries } from "../../installer/homes/package-json/reopen.ts";
import { takeInventory } from "../../installer/inventory.ts";
import { candidatesFor, type Query } from "../../installer/resolve/candidates.ts";
import type { ResolveContext } from "../../installer/resolve/context.ts";
import { meets } from "../../installer/resolve/dependencies.ts";
import { dependencyMatch } from "../../installer/resolve/matches.ts";
import { planRequest } from "../../installer/resolve/plan-request.ts";
import { isReal } from "../../installer/resolve/ranking.ts";
import type { Request } from "../../installer/resolve/request.ts";
import { resolveProject } from "../../installer/resolve/resolve.ts";
import { isFailure, VersionPicker } from "../../installer/resolve/version-picker.ts";
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import { withRemote } from "../../sources/connect.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { Packages } from "../../sources/packages.ts";
import type { Session } from "../../support/session.ts";
import { isAbove, isRange, lineOf, majorOf, satisfies } from "../../support/versions.ts";
import { LockedGraph } from "./graph.ts";
import type { Hold } from "./results.ts";
import { type Survey, type SurveyedProject, surveyTypings } from "./survey.ts";

/** What one project's resolution works from, with the names that `isUnlocked` lets move. */
export type Reopen = (project: SurveyedProject, isUnlocked: (name: string) => boolean) => ResolveContext;

/** Surveys a workspace with the registry at hand. */
export async function withResolver<T>(
  session: Session,
  filter: string[] | undefined,
  work: (survey: Survey, reopen: Reopen) => Promise<T>,
): Promise<T> {
  const inventory = await takeInventory(session, filter);
  const { workspace, lockfile } = inventory;
  return withRemote(session, workspace.root, async (remote) => {
    const index = await loadIndex(session, workspace, remote);
    const survey = await surveyTypings(session, inventory, index);
    const catalog = new Packages({ session, remote, workspace });
    const shared = { catalog, index, lockedPackages: lockfile.packages, sharedAnswers: new Map() };
    return work(survey, (project, isUnlocked) => {
      const facts = survey.inPackageJson ? reopenEntries(project.facts, { workspace, isUnlocked }) : project.facts;
      return { ...shared, facts, compiler: facts.compilers[0]?.version, locked: project.saved, isUnlocked };
    });
  });
}

export async function resolveGraph(requests: Request[], context: ResolveContext): Promise<LockedGraph> {
  const { project, packages } = await resolveProject(requests, context);
  return new LockedGraph(project, Object.fromEntries(packages.map((found) => [packageId(found), found])));
}

/** The newest release that has declarations: no stub, no prerelease, and nothing from a line that was given up. */
export async function latestOf(found: LockedPackage, context: ResolveContext): Promise<LockedPackage> {
  if (found.source) return found;
  const choice = await new VersionPicker({ ...context, compiler: undefined }).choose(unconstrained(found.package));
  return isFailure(choice) ? found : choice.package;
}

interface HeldTyping {
  key: string;
  /** Missing for a typing that only other typings need. */
  request: Request | undefined;
  wanted: LockedPackage;
  latest: LockedPackage;
  /** Its entry in package.json, which `update` may widen. Without one, its range is the manifest's. */
  listed: string | undefined;
}

/** Each constraint is tried alone, with the resolver's own rules. `graph` is what `update` would lock. */
export async function holdsOn(typing: HeldTyping, graph: LockedGraph, context: ResolveContext): Promise<Hold[]> {
  const { key, request, wanted, latest, listed } = typing;
  const { facts, compiler, catalog } = context;
  const best = async (query: Query): Promise<string | undefined> => {
    const document = await catalog.document(query.package, "abbreviated");
    return document && (await candidatesFor(query, document, context)).candidates.find((one) => isReal(document, one));
  };
  const requirement = request && (await planRequest(request, context)).requirement;
  const match = request ? requirement?.match : dependencyMatch(graph.nameOf(key), wanted.package, facts);
  const free = unconstrained(wanted.package);
  const query = { ...free, range: requirement?.range ?? "*", match, edges: graph.linksTo(key), direct: !!request };
  const holds: Hold[] = [];

  const written = request?.specifier?.kind === "external" ? "*" : (request?.specifier?.range ?? "*");
  const admitsLatest = isRange(written) ? satisfies(latest.version, written) : written === "latest";
  const widened = listed && listed !== written ? `, so \`update\` stays within ${written}` : "";
  const asked = `${listed ? "package.json" : "the manifest"} asks for ${listed ?? written}${widened}`;
  if (!admitsLatest) holds.push({ kind: "range", message: asked });

  // A library's own declarations are taken from the very version in use.
  if (
    match &&
    (query.range !== written || isAbove(latest.version, (await best({ ...free, match })) ?? latest.version))
  ) {
    const kind = match.library || match.isHost ? "library" : "node";
    const isNamed = kind === "library" || /^(?:the running|Node) /.test(match.label);
    const label = isNamed ? match.label : `Node ${majorOf(match.version)} (${match.label})`;
    holds.push({ kind, message: `the project uses ${label}` });
  }

  const ideal = (await best(query)) ?? wanted.version;
  // Dependents can't pull a direct typing off its library's line: they get a private copy.
  if (!request || ideal !== (await best({ ...query, edges: [] }))) holds.push(...dependentHolds(graph, key, latest));

  const isIdealTooNew = compiler && isAbove(ideal, wanted.version) && /for TypeScript/.test(graph.reasonOf(key));
  const floor = new VersionPicker(context).obstacle(latest)
    ? `${latest.version} needs TypeScript ${latest.typeScriptVersion}`
    : isIdealTooNew && `${ideal} or a dependency of it needs a newer TypeScript`;
  if (floor) holds.push({ kind: "compiler", message: `${floor}, and the project has ${lineOf(compiler ?? "")}` });
  return holds.length > 0 ? holds : [{ kind: "library", message: graph.reasonOf(key) }];
}

export function dependentHolds(graph: LockedGraph, key: string, latest: LockedPackage): Hold[] {
  return graph.linksTo(key).flatMap((edge): Hold[] => {
    const message = `${graph.nameOf(edge.from)} ${graph.packageOf(edge.from)?.version} needs ${edge.range}`;
    return meets(edge, latest) ? [] : [{ kind: "dependent", message }];
  });
}

function unconstrained(name: string): Query {
  return { package: name, range: "*", match: undefined, edges: [], direct: true };
}
