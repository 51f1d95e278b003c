import type { CompileError } from "../../../compiler/service/messages.ts";
import type { Mend } from "../../mend/context.ts";
import type { StaleMend } from "../../mend/stored.ts";

/** One change that `--fix` can make. Files are absolute. */
export type Repair =
  /** Without a `spec`, the package goes, and with it the entries of `types` lists in `unlist`. */
  | {
      kind: "dependency";
      file: string;
      package: string;
      spec: string | undefined;
      /** Where the entry belongs, if it has to move or is new. Default: where it is, else `devDependencies`. */
      section?: "dependencies" | "peerDependencies" | "devDependencies";
      unlist?: { file: string; entry: string }[];
    }
  /** An override, which holds below `parent` or everywhere. */
  | { kind: "pin"; package: string; spec: string; parent?: string }
  /** Asks the manifest of a workspace member for a version of a typing in the typings folder. */
  | { kind: "request"; project: string; package: string; spec: string }
  /** `keep` is what a config with no list of its own has to repeat to go on loading it. */
  | { kind: "types"; file: string; add: string[]; keep: string[] }
  | { kind: "install"; unlock?: string }
  /** Mends of declarations to write, and stale ones to take out. */
  | { kind: "mend"; label: string; mends: Mend[]; stale: StaleMend[] }
  /** Declarations to write or, without `content`, to delete, and whatever makes the compiler load them. */
  | { kind: "files"; label: string; files: { path: string; content: string | undefined }[] };

/** A package that may be why some errors arise. */
export interface Suspect {
  /** Such as `@types/d3-dispatch`. */
  package: string;
  version: string;
  /** Real; in node_modules or in the typings folder. */
  folder: string;
  /** A release that is known to declare what is missing. */
  wanted?: string;
}

/** What the compiler shows of a cause. */
export interface Blame {
  /** The errors that it explains, each with the label of its config. */
  errors: (CompileError & { config: string; isHidden?: true })[];
  /** The likeliest first. */
  suspects: Suspect[];
  /** The sets of mends that are known to remove the errors, the smallest first. */
  mends?: Mend[][];
}
