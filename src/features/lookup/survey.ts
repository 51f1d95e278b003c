// Every typing that a project has, whether dtspm or the package manager installed it.
import { chooseHome } from "../../installer/homes/choose-home.ts";
import { linkerFor } from "../../installer/homes/linker.ts";
import { type HeldTypings, readHeld } from "../../installer/homes/package-json/held.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { type Request, requestsOf } from "../../installer/resolve/request.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { LockedProject, Lockfile } from "../../project/lockfile.ts";
import { loadIndex } from "../../sources/index/load.ts";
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
  /** What it asks for, or would ask for if it were as `facts` says. */
  requests(facts?: ProjectFacts): Request[];
}

export interface Survey extends Inventory {
  index: TypingsIndex;
  /** Whether the entries in package.json are the whole record of the typings, with no lockfile of dtspm's to come. */
  inPackageJson: boolean;
  /** The packages of dtspm-lock.json and of the package manager. */
  packages: Lockfile["packages"];
  projects: SurveyedProject[];
}

/** Without `index`, it takes the one that needs no request. */
export async function surveyTypings(session: Session, inventory: Inventory, index?: TypingsIndex): Promise<Survey> {
  const { workspace, saved, lockfile, projects } = inventory;
  index ??= await loadIndex(session, workspace);
  const picked = projects.map(({ facts }) => facts);
  const root = picked[0]?.root ?? picked[0];
  const allFacts = root ? [root, ...root.members] : [];
  const linker = saved.lockfile
    ? undefined
    : await linkerFor(await chooseHome({ session, workspace, saved }, allFacts));
  const inPackageJson = linker?.entries !== undefined;
  const held = readHeld(picked, { workspace, index, files: session.files, withInherited: true });
  const survey = { ...inventory, index, inPackageJson, packages: { ...held.lockfile.packages, ...lockfile.packages } };
  return { ...survey, projects: projects.map((project) => withHeld(project, held, survey)) };
}

/** Where both have a name, dtspm's typing is the one that the compiler is led to. */
function withHeld(project: Project, held: HeldTypings, survey: Omit<Survey, "projects">): SurveyedProject {
  const { id, facts, locked: saved } = project;
  const theirs = own(held.lockfile.projects, id);
  const managed = new Set(Object.keys(theirs?.typings ?? {}).filter((key) => !own(saved.typings, key)));
  const only = <T>(record: Record<string, T> = {}, counts: (name: string) => boolean): Record<string, T> =>
    Object.fromEntries(Object.entries(record).filter(([name]) => counts(name)));
  const isListed = (name: string): boolean => survey.inPackageJson || (facts.managed.has(name) && managed.has(name));
  const locked: LockedProject = {
    requests: { ...saved.requests, ...only(theirs?.requests, isListed) },
    typings: { ...theirs?.typings, ...saved.typings },
    provided: { ...only(theirs?.provided, (name) => !own(saved.typings, name)), ...saved.provided },
  };
  const broughtBy = new Map([...(held.broughtBy.get(id) ?? [])].filter(([key]) => managed.has(key)));
  const graph = new LockedGraph(locked, survey.packages, [...broughtBy.keys()]);
  const libraries = [...facts.libraries, ...(facts.root?.libraries ?? [])];
  const inherited = [...broughtBy].filter(([, [from]]) => !libraries.find(({ name }) => name === from)?.dev);
  const production = graph.reachedFrom([...graph.directKeys(true), ...inherited.map(([key]) => key)]);
  const locations = new Map([...(held.locations.get(id) ?? []), ...project.locations]);
  const { settings } = survey.workspace.projects[0].manifest;
  const requests = (given = facts): Request[] => requestsOf(given, settings, survey.index, saved);
  return { ...project, locked, locations, saved, graph, managed, broughtBy, production, requests };
}

/** Whether the index lists an `@types` package with declarations, for a name that package.json has none for. */
export function hasTypesPackage(typingOf: string, index: TypingsIndex): boolean {
  return index.entry(typingOf)?.stub === false;
}
