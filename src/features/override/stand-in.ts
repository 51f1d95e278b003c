// Where package.json leads a typing's entry to its override, the original is no longer installed.
import { join } from "node:path";
import { resolveInstall } from "../../installer/plan.ts";
import { reread, type State, trialOf } from "../../installer/state.ts";
import { editDependencies } from "../../project/package-manager/edit.ts";
import { entryInStyle } from "../../project/package-manager/style.ts";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import type { Project } from "../../project/workspace.ts";
import { isTypesPackage, typesPackageOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { type Contents, readOriginal } from "./contents.ts";
import type { OverrideTarget } from "./targets.ts";

export const standsIn = ({ original }: OverrideTarget): boolean =>
  original.source === "managed" && original.installed.has(OVERRIDE_MARKER);

/** The declarations that the project would have today without the override. */
export async function presentOriginal(state: State, target: OverrideTarget): Promise<Contents> {
  const installed = (): Promise<Contents> => readOriginal(target.original, state.packages, state.changes);
  if (!standsIn(target)) return installed();
  const trial = await trialOf(state);
  const { changes, workspace } = trial;
  const entry = typesPackageOf(target.name);
  const edits = workspace.projects.map((project) => ({
    kind: "entry" as const,
    project,
    name: entry,
    spec: undefined,
  }));
  for (const [file, text] of await editDependencies(workspace, edits, (it) => changes.text(it)))
    changes.writeText(file, text);
  for (const { dir } of workspace.projects) changes.remove(join(dir, "node_modules", entry));
  changes.remove(target.folder);
  const { lockfile } = await resolveInstall(await reread(trial), { policy: "resolve" });
  const users = [own(lockfile.projects, target.project), ...Object.values(lockfile.projects)];
  const id = users.map((user) => own(user?.typings, target.name)?.resolved).find(Boolean);
  const chosen = own(lockfile.packages, id ?? "");
  if (!chosen?.integrity || !isTypesPackage(chosen.package)) return installed();
  const { files } = await state.packages.contents(chosen);
  return { identity: { package: chosen.package, version: chosen.version }, files };
}

/** Gives an entry that leads to an override back to the registry's release. */
export async function restoreEntry(
  { changes, workspace }: State,
  target: OverrideTarget,
  version: string,
): Promise<void> {
  const name = typesPackageOf(target.name);
  const isLinked = ({ packageJson }: Project): boolean =>
    [packageJson?.dependencies, packageJson?.devDependencies].some((section) =>
      /^(?:file|link):/.test(String(own(section as Record<string, string>, name))),
    );
  const edits = workspace.projects
    .filter(isLinked)
    .map((project) => entryInStyle(workspace, project, { name, version }));
  for (const [file, text] of await editDependencies(workspace, edits, (it) => changes.text(it)))
    changes.writeText(file, text);
  if (edits.length > 0) changes.toInstall.add(name);
}
