import type { ResolveContext } from "../../installer/resolve/context.ts";
import type { Request } from "../../installer/resolve/request.ts";
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import { allInOrder } from "../../support/async.ts";
import type { CommonOptions } from "../../support/events.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { compareText } from "../../support/text.ts";
import { isAbove } from "../../support/versions.ts";
import { dependentHolds, holdsOn, latestOf, resolveGraph, withResolver } from "./preview.ts";
import type { Hold } from "./results.ts";
import type { SurveyedProject } from "./survey.ts";

export interface OutdatedOptions extends CommonOptions {
  /** Default: all. */
  names?: string[];
  filter?: string[];
}

export interface OutdatedTyping {
  /** The folder of the workspace member; `.` for the root. */
  project: string;
  name: string;
  package: string;
  direct: boolean;
  /** Set for a second version that only some other typings see. */
  privateCopy?: true;
  /** As locked or installed. Missing when the project lacks it. */
  current?: string;
  /** What `update` would take. Missing when it would remove the typing. */
  wanted?: string;
  /** The newest release that has declarations. */
  latest?: string;
  /** Whether `update` would change it. */
  updatable: boolean;
  /** What keeps `wanted` below `latest`. */
  heldBy: Hold[];
}

export interface OutdatedResult {
  /** Those that `update` would change, and those that are held below their latest version. */
  typings: OutdatedTyping[];
}

/** Compares the typings with what `update` would choose, and with the newest there is. Changes nothing in the project. */
export function outdated(options: OutdatedOptions = {}): Promise<OutdatedResult> {
  return operate(options, (session) =>
    withResolver(session, options.filter, async ({ projects, inPackageJson }, reopen) => {
      const names = (options.names ?? []).map(importNameOf);
      const asked = projects.map((project) => {
        const context = reopen(project, (name) => names.length === 0 || names.includes(name));
        return { project, context, requests: project.requests(context.facts) };
      });
      const known = asked.flatMap(({ requests, project: { locked } }) => [
        ...requests.map(({ name }) => name),
        ...[locked.requests, locked.typings].flatMap(Object.keys),
      ]);
      for (const name of names) if (!known.includes(name)) throw notInstalled(name, known);
      session.report({ type: "stage", message: "Looking for newer versions" });
      const rows = await allInOrder(
        asked.map(({ project, context, requests }) => compare(project, context, requests, inPackageJson)),
      );
      return { typings: rows.flat() };
    }),
  );
}

type Versions = Omit<OutdatedTyping, "project" | "name" | "direct">;

async function compare(
  project: SurveyedProject,
  context: ResolveContext,
  requests: Request[],
  inPackageJson: boolean,
): Promise<OutdatedTyping[]> {
  const { id, graph: now, managed, facts } = project;
  const next = await resolveGraph(requests, context);

  const ofMoving = async (key: string, name: string, direct: boolean): Promise<Versions | undefined> => {
    // A private copy's key holds its version, so its successor is the copy that the same dependent gets.
    const [dependent] = name === key ? [] : now.linksTo(key);
    const successor = (dependent && next.linksFrom(dependent.from).find((link) => link.name === name)?.to) ?? key;
    const [current, wanted] = [now.packageOf(key), next.packageOf(successor)];
    const askers = requests.filter((request) => next.keyOf(request.name) === key);
    const isAsked = [name, ...askers.map((asker) => asker.name)].some(context.isUnlocked);
    // Dependencies come and go with their dependents, which have a row of their own.
    if (!isAsked || (!direct && !(current && wanted))) return undefined;
    // There only `install` adds a typing that the manifest doesn't name.
    if (inPackageJson && !current && !askers.some(({ specifier }) => specifier)) return undefined;

    const newest = wanted && (await latestOf(wanted, context));
    const latest = wanted && newest && isAbove(newest.version, wanted.version) ? newest : undefined;
    const request = next.direct.has(key) ? (askers.find((asker) => asker.name === key) ?? askers[0]) : undefined;
    const listed = managed.has(key) ? facts.managed.get(key)?.range : undefined;
    // The package manager's packages have no hash here.
    const identity = (found?: LockedPackage): unknown =>
      found && (managed.has(key) ? packageId(found) : found.integrity);
    return {
      package: (wanted ?? current)?.package ?? name,
      current: current?.version,
      wanted: wanted?.version,
      latest: (latest ?? wanted)?.version,
      updatable: identity(current) !== identity(wanted),
      heldBy: wanted && latest ? await holdsOn({ key: successor, request, wanted, latest, listed }, next, context) : [],
    };
  };

  const ofStaying = async (key: string, name: string): Promise<Versions | undefined> => {
    const found = now.packageOf(key);
    // Any other package may be private to the registry or host that its dependent names.
    if (!found || !isTypesPackage(found.package) || !context.isUnlocked(name)) return undefined;
    const [latest, current] = [await latestOf(found, context), found.version];
    if (!isAbove(latest.version, current)) return undefined;
    const message = facts.managed.has(key)
      ? "package.json lists it, so your package manager moves it"
      : `your package manager chooses it (${now.reasonOf(key)})`;
    const heldBy = dependentHolds(now, key, latest);
    if (heldBy.length === 0) heldBy.push({ kind: "managed", message });
    return { package: found.package, current, wanted: current, latest: latest.version, updatable: false, heldBy };
  };

  const rows = [...new Set([...now.typingKeys, ...next.typingKeys])].sort().map(async (key) => {
    const name = (now.packageOf(key) ? now : next).nameOf(key);
    // In package.json, `update` moves the entries. What those depend on is the package manager's choice.
    const moves = !managed.has(key) || (facts.managed.has(key) && !context.facts.managed.has(key));
    const direct = now.direct.has(key) || (moves && next.direct.has(key));
    const versions = await (moves ? ofMoving(key, name, direct) : ofStaying(key, name));
    const isNews = versions && (versions.updatable || versions.heldBy.length > 0);
    return isNews
      ? [{ project: id, name, direct, ...(name !== key && { privateCopy: true as const }), ...versions }]
      : [];
  });
  return (await allInOrder(rows)).flat().sort((a, b) => compareText(a.name, b.name));
}
