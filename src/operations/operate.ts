import { toDtspmError } from "../support/errors.ts";
import type { CommonOptions } from "../support/events.ts";
import { openSession, type Session } from "./session.ts";

/** The options of every operation that changes a project. */
export interface ChangeOptions extends CommonOptions {
  /** Work out the result, and change nothing in the project. */
  dryRun?: boolean;
  /** Discard edits to installed files. */
  force?: boolean;
  /** Workspace members to work on, by name or folder. `*` stands for any text, and a leading `!` leaves out. */
  filter?: string[];
}

/** Runs an operation so that it fails with a `DtspmError`, or with the signal's reason once that is aborted. */
export async function operate<T>(options: CommonOptions, work: (session: Session) => Promise<T>): Promise<T> {
  try {
    return await work(openSession(options));
  } catch (error) {
    options.signal?.throwIfAborted();
    throw toDtspmError(error);
  }
}
