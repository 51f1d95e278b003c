// An install's changes, made in an overlay in place of the project.
import { join } from "node:path";
import { serializeInstallRecord } from "../../installer/layout/install-record.ts";
import type { PlannedChange } from "../../installer/layout/transaction.ts";
import { type SyncPlan, sync } from "../../installer/sync.ts";
import { readLockfile } from "../../project/lockfile-read.ts";
import { RECEIPT_NAME } from "../../project/places.ts";
import type { OverlayReader } from "../../support/overlay.ts";
import type { Session } from "../../support/session.ts";

/** For a run that is only a trial: the real one gives its own warnings. */
export function quietly(session: Session): Session {
  const report: Session["report"] = (event) => {
    if (event.type === "download" || event.type === "debug") session.report(event);
  };
  return { ...session, warnings: [], warn() {}, report };
}

/** Does to an overlay what `sync` would do to the project that it shows. */
export async function draftSync(session: Session, overlay: OverlayReader, plan: SyncPlan): Promise<void> {
  let planned: PlannedChange[] = [];
  const stage: SyncPlan["stage"] = ({ transaction }) => {
    planned = transaction.planned;
  };
  await sync({ ...quietly(session), files: overlay }, { ...plan, dryRun: true, stage });
  draftPlanned(overlay, planned);
}

/** Does to an overlay what a transaction holds. */
export function draftPlanned(overlay: OverlayReader, planned: PlannedChange[]): void {
  // In the order of a commit: the folders, then the files.
  for (const change of planned) if (change.kind === "folder") replaceFolder(overlay, change);
  for (const change of planned) {
    if (change.kind !== "file") continue;
    if (change.content === undefined) overlay.remove(change.path);
    else overlay.write(change.path, change.content);
  }
}

/** Typings that are wired through node_modules get there only once the package manager has made room. */
export async function draftHook(session: Session, root: string, overlay: OverlayReader): Promise<void> {
  if (readLockfile(root, overlay).lockfile?.wiring?.mode === "node-modules")
    await draftSync(session, overlay, { policy: "resolve" });
}

function replaceFolder(
  overlay: OverlayReader,
  { path, delivery, kept }: Extract<PlannedChange, { kind: "folder" }>,
): void {
  const files = new Map<string, Buffer | undefined>();
  for (const [name, file] of delivery?.files ?? []) files.set(name, file.read());
  if (delivery) files.set(RECEIPT_NAME, serializeInstallRecord(delivery.label, delivery.files));
  for (const file of kept) files.set(file, overlay.bytes(join(path, file)));
  overlay.remove(path);
  for (const [file, bytes] of files) if (bytes) overlay.write(join(path, file), bytes);
}
