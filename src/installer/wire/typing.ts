import { join } from "node:path";
import { mainEntry, type PackageShape } from "../../declarations/entries.ts";
import type { Globals } from "../../declarations/globals.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Location } from "../layout/locations.ts";

/** Declarations that one project is to see, wherever they are. */
export interface WiredTyping {
  /** Its key in the lockfile, which for all but a private copy is what code imports. */
  name: string;
  /** Other names that code imports it by. */
  aliases: string[];
  /** `hidden` is the part of a library's own declarations that its `exports` keeps from the compiler. */
  origin: "installed" | "own" | "link" | "managed" | "hidden";
  folder: string;
  /** For one that is installed. */
  location?: Location;
  /** For a `file:` source, the file or folder that it was copied from. */
  original?: string;
  /** Set for a folder in types/ that is an edited copy of published declarations. */
  isOverride?: boolean;
  /** A link to the folder, through which `paths` is to lead. */
  link?: string;
  /** The library's folder, where a test runner takes `paths` for the way to its code. */
  runtime?: string;
  /** The folder in which the compiler finds it by name, if there is one. */
  typeRoot?: string;
  shape: PackageShape;
  files: string[];
  read(path: string): string | undefined;
  globals: Globals | undefined;
  /** Whether the project asks for it, rather than another typing. */
  direct: boolean;
  /** Whether it only follows from a dependency, and the manifest doesn't name it. */
  implied: boolean;
  /** Whether it is asked for although no npm dependency could be imported: its globals are then the point. */
  ambient: boolean;
  /** Whether it is the root's, or that of a member that this one depends on. */
  borrowed: boolean;
}

/** The version that a project's typings are wired for: its oldest compiler's. */
export function compilerOf({ compilers }: ProjectFacts): string {
  return compilers[0]?.version ?? DEFAULT_COMPILER;
}

export function entryFile({ folder, shape }: WiredTyping, compiler: string): string[] {
  const entry = mainEntry(shape, compiler);
  return entry ? [join(folder, entry)] : [];
}
