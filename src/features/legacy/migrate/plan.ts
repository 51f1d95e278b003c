// The changes that take converted entries into dtspm's manifest, and the old tools' files out of use.
import { join, resolve } from "node:path";
import type { InstallRequest, Resolved } from "../../../installer/homes/linker.ts";
import { changeSettings, writeSpec, writtenSpec } from "../../../installer/manifest-changes.ts";
import { linkInstall, resolveInstall } from "../../../installer/plan.ts";
import type { InstallResult } from "../../../installer/results.ts";
import { type State, withWorkspace } from "../../../installer/state.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { compareText } from "../../../support/text.ts";
import { backUp, moveToBackup } from "../backup.ts";
import { formerFiles, hasPlainName, placementSettings } from "../layout.ts";
import { lockPrefix, type OldEntry } from "../manifests.ts";
import { editReferences } from "../references.ts";
import { findReferrers, headerOf, replaceFiles, supersededCopies } from "../retire.ts";
import type { ConvertedManifest, ConvertedProject } from "./convert.ts";
import type { IgnoredLibrary } from "./results.ts";

const DEFINITELY_TYPED_HEADER = /^\s*\/\/\s*Definitions:.*\/DefinitelyTyped\b/im;

export async function planMigration(
  first: State,
  projects: ConvertedProject[],
  ignored: Omit<IgnoredLibrary, "reason">[],
  options: Pick<InstallRequest, "force" | "filter">,
): Promise<{ result: InstallResult; resolved: Resolved }> {
  const { changes, workspace } = first;
  const { root } = workspace;
  const manifests = projects.flatMap((project) => project.manifests);
  // The old references lead into the typings folder, so `auto` must not choose the other home.
  const isOpen = (workspace.projects[0].manifest.settings.wiring ?? "auto") === "auto";
  const request: InstallRequest = { ...options, policy: "resolve", wiring: isOpen ? "paths" : undefined };
  const reachable = await record(workspace, projects, ignored, false);
  const resolved = await resolveInstall({ ...first, workspace: reachable }, request);
  const state = withWorkspace(first, await record(workspace, projects, ignored, true));

  const { lockfile, placement } = resolved;
  const prefixes = manifests.map(({ manifest }) => lockPrefix(manifest, root));
  const pinned = Object.entries(lockfile.pinned ?? {}).filter(([key]) => !prefixes.some((at) => key.startsWith(at)));
  lockfile.pinned = pinned.length > 0 ? Object.fromEntries(pinned) : undefined;

  const unlisted = supersededCopies(join(root, placement.path), state, resolved).filter((file) =>
    DEFINITELY_TYPED_HEADER.test(headerOf(file, changes)),
  );
  const staying = manifests.flatMap((converted) => [...filesOf(converted, true), ...localSources(converted)]);
  const replaced = [...new Set([...manifests.flatMap((converted) => filesOf(converted, false)), ...unlisted])].filter(
    (file) => !staying.includes(file),
  );
  const referrers = findReferrers(root, changes);
  for (const converted of manifests) {
    const { manifest, layout } = converted;
    // Typings kept a record beside each file.
    const records =
      manifest.tool === "typings" ? filesOf(converted, false).filter((file) => replaced.includes(file)) : [];
    for (const file of [manifest.file, ...records.map((file) => join(file, "../typings.json"))])
      moveToBackup(changes, file, root);
    const hadAmbient = manifest.entries.some(({ section }) => section.startsWith("ambient"));
    for (const tree of layout.everyTree) {
      const isUsed = manifest.tool !== "tpm" && (layout.trees.includes(tree) || (hadAmbient && !tree.browser));
      if (!isUsed && !changes.isFile(tree.bundle) && !referrers.has(tree.bundle)) continue;
      backUp(changes, tree.bundle, root);
      const kept = entriesOf(converted, true)
        .map(tree.fileOf)
        .filter((file) => changes.isFile(file));
      const add = [...kept, join(root, placement.bundle)];
      editReferences(tree.bundle, { add, drop: (target) => replaced.includes(target) }, changes);
    }
  }
  editReferences(join(root, placement.bundle), {}, changes);
  return {
    resolved,
    result: await replaceFiles(replaced, state, resolved, () => linkInstall(state, resolved, request)),
  };
}

/** The workspace with the entries in its manifests. Those whose source can't be reached now are `deferred`. */
async function record(
  workspace: Workspace,
  projects: ConvertedProject[],
  ignored: Omit<IgnoredLibrary, "reason">[],
  withDeferred: boolean,
): Promise<Workspace> {
  let changed = workspace;
  for (const { id, manifests, wanted } of projects) {
    changed = await changeSettings(changed, id, (settings) => {
      if (id === "." && manifests[0] && settings.path === undefined && settings.bundle === undefined)
        Object.assign(settings, placementSettings(manifests[0].manifest, workspace.root));
      for (const { name, spec, dev, deferred } of wanted.toSorted((a, b) => compareText(a.name, b.name)))
        if ((withDeferred || !deferred) && writtenSpec(settings, name) === undefined)
          writeSpec(settings, name, spec, dev);
      const names = ignored.flatMap(({ name, project }) => (project === id ? [name] : []));
      if (names.length > 0) settings.ignore = [...(settings.ignore ?? []), ...names];
    });
  }
  return changed;
}

/** The entries whose installed files stay, or those whose files give way. */
function entriesOf({ conversions }: ConvertedManifest, staying: boolean): OldEntry[] {
  return conversions.flatMap(({ entry, keepsFiles = false }) =>
    hasPlainName(entry) && keepsFiles === staying ? [entry] : [],
  );
}

export function filesOf(converted: ConvertedManifest, staying: boolean): string[] {
  return entriesOf(converted, staying).flatMap((entry) => formerFiles(entry, converted.layout));
}

/** The files that entries go on being installed from. */
function localSources({ manifest, conversions }: ConvertedManifest): string[] {
  const specs = conversions.flatMap(({ wanted }) => wanted.map(({ spec }) => spec));
  return specs.flatMap((spec) => (spec.startsWith("file:") ? [resolve(manifest.dir, spec.slice("file:".length))] : []));
}
