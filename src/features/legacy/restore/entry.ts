import { resolve } from "node:path";
import type { PinnedEntry } from "../../../project/lockfile.ts";
import { redact } from "../../../support/errors.ts";
import { integrityOf } from "../../../support/integrity.ts";
import { relativePosix } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import { forwarder } from "../backup.ts";
import { installedText, type OldLayout } from "../layout.ts";
import { entryError, isRemote, parseLocation, type RegistryLocation } from "../locations.ts";
import { isGlobal, type OldEntry, type OldManifest } from "../manifests.ts";
import { judge, type OldTyping, subjectOf } from "../modernizer.ts";
import type { OldContext } from "../rc.ts";
import { compileEntry } from "./compile.ts";
import { Sources } from "./sources.ts";

export interface EntryContext extends OldContext {
  manifest: OldManifest;
  layout: OldLayout;
}

export interface RestoredEntry {
  pinned: PinnedEntry;
  /** By absolute path. */
  files: Map<string, Buffer>;
  note?: string;
}

/** The files of one entry. `locked` is its part of the lockfile, if that still holds. */
export async function restoreEntry(
  entry: OldEntry,
  locked: PinnedEntry | undefined,
  context: EntryContext,
): Promise<RestoredEntry> {
  const { layout, manifest, session, workspace } = context;
  const location = parseLocation(entry.request);
  const targets = layout.trees.map((tree) => ({ file: tree.fileOf(entry), browser: tree.browser }));
  const intact = isRemote(location) && locked && intactFiles(locked, context);
  if (intact && intact.size === targets.length && targets.every(({ file }) => intact.has(file)))
    return { pinned: { ...locked, unsaved: entry.unsaved }, files: intact };

  const sources = new Sources(context, locked);
  const files = new Map<string, Buffer>();
  const registry = new Map<string, RegistryLocation>();
  for (const { file, browser } of targets) {
    if (location.kind === "registry") {
      registry.set(entry.name, location);
      files.set(file, Buffer.from(forwarder(file, layout.bundle)));
    } else if (manifest.tool === "tsd") {
      files.set(file, (await sources.require([sources.locate(location)])).bytes);
    } else {
      const compiled = await compileEntry(entry.name, sources.locate(location), sources, browser);
      for (const [name, dependency] of compiled.registry) registry.set(name, dependency);
      warnOfMissingGlobals(entry, compiled.globalDependencies, context);
      // A program that takes in both main and browser would otherwise have everything twice.
      const [twin] = [...files].find(([, bytes]) => bytes.toString() === compiled.text) ?? [];
      files.set(file, Buffer.from(twin ? forwarder(file, twin) : compiled.text));
    }
  }

  // A local typings.json may have gained or lost dependencies since it was locked.
  const names = Object.keys(locked?.typings ?? {});
  const holds = locked && (!sources.usedLocal || [...registry.keys()].sort().join() === names.sort().join());
  const { typings, note } = holds
    ? { typings: locked.typings, note: undefined }
    : await standIns(entry, registry, context);
  const hashes = [...files].map(([file, bytes]) => [relativePosix(workspace.root, file), integrityOf(bytes)]);
  session.signal?.throwIfAborted();
  return {
    pinned: {
      request: redact(entry.request),
      unsaved: entry.unsaved,
      typings,
      commits: sources.commits,
      sources: sources.hashes,
      files: Object.fromEntries(hashes),
    },
    files,
    note,
  };
}

/** Line ends don't count, because git may convert them in a committed typings folder. */
export function hasHash(bytes: Buffer, integrity: string | undefined): boolean {
  const text = bytes.toString("latin1");
  return [text, text.replaceAll("\r\n", "\n"), text.replace(/\r?\n/g, "\r\n")].some(
    (variant) => integrityOf(Buffer.from(variant, "latin1")) === integrity,
  );
}

/** Files that are on disk as they were locked need neither the cache nor the network. */
function intactFiles({ files = {} }: PinnedEntry, { session, workspace }: EntryContext): Map<string, Buffer> {
  return new Map(
    Object.entries(files).flatMap(([path, integrity]) => {
      const file = resolve(workspace.root, path);
      const bytes = session.files.bytes(file);
      return bytes && hasHash(bytes, integrity) ? [[file, bytes] as const] : [];
    }),
  );
}

/** The `@types` packages that take the place of the registry's entries. */
async function standIns(
  entry: OldEntry,
  registry: Map<string, RegistryLocation>,
  context: EntryContext,
): Promise<{ typings: Record<string, string>; note: string | undefined }> {
  const typings: Record<string, string> = {};
  let note: string | undefined;
  for (const [name, location] of registry) {
    const isOwn = name === entry.name;
    const subject = subjectOf(location, isOwn && isGlobal(entry) ? undefined : name) as OldTyping;
    const installed = isOwn ? installedText(entry, context.layout, context.session.files) : undefined;
    const { status, reason, wanted } = await judge({ ...subject, installed }, context);
    const hint = `Point the entry at a file or a repository, or run \`dtspm generate ${name}\`.`;
    if (status === "unknown") throw entryError(`The Typings registry is gone, and ${reason}.`, hint);
    for (const standIn of wanted) typings[standIn.name] = standIn.spec;
    if (isOwn) note = status === "mapped" ? `through @types: ${reason}` : reason;
  }
  return { typings, note };
}

function warnOfMissingGlobals({ name }: OldEntry, needed: string[], { manifest, session }: EntryContext): void {
  const missing = needed.filter((other) => !manifest.entries.some((entry) => entry.name === other));
  if (missing.length > 0)
    session.warn(
      "W_OLD_GLOBALS",
      `${name} expects the globals of ${listOf(missing)}, which typings.json doesn't list.`,
    );
}
