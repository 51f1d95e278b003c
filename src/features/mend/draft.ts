// Turns mends into changes of the project.
import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { applyEdits } from "../../installer/homes/package-json/remove.ts";
import { type Inventory, takeInventory } from "../../installer/inventory.ts";
import { overridesIn, readMarker } from "../../installer/overrides/marker.ts";
import { findOriginal } from "../../installer/overrides/original.ts";
import { quietly, type State } from "../../installer/state.ts";
import { listingOf } from "../../project/package-manager/listing.ts";
import { entryInStyle } from "../../project/package-manager/style.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { unlessOffline } from "../../sources/catalog.ts";
import type { Changes } from "../../support/changes.ts";
import { addMembers, removeMembers, setProperty } from "../../support/json-edit.ts";
import { typesPackageOf } from "../../support/package-names.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { dig, remember, stringList } from "../../support/records.ts";
import { presentOriginal, readOriginal } from "../override/contents.ts";
import { planCopy, writeCopy } from "../override/copy.ts";
import { findEdits, readOverride } from "../override/edits.ts";
import { targetsOf } from "../override/targets.ts";
import type { Mend } from "./context.ts";
import { isSpent, withMend, withoutMarks } from "./marks.ts";
import type { StaleMend, StoredMend } from "./stored.ts";

type TextEdit = { file: string; before: string; after: string };

/** Writes mends, and takes out stale ones. After edits in overrides, the caller has to plan an install, which wires them. */
export async function draftMends(
  state: State,
  mends: Mend[],
  stale: StaleMend[],
): Promise<{ files: string[]; inOverrides: TextEdit[] }> {
  const { changes, workspace } = state;
  const inventory = await takeInventory(quietly(state.session));
  const files = new Set(stale.filter(({ override }) => !override).map(({ file }) => file));
  // A report shows the mends in an override, and not the hundreds of lines that were copied around them.
  const inOverrides = new Map<string, TextEdit>();
  const note = (file: string, edit: (text: string) => string): void => {
    const before = changes.text(file) ?? "";
    const entry = remember(inOverrides, file, () => ({ file, before, after: before }));
    entry.after = edit(entry.after);
  };
  for (const { file, label, override } of stale) if (override) note(file, (text) => withoutMarks(text, label));
  await takeOut(state, inventory, stale);
  for (const { file, override, configs } of stale) {
    if (override && changes.isFolder(override.folder)) await dropIfUnedited(state, override);
    if (override || !isSpent(changes.text(file) ?? "")) continue;
    changes.writeText(file, undefined);
    for (const config of configs)
      if (editConfig(changes, config, () => unlist(changes, config, file))) files.add(config);
  }
  const made = new Set<string>();
  for (const mend of mends) {
    const { writes, config } = mend;
    const file = "change" in writes ? await copyFor(state, inventory, mend, writes) : writes.file;
    // Each config that shows an error asks for the same edit.
    const edit = JSON.stringify([file, mend.label, writes]);
    if (!file || ("change" in writes && made.has(edit))) continue;
    made.add(edit);
    if ("change" in writes) note(file, (text) => withMend(text, mend));
    else files.add(file);
    changes.writeText(file, withMend(changes.text(file), mend));
    const users = workspace.projects.filter(({ id }) => id === "." || id === mend.project);
    const hasTsNode = users.some((user) => listingOf(user, "ts-node") ?? listingOf(user, "ts-node-dev"));
    if ("block" in writes && editConfig(changes, config, () => list(changes, config, file, hasTsNode)))
      files.add(config);
  }
  return { files: [...files], inOverrides: [...inOverrides.values()] };
}

/**
 * Removes mends from their files. An override hides the release that may have made them needless, so it is moved onto
 * its original's present version, unless that would leave conflicts to settle.
 */
export async function takeOut(state: State, inventory: Inventory, mends: StoredMend[]): Promise<void> {
  const { changes } = state;
  for (const { file, label } of mends.filter((mend) => changes.isFile(mend.file)))
    changes.writeText(file, withoutMarks(changes.text(file) ?? "", label));
  for (const place of new Map(mends.map(({ override }) => [override?.folder, override])).values()) {
    if (!place) continue;
    const members = inventory.projects.filter(
      (it) => [".", it.id].includes(place.project) && findOriginal(it, place.name),
    );
    const [found] = members.length > 0 ? targetsOf(place.name, { inventory, members, files: changes }) : [];
    const target = found && { ...found, ...place };
    const contents = target && (await unlessOffline(presentOriginal(state, target)));
    if (contents && planCopy(target, contents, true, changes.fork()).conflicts.length === 0)
      planCopy(target, contents, true, changes);
  }
}

/** An entry of package.json that led to the override gets the release that the copy has come to. */
async function dropIfUnedited(
  state: State,
  { name: library, folder }: { name: string; folder: string },
): Promise<void> {
  const { changes, workspace } = state;
  const { marker, original, copy } = readOverride(folder, changes);
  if (findEdits(original, copy).length > 0) return;
  const name = typesPackageOf(library);
  const linked = workspace.projects.filter((it) => /^(?:file|link):/.test(listingOf(it, name)?.spec ?? ""));
  const users = marker.package === name ? linked : [];
  await applyEdits(
    state,
    users.map((user) => entryInStyle(workspace, user, { name, version: marker.version })),
  );
  changes.remove(folder);
}

/** The file in the override, which is made if need be. None if another repair has moved the declarations on. */
async function copyFor(
  state: State,
  inventory: Inventory,
  { project, lackedBy }: Mend,
  { override, path }: { override: string; path: string },
): Promise<string | undefined> {
  const { changes } = state;
  const members = inventory.projects.filter(({ id }) => id === project);
  const existing = [...members, ...inventory.projects.slice(0, 1)]
    .map(({ facts }) => overridesIn(facts.project.dir, changes).get(override))
    .find(Boolean);
  const [target] = existing ? [] : targetsOf(override, { inventory, members, files: changes });
  if (target?.original.version === lackedBy.version)
    await writeCopy(state, inventory, target, await readOriginal(state, target.original));
  const folder = existing ?? target?.folder;
  return folder && readMarker(folder, changes)?.version === lackedBy.version ? join(folder, path) : undefined;
}

/** Says whether `work` changed a config. */
function editConfig(changes: Changes, config: string, work: () => void): boolean {
  const before = changes.text(config);
  if (before !== undefined) work();
  return changes.text(config) !== before;
}

/** Makes a config load a file, if it doesn't. */
function list(changes: Changes, configFile: string, file: string, hasTsNode: boolean): void {
  const load = () => new ConfigLoader(changes).load(configFile);
  const isLoaded = (): boolean => rootFiles(load(), changes, (folder) => isWithin(folder, file)).includes(file);
  const config = load();
  // ts-node reads only what is imported, unless the config tells it to read `files` and `include` too.
  if (hasTsNode && ["files", "transpileOnly", "swc"].every((key) => dig(config.json, "ts-node", key) === undefined))
    changes.writeText(configFile, setProperty(changes.text(configFile) as string, ["ts-node", "files"], true));
  if (isLoaded()) return;
  const [text, entry] = [changes.text(configFile) as string, relativePosix(config.dir, file)];
  if (config.definer("include") === config)
    changes.writeText(configFile, addMembers(text, ["include"], [entry], "last"));
  if (isLoaded()) return;
  // `files` holds whatever is excluded, and adds to an inherited `include`. Alone, it would end the default one.
  const inherited = (config.absolute("files") ?? []).map((other) => relativePosix(config.dir, other));
  const whole =
    config.absolute("files") || config.absolute("include") ? text : setProperty(text, ["include"], ["**/*"]);
  const isOwn = config.definer("files") === config;
  changes.writeText(
    configFile,
    isOwn ? addMembers(text, ["files"], [entry], "last") : setProperty(whole, ["files"], [...inherited, entry]),
  );
}

function unlist(changes: Changes, configFile: string, file: string): void {
  const { json, dir } = new ConfigLoader(changes).load(configFile);
  for (const key of ["include", "files"]) {
    const entries = stringList(json[key]);
    const at = entries.findIndex((entry) => join(dir, entry) === file);
    const [path, keys] = key === "files" && entries.length === 1 ? [[], [key]] : [[key], [at]];
    if (at >= 0) changes.writeText(configFile, removeMembers(changes.text(configFile) as string, path, keys));
  }
}
