import type { Warning } from "../../support/events.ts";
import type { FindingCode, VERIFY_CODES } from "../check/codes.ts";
import type { Finding } from "../check/results.ts";

export type VerifyCode = (typeof VERIFY_CODES)[number] | Extract<FindingCode, `unpublished-${string}`>;

/** A line that will fail, or a declaration that doesn't match the library. */
export interface VerifyFinding extends Omit<Finding<VerifyCode>, "fixable" | "alsoIn"> {
  /** 1-based. */
  column?: number;
  /** The module, as code imports it. */
  specifier: string;
  /** The value within it: `parse`, `Client.create`, or `Client#send` for a member of an instance. */
  member?: string;
  /** The lines around the place, numbered, with a mark under the name. */
  frame?: string[];
  /** For a package's declarations: the ways of loading it under which the finding holds. */
  modes?: ("import" | "require")[];
}

/** Uses or declarations about which nothing could be decided, for one library and one reason. */
export interface VerifyGap {
  name: string;
  project: string;
  reason: string;
  count: number;
  /** The first of them, relative to the root. */
  file: string;
  line?: number;
}

/** How one entry point of a package compares with its declarations. */
export interface EntryComparison {
  specifier: string;
  mode: "import" | "require";
  /** Values that are both declared and present, of whichever kind. */
  matched: number;
  absent: number;
  undeclared: number;
  unjudged: number;
}

export interface VerifyResult {
  /** The workspace's root. */
  root: string;
  findings: VerifyFinding[];
  unjudged: VerifyGap[];
  /** How many uses, or declarations of a package, were decided one way or the other. */
  judged: number;
  /** How many were not: the sum of the counts in `unjudged`. */
  notJudged: number;
  /** How many findings were left out. */
  silenced: number;
  /** Whether libraries were loaded. */
  ran: boolean;
  /** Only for a package or folder. */
  entries?: EntryComparison[];
  /** Only for a package or folder: the percentage of the library's public values that are declared. */
  coverage?: number;
  warnings: Warning[];
}
