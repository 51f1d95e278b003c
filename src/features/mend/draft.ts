// Turns mends into changes of the project.
import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { type Inventory, takeInventory } from "../../installer/inventory.ts";
import { overridesIn } from "../../installer/overrides/folders.ts";
import { readMarker } from "../../installer/overrides/marker.ts";
import { findOriginal } from "../../installer/overrides/original.ts";
import type { State } from "../../installer/state.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { unlessOffline } from "../../sources/catalog.ts";
import type { Changes } from "../../support/changes.ts";
import { addMembers, removeMembers, setProperty } from "../../support/json-edit.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { stringList } from "../../support/records.ts";
import { readOriginal } from "../override/contents.ts";
import { planCopy } from "../override/copy.ts";
import { findEdits, readCopy } from "../override/edits.ts";
import { reachImports } from "../override/imports.ts";
import { unpackSnapshot } from "../override/snapshot.ts";
import { presentOriginal, restoreEntry, standsIn } from "../override/stand-in.ts";
import { type OverrideTarget, targetsOf } from "../override/targets.ts";
import type { Mend } from "./context.ts";
import { withoutMarks } from "./marks.ts";
import type { StaleMend } from "./stored.ts";
import { isSpent, withMend } from "./text.ts";

/** Writes mends, and takes out stale ones. If an override was touched, the caller has to plan an install, which wires it. */
export async function draftMends(
  state: State,
  mends: Mend[],
  stale: StaleMend[],
): Promise<{ files: string[]; touchesOverride: boolean }> {
  const { changes } = state;
  const touchesOverride = stale.some(({ override }) => override) || mends.some(({ writes }) => "change" in writes);
  const inventory = touchesOverride ? await takeInventory(state.session) : undefined;
  const files = new Set<string>();
  for (const { file, label, override, configs } of stale) {
    const text = withoutMarks(changes.text(file) ?? "", (mark) => mark.label === label);
    const goes = !override && isSpent(text);
    if (changes.isFile(file)) changes.writeText(file, goes ? undefined : text);
    files.add(file);
    for (const config of goes ? configs : []) if (unlist(changes, config, file)) files.add(config);
  }
  for (const override of new Map(
    stale.flatMap(({ override: it }) => (it ? [[it.folder, it] as const] : [])),
  ).values()) {
    // The copy hides the release that has made the mend needless.
    const target = await rebaseCleanly(state, inventory as Inventory, override);
    const { folder } = override;
    const marker = readMarker(folder, changes);
    if (!marker || findEdits(unpackSnapshot(marker, folder), readCopy(folder, changes)).length > 0) continue;
    if (target && standsIn(target)) await restoreEntry(state, target, marker.version);
    changes.remove(folder);
  }
  for (const mend of mends) {
    const { writes, config } = mend;
    const file = "change" in writes ? await copyFor(state, inventory as Inventory, mend, writes) : writes.file;
    if (!file) continue;
    changes.writeText(file, withMend(changes.text(file), mend));
    files.add(file);
    if ("block" in writes && list(changes, config, file)) files.add(config);
  }
  return { files: [...files], touchesOverride };
}

/** Moves an override onto its original's present version, unless that would leave conflicts to settle. */
export async function rebaseCleanly(
  state: State,
  inventory: Inventory,
  { name, project, folder }: NonNullable<StaleMend["override"]>,
): Promise<OverrideTarget | undefined> {
  const { changes } = state;
  const members = inventory.projects.filter((it) => (project === "." || it.id === project) && findOriginal(it, name));
  const [found] = members.length > 0 ? targetsOf(name, { inventory, members, files: changes }) : [];
  const target = found && { ...found, project, folder };
  const contents = target && (await unlessOffline(presentOriginal(state, target)));
  if (contents && planCopy(target, contents, true, changes.fork()).conflicts.length === 0)
    planCopy(target, contents, true, changes);
  return target;
}

/** The file in the override, which is made if need be. None if another repair has moved the declarations on. */
async function copyFor(
  state: State,
  inventory: Inventory,
  { project, lackedBy }: Mend,
  { override, path }: Extract<Mend["writes"], { path: string }>,
): Promise<string | undefined> {
  const { changes, packages } = state;
  const members = inventory.projects.filter(({ id }) => id === project);
  const existing = [...members, ...inventory.projects.slice(0, 1)]
    .map(({ facts }) => overridesIn(facts.project.dir, changes).get(override))
    .find(Boolean);
  const [target] = existing ? [] : targetsOf(override, { inventory, members, files: changes });
  if (target?.original.version === lackedBy.version) {
    const { files } = planCopy(target, await readOriginal(target.original, packages, changes), false, changes);
    await reachImports(state, inventory, target, files);
  }
  const folder = existing ?? target?.folder;
  return folder && readMarker(folder, changes)?.version === lackedBy.version ? join(folder, path) : undefined;
}

/** Makes a config load a file, if it doesn't. Says whether that took an edit. */
function list(changes: Changes, configFile: string, file: string): boolean {
  const isLoaded = (): boolean =>
    rootFiles(new ConfigLoader(changes).load(configFile), changes, (folder) => isWithin(folder, file)).includes(file);
  const text = changes.text(configFile);
  if (text === undefined || isLoaded()) return false;
  const config = new ConfigLoader(changes).load(configFile);
  const entry = relativePosix(config.dir, file);
  if (config.definer("include") === config)
    changes.writeText(configFile, addMembers(text, ["include"], [entry], "last"));
  if (isLoaded()) return true;
  // `files` holds whatever is excluded, and adds to an inherited `include`. Alone, it would end the default one.
  const inherited = (config.absolute("files") ?? []).map((other) => relativePosix(config.dir, other));
  const whole =
    config.absolute("files") || config.absolute("include") ? text : setProperty(text, ["include"], ["**/*"]);
  const isOwn = config.definer("files") === config;
  changes.writeText(
    configFile,
    isOwn ? addMembers(text, ["files"], [entry], "last") : setProperty(whole, ["files"], [...inherited, entry]),
  );
  return true;
}

function unlist(changes: Changes, configFile: string, file: string): boolean {
  const { json, dir } = new ConfigLoader(changes).load(configFile);
  const before = changes.text(configFile);
  for (const key of before === undefined ? [] : ["include", "files"]) {
    const entries = stringList(json[key]);
    const at = entries.findIndex((entry) => join(dir, entry) === file);
    const text = changes.text(configFile) as string;
    const isLast = key === "files" && entries.length === 1;
    if (at >= 0)
      changes.writeText(configFile, isLast ? removeMembers(text, [], [key]) : removeMembers(text, [key], [at]));
  }
  return changes.text(configFile) !== before;
}
