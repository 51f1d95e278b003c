import { dirname } from "node:path";
import { saveChanges } from "../../../installer/apply/save-files.ts";
import { isReferable } from "../../../installer/wire/bundle.ts";
import { Changes } from "../../../support/changes.ts";
import { DtspmError } from "../../../support/errors.ts";
import { relativePosix } from "../../../support/paths.ts";
import type { Session } from "../../../support/session.ts";
import { holdsOnlyReferences, referenceTo } from "../references.ts";

/** Replaces a file only if it holds nothing but references and comments. */
export function writeReferenceFile(session: Session, file: string, targets: string[]): Promise<void> {
  const changes = new Changes();
  if (!holdsOnlyReferences(changes.text(file) ?? "")) {
    throw new DtspmError("E_FOREIGN_FILE", "This file holds more than references, so it won't be replaced.", {
      file,
      hint: "Name another file for the index.",
    });
  }
  const referable = targets.filter((target) => isReferable(relativePosix(dirname(file), target)));
  changes.write(file, referable.map((target) => `${referenceTo(target, file)}\n`).join(""));
  return saveChanges(session, changes);
}
