import { reopenEntries } from "../../installer/homes/package-json/reopen.ts";
import { takeInventory } from "../../installer/inventory.ts";
import type { ResolveContext } from "../../installer/resolve/context.ts";
import { type Request, requestsOf } from "../../installer/resolve/request.ts";
import { resolveProject } from "../../installer/resolve/resolve.ts";
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import { withRemote } from "../../sources/connect.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { Packages } from "../../sources/packages.ts";
import { allInOrder } from "../../support/async.ts";
import type { CommonOptions } from "../../support/events.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import { isAbove } from "../../support/versions.ts";
import { LockedGraph } from "./graph.ts";
import { dependentHolds, HoldFinder } from "./holds.ts";
import type { Hold } from "./results.ts";
import { type SurveyedProject, surveyTypings } from "./survey.ts";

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
  return operate(options, async (session) => {
    const names = (options.names ?? []).map(importNameOf);
    const isUnlocked = (name: string): boolean => names.length === 0 || names.includes(name);
    const inventory = await takeInventory(session, options.filter);
    const { workspace, lockfile } = inventory;
    return withRemote(session, workspace.root, async (remote) => {
      const index = await loadIndex(session, workspace, remote);
      const catalog = new Packages({ session, remote, workspace });
      const { projects, inPackageJson } = await surveyTypings(session, inventory, index);
      const asked = projects.map((project) => {
        const facts = inPackageJson ? reopenEntries(project.facts, { workspace, isUnlocked }) : project.facts;
        return {
          project,
          facts,
          requests: requestsOf(facts, workspace.projects[0].manifest.settings, index, project.saved),
        };
      });
      const known = asked.flatMap(({ requests, project: { locked } }) => [
        ...requests.map(({ name }) => name),
        ...[locked.requests, locked.typings].flatMap(Object.keys),
      ]);
      for (const name of names) if (!known.includes(name)) throw notInstalled(name, known);

      session.report({ type: "stage", message: "Looking for newer versions" });
      const sharedAnswers: ResolveContext["sharedAnswers"] = new Map();
      const shared = { catalog, index, lockedPackages: lockfile.packages, isUnlocked, sharedAnswers };
      const compared = asked.map(async ({ project, facts, requests }) => {
        const context = { ...shared, facts, compiler: facts.compilers[0]?.version, locked: project.saved };
        // In package.json, `update` moves the entries. What those depend on is the package manager's choice.
        const moves = (key: string): boolean =>
          !project.managed.has(key) || (project.facts.managed.has(key) && !facts.managed.has(key));
        const rows = [
          ...(await compare(requests, project, context, moves)),
          ...(await compareManaged(project, context, moves)),
        ];
        return rows.sort((a, b) => compareText(a.name, b.name));
      });
      return { typings: (await allInOrder(compared)).flat() };
    });
  });
}

/** The typings that `update` leaves to the package manager. */
async function compareManaged(
  { id, graph, managed, facts }: SurveyedProject,
  context: ResolveContext,
  moves: (typingKey: string) => boolean,
): Promise<OutdatedTyping[]> {
  const finder = new HoldFinder(context, graph);
  const keys = [...managed].filter((key) => !moves(key) && context.isUnlocked(graph.nameOf(key)));
  const rows = keys.map(async (key): Promise<OutdatedTyping[]> => {
    const [name, found] = [graph.nameOf(key), graph.packageOf(key)];
    // Any other package may be private to the registry or host that its dependent names.
    const latest = found && isTypesPackage(found.package) ? await finder.latest(found) : undefined;
    if (!found || !latest || !isAbove(latest.version, found.version)) return [];
    const message = facts.managed.has(key)
      ? "package.json lists it, so your package manager moves it"
      : `your package manager chooses it (${graph.reasonOf(key)})`;
    const holds = dependentHolds(graph, key, latest);
    return [
      {
        project: id,
        name,
        package: found.package,
        direct: graph.direct.has(key),
        ...(name !== key && { privateCopy: true }),
        current: found.version,
        wanted: found.version,
        latest: latest.version,
        updatable: false,
        heldBy: holds.length > 0 ? holds : [{ kind: "managed", message }],
      },
    ];
  });
  return (await allInOrder(rows)).flat();
}

async function compare(
  requests: Request[],
  { graph: now, managed }: SurveyedProject,
  context: ResolveContext,
  moves: (typingKey: string) => boolean,
): Promise<OutdatedTyping[]> {
  const { project, packages } = await resolveProject(requests, context);
  const next = new LockedGraph(project, Object.fromEntries(packages.map((found) => [packageId(found), found])));
  const finder = new HoldFinder(context, next);
  const requestOf = (typingKey: string): Request | undefined =>
    next.direct.has(typingKey)
      ? requests.find(
          ({ name }) =>
            (own(project.requests, name)?.typing ?? name) === typingKey &&
            (name === typingKey || !own(project.requests, typingKey)),
        )
      : undefined;

  const rows = [...new Set([...now.typingKeys, ...next.typingKeys])]
    .filter(moves)
    .sort()
    .map(async (typingKey): Promise<OutdatedTyping[]> => {
      const name = now.packageOf(typingKey) ? now.nameOf(typingKey) : next.nameOf(typingKey);
      const direct = now.direct.has(typingKey) || next.direct.has(typingKey);
      // A private copy's key holds its version, so its successor is the copy that the same dependent gets.
      const [dependent] = name === typingKey ? [] : now.linksTo(typingKey);
      const successor = dependent ? next.linksFrom(dependent.from).find((link) => link.name === name)?.to : typingKey;
      const [current, wanted] = [now.packageOf(typingKey), next.packageOf(successor ?? typingKey)];
      const aliases = requests.filter((request) => own(project.requests, request.name)?.typing === typingKey);
      const isAsked = [name, ...aliases.map((alias) => alias.name)].some(context.isUnlocked);
      // Dependencies come and go with their dependents, which have a row of their own.
      if (!isAsked || (!direct && !(current && wanted))) return [];

      const latest = wanted && (await finder.latest(wanted));
      const origin = managed.has(typingKey) ? "package.json" : "the manifest";
      const heldBy =
        wanted && latest
          ? await finder.holds(successor ?? typingKey, requestOf(typingKey), wanted, latest, origin)
          : [];
      // The package manager's packages have no hash here.
      const identity = (found?: LockedPackage): string | undefined =>
        found && (managed.has(typingKey) ? packageId(found) : found.integrity);
      const updatable = identity(current) !== identity(wanted);
      if (!updatable && heldBy.length === 0) return [];
      return [
        {
          project: context.facts.project.id,
          name,
          package: (wanted ?? current)?.package ?? name,
          direct,
          ...(name !== typingKey && { privateCopy: true }),
          current: current?.version,
          wanted: wanted?.version,
          latest: wanted && latest && isAbove(wanted.version, latest.version) ? wanted.version : latest?.version,
          updatable,
          heldBy,
        },
      ];
    });
  return (await allInOrder(rows)).flat();
}
