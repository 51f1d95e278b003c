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
import type { WiredTyping } from "./typing.ts";

/** What wiring knows of the whole workspace. */
export interface WiringContext {
  session: Session;
  root: string;
  workspace: Workspace;
  placement: Placement;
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
