// A link to a checkout is one developer's, so it goes through `paths` and stays out of package.json where it can.
import { join } from "node:path";
import type { EntryEdit } from "../../../project/package-manager/edit.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { storedPlacement } from "../../../project/placement.ts";
import { STATE_FOLDER } from "../../../project/places.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { asString, dig, isRecord } from "../../../support/records.ts";
import type { State } from "../../state.ts";
import { LINKS_FILE, linksText } from "../../wire/own-types.ts";
import type { ProjectWiring } from "../../wire/projects.ts";
import { applyEdits } from "./remove.ts";

// No package has this name, so the key is never taken for a link.
const FORMER = "#former";

/**
 * Saves the links. `paths` doesn't reach a typing's globals, nor a project without a config, so there the entry in
 * package.json leads to the checkout until the link ends. What it said before is saved too.
 */
export async function saveLinks(state: State, links: Map<string, string>, projects: ProjectWiring[]): Promise<void> {
  const { workspace, changes } = state;
  const { root, packageManager } = workspace;
  const file = join(root, storedPlacement(workspace, undefined).path, STATE_FOLDER, LINKS_FILE);
  const saved = parseJsonObject(changes.text(file) ?? "", file, "E_LINK")[FORMER];
  const former = new Map(Object.entries(isRecord(saved) ? saved : {}));
  const edits: EntryEdit[] = [];
  for (const [key, record] of former) {
    const project = workspace.projects.find(({ id }) => id === dig(record, "project"));
    const name = String(dig(record, "name"));
    if (links.has(name)) continue;
    former.delete(key);
    if (project)
      edits.push({ kind: "entry", project, name: typesPackageOf(name), spec: asString(dig(record, "spec")) });
  }
  for (const { facts, typings, configs } of projects) {
    const { project } = facts;
    for (const { name, folder, globals, link } of typings.filter(
      ({ origin, borrowed }) => origin === "link" && !borrowed,
    )) {
      const [key, listed] = [`${project.id} ${name}`, listingOf(project, typesPackageOf(name))?.spec];
      if ((globals !== "script" && !link && configs.programs.length > 0) || (!listed && project.id !== ".")) continue;
      if (!former.has(key)) former.set(key, { project: project.id, name, spec: listed });
      const spec = packageManager.folderProtocol + relativePosix(project.dir, folder);
      edits.push({ kind: "entry", project, name: typesPackageOf(name), spec });
    }
  }
  await applyEdits(state, edits);
  const more = former.size > 0 ? { [FORMER]: Object.fromEntries(former) } : {};
  changes.writeText(file, links.size > 0 ? linksText(links, root, more) : undefined);
}
