import { join } from "node:path";
import type { CommonOptions } from "../support/events.ts";
import { describeLibraries, describeTypings } from "./describe.ts";
import { takeInventory } from "./inventory.ts";
import { operate } from "./operate.ts";
import type { LibraryInfo, TypingInfo } from "./results.ts";

export interface ListOptions extends CommonOptions {
  filter?: string[];
  /** Leave out the typings of development dependencies. */
  production?: boolean;
}

export interface ListResult {
  /** As locked. `installed` says whether the folder is there. */
  typings: (TypingInfo & { installed: boolean })[];
  libraries: LibraryInfo[];
}

/** What the lockfile holds. Makes no request. */
export function list(options: ListOptions = {}): Promise<ListResult> {
  return operate(options, async (session) => {
    const { production = false } = options;
    const {
      workspace: { root },
      lockfile,
      folders,
      projects,
    } = await takeInventory(session, options.filter);
    const typings = projects
      .flatMap((project) => describeTypings(project, lockfile, root))
      .filter(({ dev }) => !(production && dev));
    return {
      typings: typings.map((typing) => ({ ...typing, installed: folders.has(join(root, typing.folder)) })),
      libraries: projects.flatMap((project) => describeLibraries(project, production)),
    };
  });
}
