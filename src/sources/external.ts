import type { LockedPackage } from "../project/lockfile.ts";
import type { Workspace } from "../project/workspace.ts";
import { writeArchive } from "../support/archive/write.ts";
import { DtspmError } from "../support/errors.ts";
import { integrityOf, sha256Hex } from "../support/integrity.ts";
import { isPackageName } from "../support/package-names.ts";
import type { Session } from "../support/session.ts";
import type { Remote } from "./connect.ts";
import { openLocal } from "./external/local.ts";
import { packSource } from "./external/pack.ts";
import type { Source } from "./external/source.ts";
import { offlineError } from "./http.ts";
import type { Archive } from "./registry.ts";

export interface ExternalContext {
  session: Session;
  remote: Remote;
  workspace: Workspace;
}

/** What a `file:`, URL or git location holds, packed as a package. */
export interface ExternalArchive extends Archive {
  /** A valid package name and a version that together tell this content from any other. */
  package: string;
  version: string;
  /** The location for the lockfile: from the workspace's root, fixed to a commit, without credentials. */
  source: string;
}

type Packed = Archive & { bytes: Buffer; source: string };

export interface RemoteLocation {
  /** What the cache knows it by. */
  key: string;
  /** Whether it can only ever hold one content. */
  isFixed: boolean;
  open(): Promise<Source>;
}

/** Fetches what a location holds now. `dir` is the folder that a `file:` path starts from. */
export async function resolveExternal(
  name: string,
  location: string,
  dir: string,
  context: ExternalContext,
  locked?: string,
): Promise<ExternalArchive> {
  const packed = location.startsWith("file:")
    ? await pack(await openLocal(location, dir, context), context, locked)
    : await resolveRemote(name, location, context);
  const kind = location.slice(0, location.indexOf(":"));
  const version = `0.0.0-${kind}-${sha256Hex(`${packed.source} ${packed.integrity}`).slice(0, 10)}`;
  return { ...packed, package: packageNameOf(name), version };
}

/** Fetches a locked package again when the cache lacks it, and refuses content with another hash. */
export async function refetchExternal(locked: LockedPackage, context: ExternalContext): Promise<Archive> {
  const { source = "", package: name, version } = locked;
  const { session, remote, workspace } = context;
  const isLocal = source.startsWith("file:");
  if (session.offline && !isLocal) throw offlineError(source);
  const opened = isLocal ? openLocal(source, workspace.root, context) : (await locate(source, context)).open();
  const { bytes, integrity } = await pack(await opened, context, locked.integrity);
  if (integrity !== locked.integrity) {
    const message = `${source} no longer has the content that the lockfile holds.`;
    throw new DtspmError("E_INTEGRITY", [message, `  expected ${locked.integrity}`, `  received ${integrity}`], {
      package: name,
      hint: "Find out why it changed. To trust the new content, run `dtspm update` with the typing's name.",
    });
  }
  if (!isLocal) {
    remote.store.write(bytes, integrity);
    session.report({ type: "download", package: name, version, bytes: bytes.length });
  }
  return { bytes, integrity };
}

/** Offline, a branch or a URL means what it held when it was last fetched. */
async function resolveRemote(name: string, location: string, context: ExternalContext): Promise<Packed> {
  const { session, remote } = context;
  const { key, isFixed, open } = await locate(location, context);
  const known = isFixed || session.offline ? remote.store.readRecord(key) : undefined;
  const integrity = known?.body.toString();
  const bytes = integrity && remote.store.read(integrity);
  if (known && integrity && bytes) return { bytes, integrity, source: String(known.facts.source) };
  if (session.offline) throw offlineError(location);

  session.report({ type: "stage", message: `Fetching ${name}` });
  const packed = await pack(await open(), context);
  remote.store.write(packed.bytes, packed.integrity);
  remote.store.writeRecord(key, { facts: { source: packed.source }, body: Buffer.from(packed.integrity) });
  return packed;
}

async function locate(location: string, context: ExternalContext): Promise<RemoteLocation> {
  if (!/^https?:/.test(location)) return (await import("./external/repository.ts")).locateRepository(location, context);
  const { openWeb } = await import("./external/web.ts");
  return { key: `source ${location}`, isFixed: false, open: () => openWeb(location, context.remote.http) };
}

/** A source counts as unchanged if the first release's reading of it still gives the `locked` hash. */
async function pack(source: Source, { session }: ExternalContext, locked?: string): Promise<Packed> {
  const read = async (reading: Session, asFirstRelease: boolean): Promise<Packed> => {
    const bytes = writeArchive(await packSource(source, reading, asFirstRelease));
    return { bytes, integrity: integrityOf(bytes), source: source.pinned };
  };
  const present = await read(session, false);
  if (locked === undefined || present.integrity === locked) return present;
  // The source has just been read without fault, so a failure here only says that it isn't the locked one.
  const former = await read({ ...session, warn: () => {} }, true).catch(() => undefined);
  return former?.integrity === locked ? former : present;
}

function packageNameOf(name: string): string {
  const words = name.match(/[a-z\d]+/gi) ?? ["typing"];
  return isPackageName(name) ? name : words.slice(-6).join("-").slice(-100);
}
