// Writes new content out of sight, so that a full disk or a missing permission shows before anything is replaced.
import { accessSync, constants, lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Changes, Difference } from "../../support/changes.ts";
import { foldersOf, quickJoin } from "../../support/paths.ts";
import { copyAccess, flushFile } from "../../support/write.ts";
import { newTwin, oldTwin, type Step, stateOf } from "./step.ts";

export function stage({ path, content }: Difference, changes: Changes): Step {
  const existing = lstatSync(path, { throwIfNoEntry: false });
  const step: Step = { path, was: stateOf(path), action: content ? "replace" : "remove" };
  const twin = newTwin(path);
  accessSync(dirname(path), constants.W_OK);
  // A rename would replace what its owner made read-only.
  if (existing && !existing.isSymbolicLink()) accessSync(path, constants.W_OK);
  for (const leftover of [twin, oldTwin(path)]) rmSync(leftover, { force: true, recursive: true });

  const isRestorable = changes.isRestorable(path);
  const write = (name: string, bytes: Buffer, mode?: number): void => {
    const file = quickJoin(twin, name);
    writeFileSync(file, bytes, { flag: "wx", mode });
    if (!isRestorable && !changes.isRestorable(quickJoin(path, name))) flushFile(file);
  };
  try {
    if (content instanceof Map) {
      for (const folder of new Set(["", ...[...content.keys()].flatMap(foldersOf)])) mkdirSync(join(twin, folder));
      for (const [name, bytes] of content) write(name, bytes);
    } else if (content) {
      write("", content, existing?.mode);
      if (existing?.isFile() && !copyAccess(existing, twin)) step.action = "overwrite";
    }
  } catch (error) {
    // The user knows the path, and not its twin.
    throw Object.assign(error as Error, { path });
  }
  return step;
}
