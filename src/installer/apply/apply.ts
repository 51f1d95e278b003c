// The one writer. All new content is first written beside its place, and only then swapped in by renames.
import { dirname } from "node:path";
import type { Changes, Difference } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import { fingerprint, OBSERVATIONS } from "../../support/files.ts";
import { receiveSignals } from "../../support/interruption.ts";
import { ancestors } from "../../support/paths.ts";
import { staysInside } from "../../support/write.ts";
import { Journal } from "./journal.ts";
import { stage } from "./stage.ts";
import { redo, type Step, stateOf, undo } from "./step.ts";

export interface ApplyOptions {
  signal?: AbortSignal;
  /** Runs once the changes are on disk. If it throws, they are taken back. */
  confirm?(): Promise<void>;
}

/** Makes every change or none. The caller holds the lock of `root`. */
export async function applyChanges(root: string, changes: Changes, options: ApplyOptions = {}): Promise<void> {
  const differences = inSafeOrder(changes.differences());
  if (differences.length === 0) return options.confirm?.();
  const journal = new Journal(root);
  const done: Step[] = [];
  try {
    journal.begin(differences);
    const steps = differences.map((difference) => stage(difference, changes));
    // From here to the last rename nothing pauses, so Ctrl-C comes either before them all or after.
    await receiveSignals();
    options.signal?.throwIfAborted();
    assertNotSavedMeanwhile(differences, changes);
    journal.commit(steps);
    for (const step of steps) {
      done.push(step);
      if (!redo(step)) throw savedMeanwhile(step.path);
    }
    if (options.confirm) {
      for (const step of steps) step.written = stateOf(step.path);
      await options.confirm();
    }
  } catch (error) {
    // If this fails too, the journal stays, and the next command finishes the change.
    let isWhole = true;
    // A file that was saved meanwhile stays. It may lead to the new files, and one of those may be its backup.
    for (const step of done.reverse()) if (isWhole || step.was !== "") isWhole = undo(step) && isWhole;
    journal.end();
    throw error;
  }
  journal.end();
}

/** Refuses a change that a link would lead out of the project. A dry run must say so too. */
export function assertInside(root: string, changes: Changes): void {
  const outside = changes.differences().find(({ path }) => !staysInside(root, dirname(path)));
  if (!outside) return;
  throw new DtspmError("E_UNSAFE_PATH", "A link leads here, out of the project, so dtspm won't write there.", {
    file: outside.path,
    hint: "Replace the link with a real file or folder.",
  });
}

/** What is new comes first and what goes comes last, so that nothing leaves its place before its copy is in place. */
function inSafeOrder(differences: Difference[]): Difference[] {
  const rank = ({ path, content }: Difference): number => (!content ? 2 : fingerprint("kind", path) ? 1 : 0);
  return [0, 1, 2].flatMap((wanted) => differences.filter((difference) => rank(difference) === wanted));
}

/** The plan was made from what it read, so each place that changes must still be as it was read. */
function assertNotSavedMeanwhile(differences: Difference[], { observed }: Changes): void {
  const places = new Set(differences.map(({ path }) => path));
  for (const observation of OBSERVATIONS) {
    for (const [path, print] of observed[observation]) {
      const isReplaced = ancestors(path).some((place) => places.has(place));
      if (isReplaced && fingerprint(observation, path) !== print) throw savedMeanwhile(path);
    }
  }
}

function savedMeanwhile(file: string): DtspmError {
  return new DtspmError("E_CHANGED_MEANWHILE", "This was saved while dtspm was working, so nothing was changed.", {
    file,
    hint: "Run the command again.",
  });
}
