// `link` and `rebundle` in a project that is still on TSD or Typings. Neither makes a request.
import { join } from "node:path";
import { changeProject } from "../../../installer/change-project.ts";
import { linkInstall, resolveInstall } from "../../../installer/plan.ts";
import type { InstallResult } from "../../../installer/results.ts";
import type { State } from "../../../installer/state.ts";
import { shippedDeclarations } from "../../../installer/wire/shipped.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { own } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { hasPlainName, layoutOf } from "../layout.ts";
import { type OldManifest, readOldManifests } from "../manifests.ts";
import { asIfMigrated, nearestFilter } from "../project.ts";
import { editReferences } from "../references.ts";

export function rewireOldProject(
  session: Session,
  command: "link" | "rebundle",
  dryRun: boolean,
): Promise<InstallResult> {
  return changeProject(session, { dryRun }, async (first) => {
    const { current } = first.workspace;
    const manifests = readOldManifests(current.dir, first.changes);
    if (command === "rebundle") for (const manifest of manifests) rebundle(manifest, first);
    const requests = Object.entries(own(first.saved.lockfile?.projects, current.id)?.requests ?? {});
    const typings = Object.fromEntries(requests.map(([name, { request }]) => [name, request]));
    const state = { ...first, workspace: asIfMigrated(first.workspace, manifests, { typings }) };
    const resolved = await resolveInstall(state, { policy: "keep", filter: nearestFilter(session) });
    const linkedFiles =
      command === "link"
        ? [...new Set(resolved.scope.selected.flatMap((facts) => shippedDeclarations(facts, session)))]
        : undefined;
    return linkInstall(state, resolved, { policy: "keep", linkedFiles });
  });
}

/** Drops the references to files that are gone, and adds the definitions that have none. */
function rebundle(manifest: OldManifest, { workspace, changes }: State): void {
  const { path, trees } = layoutOf(manifest, workspace.root);
  const isOwnFolder = (name: string): boolean => !/^\.|^(?:node_modules|bower_components)$/.test(name);
  for (const { bundle, fileOf } of trees) {
    const add =
      manifest.tool === "tsd"
        ? changes.walk(path, isOwnFolder).map((file) => join(path, file))
        : manifest.entries.filter(hasPlainName).map(fileOf);
    const present = add.filter((file) => isDeclarationFile(file) && changes.isFile(file));
    editReferences(bundle, { add: present, drop: (target) => !changes.isFile(target) }, changes);
  }
}
