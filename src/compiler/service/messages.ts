// What passes between dtspm and the process in which a project's compiler runs.
import type { OverlayChange } from "../../support/overlay.ts";
import type { CompilerPackage } from "../checker/load.ts";
import type { Inspection } from "../program/inspection.ts";

export interface CompileRequest {
  compiler: CompilerPackage;
  config: string;
  /** The content of a config that is not on disk. */
  text?: string;
  changes: OverlayChange[];
  inspect: boolean;
  /** Checks just these files, and those of the same names that `changes` write. */
  only?: string[];
  /** Folders that hold packages although they are not in node_modules. */
  packageFolders?: string[];
  /** For a native compiler: the options that hold where the config doesn't set them. */
  defaults?: Record<string, unknown>;
}

export interface CompileError {
  /** Absolute. */
  file?: string;
  /** Both 1-based. */
  line?: number;
  column?: number;
  /** Both in UTF-16 units. */
  start?: number;
  length?: number;
  code: number;
  message: string;
  syntax?: true;
  /** The other places that the compiler points to, such as the first of two declarations. */
  related?: { file: string; line: number; start: number }[];
  /** The files that declare the symbols and types at the error's place. */
  origins?: string[];
}

export interface Compilation {
  /** The files that the config itself names. */
  roots: string[];
  /** The whole program, without the compiler's own libraries. */
  files: string[];
  errors: CompileError[];
  inspection?: Inspection;
  /** Set where the compiler read the disk itself, so that its footprint is unknown. */
  isUnwatched?: true;
}

export interface CompileFailure {
  /** `absent`: the package holds no compiler that can be loaded. A lack of memory is a crash. */
  kind: "crash" | "hang" | "absent";
  /** The reason, to follow a colon. */
  failure: string;
}

/** What a compiler looked at. While none of it changes, the same errors would come out. */
export interface Footprint {
  /** Every path that it asked about, there or not. */
  asked: Set<string>;
  /** The folders whose entries it listed. */
  listed: Set<string>;
}

export type CompileReply = (Compilation & Footprint) | CompileFailure;

/** Sent while a compile goes on. A compiler that sends none for long has hung. */
export interface CompileProgress {
  checked: number;
  total: number;
}

/** One compiler, loaded. */
export type Compile = (request: CompileRequest, onProgress: (progress: CompileProgress) => void) => Compilation;
