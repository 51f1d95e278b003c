import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { LockedPackage, LockedProject } from "../../project/lockfile.ts";
import type { Catalog } from "../../sources/catalog.ts";
import type { Choice, Failure } from "./version-picker.ts";

/** What the resolution of one project works from. */
export interface ResolveContext {
  catalog: Catalog;
  /** Opens every release that it is asked about, where `catalog` spares itself that. */
  thorough?: Catalog;
  index: TypingsIndex;
  facts: ProjectFacts;
  /** The oldest compiler in use, if the project has one. */
  compiler: string | undefined;
  /** The project's part of the lockfile, and the packages of the whole. */
  locked: LockedProject | undefined;
  lockedPackages: Record<string, LockedPackage>;
  /** Whether `update` lets a name move. */
  isUnlocked(name: string): boolean;
  /** Lets the members of a workspace, which mostly ask the same, choose each version once. */
  sharedAnswers?: Map<string, Promise<Choice | Failure>>;
}
