import { join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import { storedPlacement } from "../../../project/placement.ts";
import { planFolders } from "../../layout/folders.ts";
import type { State } from "../../state.ts";
import { planWiring } from "../../wire/wire.ts";

/** Takes out all that this home has put into a workspace: folders, generated files, entries in configs and the lockfile. */
export async function unlinkTypings(state: State, allFacts: ProjectFacts[], force = false): Promise<void> {
  const { session, workspace, saved, changes } = state;
  const { root } = workspace;
  const placement = { ...storedPlacement(workspace, saved.lockfile), wiring: "none" as const };
  const typingsDirs = workspace.projects.map(({ dir }) => join(dir, placement.path));
  const rules = { session, root, changes, typingsDirs, edits: force ? "overwrite" : "warn" } as const;
  const folders = await planFolders({ ...rules, wanted: [], fetch: undefined, removeUnwanted: true });
  planWiring({
    ...state,
    ...{ root, placement, folders, typingsDirs },
    projects: allFacts.map((facts) => ({ facts, locked: undefined, locations: new Map() })),
    bundleFiles: [],
    links: new Map(),
    linkedFiles: [],
    dropDeadReferences: false,
    state: {},
  });
  changes.remove(saved.file);
}
