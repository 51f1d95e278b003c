import type { Globals } from "../../declarations/globals.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { NodeModules } from "../../project/installed.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import type { ProjectConfigs } from "../../project/tsconfig/discovery.ts";
import type { Placement, Workspace } from "../../project/workspace.ts";
import type { Session } from "../../support/session.ts";
import type { BundleReference } from "./bundle.ts";
import type { DeclaredGlobals } from "./collisions.ts";
import type { Needs } from "./needs.ts";
import type { WiredTyping } from "./typing.ts";

/** How one home's typings reach the compiler. */
export interface Route {
  /**
   * Whether they lie in a type root of dtspm's own, so that it decides which globals load, and every config has to be
   * wired. Otherwise the compiler finds most of them by itself.
   */
  isTypeRoot: boolean;
  /** What a config's `types` and `typeRoots` must come to. */
  needs(config: Config, project: ProjectWiring, context: WiringContext): Needs;
  /** Whether an import of this name needs an entry in `paths`. */
  takesPaths(name: string, typing: WiredTyping, facts: ProjectFacts): boolean;
  /** The typings that can't be had, because a config would load them beside globals that they collide with. */
  withheld(project: ProjectWiring, context: WiringContext): string[];
}

/** What wiring knows of the whole workspace. */
export interface WiringContext {
  session: Session;
  root: string;
  workspace: Workspace;
  placement: Placement;
  /** Missing where no config is to be touched. */
  route: Route | undefined;
  index: TypingsIndex;
  modules: NodeModules;
  /** The root's. */
  typingsDir: string;
  stateDir: string;
  bundleFile: string;
  formerEntries?: Lockfile["formerEntries"];
  /** The bundle's references that `link` or the user added. */
  extraReferences: BundleReference[];
  /** The folders that dtspm wrote, by the typings folder that holds them. */
  installedFolders: Map<string, Set<string>>;
  /** What each package in a type root declares, so that a workspace reads it once. */
  knownGlobals: Map<string, Globals | undefined>;
  declaredGlobals: Map<string, DeclaredGlobals>;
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
  /** The names of those that a config would load from node_modules/@types beside globals that they collide with. */
  withheld: string[];
  configs: ProjectConfigs;
}

/** The files below the state folder that a config needs, by path. */
export type GeneratedFiles = Map<string, string>;
