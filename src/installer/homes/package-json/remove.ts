// Takes typings out of package.json, with the pins and the names in `types` that were there for their sake.
import { join } from "node:path";
import { mainEntry, readManifest } from "../../../declarations/entries.ts";
import { globalsOf } from "../../../declarations/globals.ts";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../../project/facts.ts";
import {
  type DependencyEdit,
  editDependencies,
  type PinEdit,
  pinChanges,
} from "../../../project/package-manager/edit.ts";
import { dependencyNames, listingOf, localFolderOf } from "../../../project/package-manager/listing.ts";
import { forgetLink } from "../../../project/package-manager/locked-links.ts";
import type { Pin } from "../../../project/package-manager/pins.ts";
import { OWN_TYPES_FOLDER } from "../../../project/places.ts";
import { readableConfigs } from "../../../project/tsconfig/discovery.ts";
import { ownValue } from "../../../project/tsconfig/marks.ts";
import { DtspmError } from "../../../support/errors.ts";
import { FileReader } from "../../../support/files.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { removeMembers } from "../../../support/json-edit.ts";
import { importNameOf, isTypesPackage, mangle, typesPackageOf } from "../../../support/package-names.ts";
import { isWithin } from "../../../support/paths.ts";
import { stringEntries, stringList } from "../../../support/records.ts";
import { isVersion } from "../../../support/versions.ts";
import { projectNeeds } from "../../resolve/project-needs.ts";
import { sourceImports } from "../../resolve/usage.ts";
import type { TypingChange } from "../../results.ts";
import { reread, type State } from "../../state.ts";
import type { Entry } from "./entries.ts";
import { leadsToOverride, readHeld } from "./held.ts";
import { withRequests } from "./reopen.ts";
import { findCopy } from "./wanted.ts";

/** Saves the edits in the state's changes, and has the package manager carry them out. */
export async function applyEdits({ workspace, changes }: State, edits: DependencyEdit[]): Promise<void> {
  const texts = await editDependencies(workspace, edits, (file) => changes.text(file));
  // A pnpm-workspace.yaml goes with the last pin that it held.
  for (const [file, text] of texts)
    changes.writeText(file, file.endsWith(".yaml") && text.trim() === "{}" ? undefined : text);
  for (const { name } of texts.size > 0 ? edits : []) changes.toInstall.add(name);
  for (const edit of edits)
    if (edit.kind === "entry" && !/^(?:file|link):/.test(edit.spec ?? "")) forgetLink(changes, workspace, edit);
}

/** `doomed` pairs a project with a name in its `managed`. Returns the state as it is afterwards. */
export async function removeEntries(
  state: State,
  doomed: [ProjectFacts, string][],
): Promise<{ state: State; removed: TypingChange[] }> {
  if (doomed.length === 0) return { state, removed: [] };
  const before = await heldPackages(state);
  const removed: TypingChange[] = [];
  for (const [{ project, managed }, name] of doomed) {
    const { name: entry = name, package: types = entry, version } = managed.get(name) ?? {};
    const { obstacle } = pinChanges(state.workspace, project, entry, undefined);
    if (obstacle) throw new DtspmError("E_PATCH", `${entry} is patched.`, { package: entry, hint: `${obstacle}.` });
    if (leadsToOverride(project, entry, state.changes)) {
      const hint = `Run \`dtspm override --undo ${name}\` first.`;
      throw new DtspmError("E_OVERRIDE_EXISTS", `${entry} leads to your override.`, { package: entry, hint });
    }
    await applyEdits(state, [{ kind: "entry", project, name: entry, spec: undefined }]);
    const copy = findCopy(project.dir, name, state.changes);
    if (copy && !copy.isEdited) state.changes.remove(copy.folder);
    removed.push({ name, project: project.id, package: types, change: "removed", from: version, direct: true });
  }
  const edited = await reread(state);
  const leaving = doomed.map(([, name]) => name);
  const kept = await heldPackages(edited, leaving);
  const gone = [...before].filter((name) => !kept.has(name));
  const orphans = edited.workspace.packageManager.overrides.filter(
    ({ name, parents, written, selector }) =>
      isVersion(written) && !selector && [name, ...parents].some((it) => isTypesPackage(it) && gone.includes(it)),
  );
  await applyEdits(edited, orphans.map(pinRemoval));
  for (const [facts, name] of doomed)
    if (gone.includes(facts.managed.get(name)?.package ?? "")) unlist(state, facts, name);
  return { state: await reread(edited), removed };
}

/** The entries that can only be imported, and whose library nothing in the workspace has, imports or asks for. */
export function unusedEntries(state: State, selected: ProjectFacts[]): [ProjectFacts, string][] {
  return selected.flatMap((facts) => {
    const users = [facts.root ?? facts, ...(facts.root ?? facts).members];
    const listed = users.flatMap(({ managed }) => [...managed.values()]);
    const needed = listed.flatMap(({ installed }) => dependencyNames(installed?.manifest));
    const isUsed = (name: string): boolean =>
      users.some((user) => user.versionOf(name) || isEvident(state, user, name)) ||
      facts.packageManager.overridesOf(typesPackageOf(name)).length > 0 ||
      needed.includes(typesPackageOf(name));
    return [...facts.managed].flatMap(([name, { name: entry, installed, range }]): [ProjectFacts, string][] => {
      const isModule = installed && range && !globalsOf(mainEntry(installed, DEFAULT_COMPILER), installed.read);
      return isModule && listingOf(facts.project, entry)?.section === "devDependencies" && !isUsed(name)
        ? [[facts, name]]
        : [];
    });
  });
}

/** Whether something other than its entry shows that a project wants a typing. */
export function isEvident({ index }: State, facts: ProjectFacts, name: string): boolean {
  const isLibrary = name === "node" || facts.libraries.some((library) => library.name === name);
  return isLibrary || sourceImports(facts).has(name) || projectNeeds(facts, index).has(name);
}

export function pinRemoval({ name, parents }: Pin): PinEdit {
  return { kind: "pin", name, spec: undefined, parent: parents.at(-1) };
}

/** The packages that the workspace lists or inherits. What is still in node_modules for `leaving` alone doesn't count. */
async function heldPackages(state: State, leaving: string[] = []): Promise<Set<string>> {
  const allFacts = (await readWorkspaceFacts(state.session, state.workspace)).map((facts) =>
    withRequests(facts, [], leaving),
  );
  const { lockfile } = readHeld(allFacts, { ...state, files: state.changes, withInherited: true });
  return new Set(Object.values(lockfile.packages).map((found) => found.package));
}

/** The compiler stops at a name in `types` that leads nowhere. */
function unlist({ changes }: State, { project }: ProjectFacts, name: string): void {
  const { programs, others } = readableConfigs(project, "", changes);
  for (const { file } of [...programs, ...others]) {
    const text = changes.text(file) ?? "{}";
    const names = stringList(ownValue(parseJsonObject(text, file, "E_TSCONFIG"), "types"));
    const places = names.flatMap((other, at) => (other === name || other === mangle(name) ? [at] : []));
    if (places.length > 0) changes.writeText(file, removeMembers(text, ["compilerOptions", "types"], places));
  }
}

/** The `@types` entries that lead to a folder in types/ which is gone, as after `override --undo`, each with that folder. */
export function deadLinks({ project }: ProjectFacts, { changes, workspace }: State): [entry: string, folder: string][] {
  return dependencyNames(project.packageJson, "devDependencies").flatMap((entry): [string, string][] => {
    const folder = isTypesPackage(entry) && localFolderOf(project, entry);
    const isOurs = folder && [project.dir, workspace.root].some((dir) => isWithin(join(dir, OWN_TYPES_FOLDER), folder));
    return isOurs && !changes.isFolder(folder) ? [[entry, folder]] : [];
  });
}

/** Removes what was listed or pinned for the sake of a folder that is gone. `relisted` has the entries that get a release again. */
export function deadLinkEdits(facts: ProjectFacts, state: State, relisted: Entry[]): DependencyEdit[] {
  const { project, packageManager } = facts;
  return deadLinks(facts, state).flatMap(([entry, folder]): DependencyEdit[] => {
    const needs = projectNeeds(facts, state.index);
    const manifest = packageManager.kind === "npm" ? undefined : readManifest(folder, new FileReader());
    const imports = stringEntries(manifest?.dependencies)
      .map(([name]) => name)
      .filter((name) => isVersion(listingOf(project, name)?.spec ?? "") && !needs.has(importNameOf(name)));
    const pins = packageManager.overridesOf(entry).filter(({ spec }) => /^(?:file|link):/.test(spec));
    return [
      ...pins.map(pinRemoval),
      ...[entry, ...imports]
        .filter((name) => !relisted.some((it) => it.facts.project.id === project.id && it.name === name))
        .map((name) => ({ kind: "entry" as const, project, name, spec: undefined })),
    ];
  });
}
