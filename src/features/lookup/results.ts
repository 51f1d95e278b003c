// Parts of the look-ups' results. They are public, so nothing here may refer to dtspm's inner types.

/** The newest release of one major.minor. */
export interface VersionLine {
  line: string;
  version: string;
  /** An ISO date. Some mirrors keep none. */
  published?: string;
  /** The oldest compiler that it is known to work with. */
  typeScriptVersion?: string;
  /** Whether it only says that the library ships its own types. */
  stub: boolean;
  deprecated?: string;
}

export interface ReleaseDetails {
  version: string;
  description?: string;
  license?: string;
  homepage?: string;
  published?: string;
  typeScriptVersion?: string;
  deprecated?: string;
  dependencies: Record<string, string>;
  peerDependencies: Record<string, string>;
}

export interface VersionChoice {
  /** The folder of the workspace member; `.` for the root, and where there is no project. */
  project: string;
  /** It would get `package`, the library ships its own types, or there are none that it could use. */
  status: "typed" | "bundled" | "untyped";
  package?: string;
  version?: string;
  reason: string;
  /** The version that the lockfile holds. */
  locked?: string;
  /** Set when package.json lists the `@types` package. `updatable` is set where `dtspm update` moves such entries. */
  managed?: { package: string; version?: string; updatable?: true };
}

export interface TreeNode {
  name: string;
  package: string;
  /** Missing for a dependency that dtspm doesn't install. */
  version?: string;
  /** What its dependent asks for. */
  range?: string;
  /** In place of a folder: the project's `@types` package, its copy of the library, or nothing. */
  providedBy?: "managed" | "library" | "none";
  privateCopy?: true;
  /** Set when its dependencies are listed at another place in the tree. */
  repeated?: true;
  dependencies: TreeNode[];
}

export interface Hold {
  /** The library's line, Node's major, the project's range, the compiler, a typing's range, or the package manager. */
  kind: "library" | "node" | "range" | "compiler" | "dependent" | "managed";
  message: string;
}

/** Paths are relative to the workspace's root. */
export interface ImportTarget {
  /** Missing where the project has no config. */
  config?: string;
  /** Missing when the import finds no declarations. */
  file?: string;
  /** What `require` finds, when that is another file. */
  requireFile?: string;
  /** Set when the config's own `paths` or `baseUrl` decides. */
  ownMapping?: true;
  /** Set when `file` is one of the project's own, which types the import with `declare module`. */
  declared?: true;
  /** The declarations that the import would reach without that. */
  hides?: string;
}
