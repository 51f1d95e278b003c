// What `check` reports. The package's public declarations include this file, so it imports nothing of the machinery.
import type { NewError } from "../rehearsal/results.ts";
import type { FindingCode } from "./codes.ts";

/** One thing that is wrong with a project's types. */
export interface Finding<Code extends string = FindingCode> {
  code: Code;
  /** The library's name. For a finding about no library in particular, the file's or folder's. */
  name: string;
  message: string;
  /** The folder of the workspace member; `.` for the root. */
  project: string;
  /** Relative to the root. */
  file: string;
  /** 1-based. */
  line?: number;
  /** The other places with the same cause, such as other members of the workspace. */
  alsoIn?: Place[];
  /** The facts that it rests on, as sentences. */
  evidence: string[];
  /** The compiler's errors that it explains. */
  errors?: CompilerError[];
  /** The packages that brought it, from one that the project lists down to the one at fault. */
  chain?: string[];
  /** What to run in the root folder. Missing where only an edit by hand will do: `hint` then says which. */
  command?: string;
  hint?: string;
  /** Whether `--fix` deals with it. */
  fixable: boolean;
}

/** An error of the compiler's. */
export interface CompilerError extends NewError {
  /** Set where `skipLibCheck` keeps the compiler from reporting it. */
  hidden?: true;
}

/** A question that only the registry could have settled. */
export interface Unjudged {
  /** The finding that it may be. */
  code: FindingCode;
  name: string;
  project: string;
  message: string;
  /** Why the registry gave no answer. */
  reason: string;
}

export type Place = Pick<Finding, "project" | "file" | "line">;
