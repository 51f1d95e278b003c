// Pairs each project's typings with the configs that are to see them.
import { join } from "node:path";
import type { Globals } from "../../declarations/globals.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { NodeModules } from "../../project/installed.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import type { SavedLockfile } from "../../project/lockfile-read.ts";
import { STATE_FOLDER } from "../../project/places.ts";
import { Config } from "../../project/tsconfig/config.ts";
import { findConfigs, newConfigName, type ProjectConfigs, readableConfigs } from "../../project/tsconfig/discovery.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import type { Placement, Workspace } from "../../project/workspace.ts";
import type { Changes } from "../../support/changes.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import type { Folder } from "../layout/folders.ts";
import type { BundleReference } from "./bundle.ts";
import { type DeclaredGlobals, findRivals } from "./collisions.ts";
import type { Needs } from "./configs.ts";
import { takesIn } from "./exclusions.ts";
import { askedGlobals } from "./globals.ts";
import { compilerOf, type WiredTyping } from "./typing.ts";

/** How one home's typings reach the compiler. */
export interface Route {
  /**
   * Whether they lie in a type root of dtspm's own, so that it decides which globals load, and every config has to be
   * wired. Otherwise the compiler finds most of them by itself.
   */
  isTypeRoot: boolean;
  /** What a config's `types` and `typeRoots` must come to. */
  needs(config: Config, project: ProjectWiring, context: WiringContext): Needs;
  /** Whether an import of this name needs an entry in `paths`. If not, the compiler finds it in node_modules/@types. */
  takesPaths(name: string, typing: WiredTyping, facts: ProjectFacts): boolean;
}

/** The places in a workspace that are to be wired. */
export interface WiringPlaces {
  session: Session;
  changes: Changes;
  workspace: Workspace;
  saved: SavedLockfile;
  index: TypingsIndex;
  root: string;
  placement: Placement;
  folders: Map<string, Folder>;
  /** Every typings folder that may hold something of dtspm's. */
  typingsDirs: string[];
}

/** What wiring knows of the whole workspace. */
export interface WiringContext extends WiringPlaces {
  /** Missing where no config is to be touched. */
  route: Route | undefined;
  modules: NodeModules;
  /** The root's. */
  typingsDir: string;
  stateDir: string;
  bundleFile: string;
  /** The bundle's references that `link` or the user added. */
  extraReferences: BundleReference[];
  /** The folders that dtspm wrote, by the typings folder that holds them. */
  installedFolders: Map<string, Set<string>>;
  /** What each package in a type root declares, so that a workspace reads it once. */
  knownGlobals: Map<string, Globals | undefined>;
  declaredGlobals: Map<string, DeclaredGlobals>;
  formerEntries?: Lockfile["formerEntries"];
}

/** What wiring knows of one project. */
export interface ProjectWiring {
  facts: ProjectFacts;
  compiler: string;
  typings: WiredTyping[];
  /** Those whose globals the project asks for. */
  globals: WiredTyping[];
  /** For each config, the names of those that it can't load, with who has the same globals there. */
  rivals: Map<Config, Map<string, string>>;
  configs: ProjectConfigs;
}

/** The files below the state folder that a config needs, by path. */
export type GeneratedFiles = Map<string, string>;

export function wiringContext(places: WiringPlaces, route: Route | undefined): WiringContext {
  const { session, root, placement, folders, typingsDirs } = places;
  const typingsDir = join(root, placement.path);
  const installedIn = (dir: string): Set<string> =>
    new Set([...folders.keys()].filter((folder) => folder.startsWith(dir) && isWithin(dir, folder)));
  return {
    ...places,
    route,
    modules: new NodeModules(session.files),
    typingsDir,
    stateDir: join(typingsDir, STATE_FOLDER),
    bundleFile: join(root, placement.bundle),
    formerEntries: places.saved.lockfile?.formerEntries,
    extraReferences: [],
    installedFolders: new Map(typingsDirs.map((dir) => [dir, installedIn(dir)])),
    knownGlobals: new Map(),
    declaredGlobals: new Map(),
  };
}

/** The root comes first. A project with typings and no config gets one, which is yet to be written. */
export function describeProjects(
  projects: { facts: ProjectFacts; typings: WiredTyping[] }[],
  context: WiringContext,
): ProjectWiring[] {
  const { session, route, typingsDir } = context;
  const members = new Map(context.workspace.projects.flatMap(({ name, dir }) => (name ? [[name, dir] as const] : [])));
  const loader = new ConfigLoader(session.files, { members });
  const described = projects.map(({ facts, typings }): ProjectWiring => {
    // With wiring off, a config that can't be read is not dtspm's business.
    const configs = !route
      ? readableConfigs(facts.project, typingsDir, session.files)
      : findConfigs(facts.project, typingsDir, loader, session.files);
    const globals = askedGlobals(typings, facts, context);
    return { facts, compiler: compilerOf(facts), typings, configs, globals, rivals: new Map() };
  });
  for (const project of described) {
    const { facts, typings, configs } = project;
    const ownsTypings =
      typings.some(({ borrowed }) => !borrowed) && !(facts.project.id === "." && described.length > 1);
    const hasConfig =
      configs.programs.length + configs.generated.length > 0 || configs.others.some((it) => it.isSolution);
    if (route?.isTypeRoot && ownsTypings && !hasConfig && !isCoveredByRoot(project, described)) {
      const name = newConfigName(facts.project, facts.compilers.length > 0, session.files);
      configs.programs.push(new Config(join(facts.project.dir, name), undefined));
    }
    if (route) project.rivals = rivalsOf(project, context);
  }
  return described;
}

/** The same, with the typings of members that have no config handed to the root, whose config covers their files. */
export function withCoveredMembers(projects: ProjectWiring[], context: WiringContext): ProjectWiring[] {
  const [root, ...members] = projects;
  const covered = members.filter((member) => isCoveredByRoot(member, projects));
  const lent = root && context.route?.isTypeRoot ? typingsOfIncluded(root, members) : [];
  if (!root || covered.length + lent.length === 0) return projects;
  const typings = new Map<string, WiredTyping>();
  for (const typing of [...[root, ...covered].flatMap((project) => project.typings), ...lent])
    if (!typings.has(typing.name)) typings.set(typing.name, typing);
  const all = [...typings.values()];
  const wider = { ...root, typings: all, globals: askedGlobals(all, root.facts, context) };
  const others = members.map((member) => (covered.includes(member) ? { ...member, typings: [] } : member));
  return [{ ...wider, rivals: rivalsOf(wider, context) }, ...others];
}

/** What the imports need of the members that a root's `include` names. `paths` can't serve two versions of one name. */
function typingsOfIncluded({ configs, facts }: ProjectWiring, members: ProjectWiring[]): WiredTyping[] {
  const including = configs.programs.filter((config) => config.value("include") !== undefined);
  const typings = members
    .filter((member) => including.some((config) => takesIn(config, member.facts.project.dir)))
    .flatMap((member) => member.typings);
  const isAgreed = ({ name, folder }: WiredTyping): boolean =>
    !facts.managed.has(name) && typings.every((other) => other.name !== name || other.folder === folder);
  return typings.filter(isAgreed).map((typing) => ({ ...typing, borrowed: true, direct: false }));
}

function rivalsOf(project: ProjectWiring, context: WiringContext): ProjectWiring["rivals"] {
  const rivals = new Map(project.configs.programs.map((config) => [config, findRivals(config, project, context)]));
  for (const [config, found] of rivals) {
    for (const [name, rival] of found) {
      const message = `The globals of ${name} collide with those of ${rival}, so dtspm doesn't add them to ${relativePosix(context.root, config.file)}.`;
      const advice = `If no code needs them, add "${name}" to "ignore" in the manifest.`;
      // With several configs, this is how each is meant to be.
      if ([...rivals.values()].every((other) => other.has(name)))
        context.session.warn("W_GLOBALS_COLLIDE", `${message} ${advice}`);
    }
  }
  return rivals;
}

function isCoveredByRoot(project: ProjectWiring, [root]: ProjectWiring[]): boolean {
  const rootHasProgram = root?.configs.programs.some((config) => !config.createdByUs) ?? false;
  return project !== root && project.configs.programs.length === 0 && rootHasProgram;
}
