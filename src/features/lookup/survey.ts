// Every typing that a project has, whether dtspm or the package manager installed it.

import { chooseHome } from "../../installer/homes/choose-home.ts";
import { type HeldTypings, readHeld } from "../../installer/homes/package-json/held.ts";
import type { Inventory } from "../../installer/inventory.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { LockedProject, LockedRequest, Lockfile } from "../../project/lockfile.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { LockedGraph } from "./graph.ts";

type Project = Inventory["projects"][number];

/** Its `locked` and `locations` cover the package manager's typings too. */
export interface SurveyedProject extends Project {
  /** Its part of dtspm-lock.json alone, for the resolver. */
  saved: LockedProject;
  graph: LockedGraph;
  /** The keys of the typings that the package manager keeps. */
  managed: Set<string>;
  /** For those that only libraries depend on: the way from one of the project's dependencies. */
  broughtBy: Map<string, string[]>;
  /** The keys of the typings that more than development needs. */
  production: Set<string>;
}

export interface Survey extends Inventory {
  /** Whether package.json is the typings' home. */
  inPackageJson: boolean;
  /** The packages of dtspm-lock.json and of the package manager. */
  packages: Lockfile["packages"];
  projects: SurveyedProject[];
}

export async function surveyTypings(session: Session, inventory: Inventory, index: TypingsIndex): Promise<Survey> {
  const { workspace, saved, lockfile, projects } = inventory;
  const picked = projects.map(({ facts }) => facts);
  const root = picked[0]?.root ?? picked[0];
  const allFacts = root ? [root, ...root.members] : [];
  const inPackageJson =
    !saved.lockfile && (await chooseHome({ session, workspace, saved }, allFacts)).wiring === "node-modules";
  const held = readHeld(picked, { workspace, index, files: session.files, withInherited: true });
  const packages = { ...held.lockfile.packages, ...lockfile.packages };
  const survey = { ...inventory, inPackageJson, packages };
  return { ...survey, projects: projects.map((project) => withHeld(project, held, survey)) };
}

/** Where both have a name, dtspm's typing is the one that the compiler is led to. */
function withHeld(
  project: Project,
  held: HeldTypings,
  { inPackageJson, packages }: Pick<Survey, "inPackageJson" | "packages">,
): SurveyedProject {
  const { id, facts, locked: saved } = project;
  const { requests = {}, typings = {}, provided } = own(held.lockfile.projects, id) ?? {};
  const managed = new Set(Object.keys(typings).filter((key) => !own(saved.typings, key)));
  const counts = ([name]: [string, LockedRequest]): boolean =>
    inPackageJson || (facts.managed.has(name) && managed.has(name));
  const onlyProvided = Object.entries(provided ?? {}).filter(([name]) => !own(saved.typings, name));
  const locked: LockedProject = {
    requests: { ...saved.requests, ...Object.fromEntries(Object.entries(requests).filter(counts)) },
    typings: { ...typings, ...saved.typings },
    provided: { ...Object.fromEntries(onlyProvided), ...saved.provided },
  };
  const broughtBy = new Map([...(held.broughtBy.get(id) ?? [])].filter(([key]) => managed.has(key)));
  const graph = new LockedGraph(locked, packages, [...broughtBy.keys()]);
  const isDev = (name = ""): boolean =>
    [facts, facts.root].flatMap((one) => one?.libraries ?? []).find((library) => library.name === name)?.dev === true;
  const production = graph.reachedFrom([
    ...graph.directKeys(true),
    ...[...broughtBy].flatMap(([key, [library]]) => (isDev(library) ? [] : key)),
  ]);
  const locations = new Map([...(held.locations.get(id) ?? []), ...project.locations]);
  return { ...project, locked, locations, saved, graph, managed, broughtBy, production };
}

/** Whether the index lists an `@types` package with declarations, for a name that package.json has none for. */
export function hasTypesPackage(typingOf: string, index: TypingsIndex): boolean {
  return index.entry(typingOf)?.stub === false;
}
