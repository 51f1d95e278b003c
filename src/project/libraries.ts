import { isPackageName, splitNameAndRange } from "../support/package-names.ts";
import { isWithin } from "../support/paths.ts";
import { stringEntries } from "../support/records.ts";
import { isRange, isVersion, satisfies } from "../support/versions.ts";
import type { InstalledPackage, NodeModules } from "./installed.ts";
import { listingOf } from "./package-manager/listing.ts";
import { parsePatchSpec } from "./package-manager/patches.ts";
import type { Pin } from "./package-manager/pins.ts";
import type { Project, Workspace } from "./workspace.ts";

/** Something that a project's code can import or use. */
export interface Library {
  /** What code imports. */
  name: string;
  /** Its name on npm, which differs under an `npm:` alias or for a URL. */
  package: string;
  /** The range or tag that it is fetched by; none for a git or file dependency. */
  range: string | undefined;
  /** Known when it is installed, locked or pinned. */
  version: string | undefined;
  installed: InstalledPackage | undefined;
  dev: boolean;
  /** The file that names it, relative to the project. */
  origin: string;
  /** `npm` puts its own declarations where the compiler looks; `browser` libraries have to bring theirs. */
  delivery: "npm" | "browser" | "workspace";
  /** Set when a script tag loads it, so that code reaches it through a global. */
  asScript?: boolean;
  /** The override or catalog entry that `range` comes from. */
  pin?: Pin;
}

export interface LibrarySources {
  workspace: Workspace;
  modules: NodeModules;
}

// A name in several sections takes its range from the last. A peer's range is the widest, so it counts least.
const SECTIONS = ["peerDependencies", "devDependencies", "optionalDependencies", "dependencies"] as const;

/** The dependencies in package.json, `@types` packages among them, with the versions really in use. */
export function npmLibraries(project: Project, sources: LibrarySources): Library[] {
  const specs = new Map<string, { spec: string; dev: boolean }>();
  for (const section of SECTIONS) {
    for (const [name, spec] of stringEntries(project.packageJson?.[section])) {
      if (isPackageName(name))
        specs.set(name, { spec: spec.trim(), dev: section === "devDependencies" && !specs.has(name) });
    }
  }
  return [...specs].map(([name, { spec, dev }]) => ({ ...describe(project, name, spec, sources), dev }));
}

function describe(project: Project, name: string, written: string, sources: LibrarySources): Omit<Library, "dev"> {
  const { workspace, modules } = sources;
  const { packageManager } = workspace;
  const catalogEntry = packageManager.catalogEntry(name, written);
  const listed = parseRequest(catalogEntry?.spec ?? written);
  const override = packageManager.overrideFor(name, { parent: project.name, range: listed.range });
  // pnpm's "-" takes a dependency away, and names no version.
  const forced = override && override.spec !== "-" ? parseRequest(override.spec) : undefined;

  // A node_modules above the workspace may belong to something else entirely.
  const found = modules.find(project.dir, name);
  const isOwn = found && (isWithin(workspace.root, found.folder) || fits(found.version, forced ?? listed));
  const installed = isOwn ? found : undefined;
  // A lockfile has no entry for a peer's range, since the project uses the copy that something else brings.
  const spellings = listingOf(project, name) ? [listed.spec, written, ...(forced ? [forced.spec] : [])] : [];
  const locked = installed ? undefined : packageManager.lockedVersion(project, name, spellings);
  // Where the root's own dependencies escape the overrides, what was installed may still show otherwise.
  const known = installed?.version ?? locked;
  const escapes = project.id === "." && !packageManager.overridesRootDependencies && (!known || fits(known, listed));
  const request = forced && !escapes ? forced : listed;
  const { spec, alias, range } = request;
  const pin = request === forced ? override : catalogEntry;
  const exact = range?.replace(/^[=v]+/, "") ?? /#(?:semver:)?v?(\d+\.\d+\.\d+)$/.exec(spec)?.[1];
  const member = workspace.projects.find((other) => other.name === name && other !== project);
  const isMember =
    spec.startsWith("workspace:") || (member && (range === "*" || fits(String(member.packageJson?.version), request)));
  return {
    name,
    package: alias ?? name,
    range,
    version:
      installed?.version ?? (locked && fits(locked, request) ? locked : exact && isVersion(exact) ? exact : undefined),
    installed,
    origin: "package.json",
    delivery: isMember ? "workspace" : "npm",
    ...(pin && { pin }),
  };
}

interface Request {
  spec: string;
  /** The package that is really fetched, under an `npm:` alias. */
  alias: string | undefined;
  range: string | undefined;
}

export function parseRequest(written: string): Request {
  const spec = parsePatchSpec(written)?.source ?? written;
  const alias = spec.startsWith("npm:") && !isRange(spec.slice(4)) ? splitNameAndRange(spec.slice(4)) : undefined;
  const text = alias ? (alias[1] ?? "*") : spec.replace(/^npm:/, "") || "*";
  const isTag = /^[a-z][\w.-]*$/i.test(text) && !/\.(?:tgz|tar(?:\.gz)?)$/i.test(text);
  return { spec, alias: alias?.[0], range: isRange(text) || isTag ? text : undefined };
}

function fits(version: string | undefined, { range }: Request): boolean {
  return !range || !isRange(range) || (!!version && satisfies(version, range));
}
