// Decides what each entry of tsd.json or typings.json becomes, and plans the changes that follow.

import { join, resolve } from "node:path";
import type { InstallRequest, Resolved } from "../../../installer/homes/linker.ts";
import { changeSettings, writeSpec, writtenSpec } from "../../../installer/manifest-changes.ts";
import { linkInstall, resolveInstall } from "../../../installer/plan.ts";
import { OLDEST_COMPILER } from "../../../installer/resolve/compiler-floor.ts";
import type { InstallResult } from "../../../installer/results.ts";
import { type State, withWorkspace } from "../../../installer/state.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { allInOrder } from "../../../support/async.ts";
import { DtspmError, redact } from "../../../support/errors.ts";
import { relativePosix } from "../../../support/paths.ts";
import { compareText } from "../../../support/text.ts";
import { compareLines } from "../../../support/versions.ts";
import { backUp, editReferences, moveToBackup } from "../backup.ts";
import { parseDefinition } from "../definition-names.ts";
import { formerFiles, hasPlainName, installedText, layoutOf, type OldLayout, placementSettings } from "../layout.ts";
import { isRemote, type OldLocation, parseLocation } from "../locations.ts";
import { isDev, isGlobal, lockPrefix, type OldEntry, type OldManifest } from "../manifests.ts";
import { judge, libraryOf, subjectOf, unknown, unneeded, type Verdict, type Wanted } from "../modernizer.ts";
import type { OldContext } from "../rc.ts";
import { Sources, UNREACHABLE } from "../restore/sources.ts";
import { findReferrers, headerOf, replaceFiles, supersededCopies } from "../retire.ts";
import { keepAtSource, specOf } from "../translate.ts";
import type { IgnoredLibrary, MigratedEntry } from "./results.ts";

export interface ConvertedManifest {
  manifest: OldManifest;
  layout: OldLayout;
  conversions: (Verdict & { entry: OldEntry })[];
}

export interface ConvertedProject {
  id: string;
  facts: ProjectFacts;
  manifests: ConvertedManifest[];
  entries: MigratedEntry[];
  wanted: (Wanted & { dev: boolean })[];
}

export async function convertProject(manifests: OldManifest[], context: OldContext): Promise<ConvertedProject> {
  const { facts, workspace } = context;
  const { root } = workspace;
  const { id, manifest: own } = facts.project;
  const [oldest] = facts.compilers;
  // No entry would find a successor, and the configs would gain settings that such a compiler doesn't know.
  if (oldest && compareLines(oldest.version, OLDEST_COMPILER) < 0) {
    const meanwhile =
      manifests[0]?.tool === "tpm" ? "" : " Until then, `dtspm install` restores the files that this one pins.";
    throw new DtspmError("E_COMPILER_TOO_OLD", `TypeScript ${oldest.version} can't read any of today's typings.`, {
      file: manifests[0]?.file,
      hint: `Upgrade TypeScript to ${OLDEST_COMPILER} or later first.${meanwhile}`,
    });
  }
  const project: ConvertedProject = { id, facts, manifests: [], entries: [], wanted: [] };
  // Returns the value that the name ends up with: the manifest's, else the first that was wanted.
  const want = (wanted: Wanted, entry: OldEntry): string => {
    const earlier = project.wanted.find(({ name }) => name === wanted.name);
    if (earlier) earlier.dev &&= isDev(entry);
    else project.wanted.push({ ...wanted, dev: isDev(entry) });
    return writtenSpec(own.settings, wanted.name) ?? (earlier ?? wanted).spec;
  };
  for (const manifest of manifests) {
    const layout = layoutOf(manifest, root);
    const conversions = await allInOrder(
      manifest.entries.map(async (entry) => ({ entry, ...(await convertEntry(entry, layout, context)) })),
    );
    for (const { entry, status, reason, wanted } of conversions) {
      const [first] = wanted;
      const spec = first && want(first, entry);
      project.entries.push({
        name: entry.name,
        manifest: relativePosix(root, manifest.file),
        request: redact(entry.request),
        status,
        typing: first?.name,
        spec,
        reason: first && spec !== first.spec ? `another entry chose ${spec}` : reason,
      });
    }
    // A dependency's version yields to that of an entry of the project's own.
    for (const { entry, wanted } of conversions) for (const dependency of wanted.slice(1)) want(dependency, entry);
    project.manifests.push({ manifest, layout, conversions });
  }
  return project;
}

async function convertEntry(entry: OldEntry, layout: OldLayout, context: OldContext): Promise<Verdict> {
  let installed: string | undefined;
  let location: OldLocation;
  try {
    installed = installedText(entry, layout, context.session.files);
    location = parseLocation(entry.request);
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    return { ...unknown(phrase(error) + (installed === undefined ? "" : "; its file stays")), keepsFiles: true };
  }
  const orKept = (verdict: Verdict): Verdict =>
    verdict.status === "unknown" && installed !== undefined
      ? { status: "kept", reason: `its file stays, and is yours now: ${verdict.reason}`, wanted: [], keepsFiles: true }
      : verdict;
  const subject = subjectOf(location, isGlobal(entry) ? undefined : entry.name);
  if (subject) return orKept(await judge({ ...subject, installed }, context));

  const name = entry.section === "installed" ? parseDefinition(entry.name).file : entry.name;
  const isLibrary = location.kind === "npm" && location.package === name && !location.path;
  if (isLibrary && libraryOf(name, context)?.installed?.shipsTypes) return unneeded(`${name} ships its own types`);
  try {
    return { status: "kept", reason: "at its source", wanted: await keepAtSource(name, location, context) };
  } catch (error) {
    if (!(error instanceof DtspmError) || error.code === "E_ABORTED") throw error;
    if (installed !== undefined || !isRemote(location) || !UNREACHABLE.includes(error.code))
      return orKept(unknown(phrase(error)));
    const wanted = [{ name, spec: specOf(location, new Sources(context)), deferred: true }];
    return { status: "kept", reason: `at its source, for the next install to fetch: ${phrase(error)}`, wanted };
  }
}

function phrase({ message }: DtspmError): string {
  return message.replace(/\.$/, "").replace(/^(?:There|Could|Not|This)\b/, (word) => word.toLowerCase());
}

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
