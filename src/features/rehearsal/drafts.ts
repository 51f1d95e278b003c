// An install's changes, made in an overlay in place of the project.
import { join } from "node:path";
import { serializeInstallRecord } from "../../installer/layout/install-record.ts";
import type { PlannedChange } from "../../installer/layout/transaction.ts";
import { RECEIPT_NAME } from "../../project/places.ts";
import type { OverlayReader } from "../../support/overlay.ts";

export { quietly } from "../../installer/state.ts";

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
