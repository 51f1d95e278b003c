// Library versions as the lockfiles of npm, pnpm, Yarn and Bun record them, for projects without node_modules.
import { join, posix } from "node:path";
import { errorCode } from "../../support/errors.ts";
import { parseJson } from "../../support/json.ts";
import { splitNameAndRange } from "../../support/package-names.ts";
import { foldersOf } from "../../support/paths.ts";
import { asString, dig, remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { isVersion, newestFirst } from "../../support/versions.ts";
import { INSTALLED_SECTIONS, type PackageFolder } from "./listing.ts";
import { LOCKFILES, type ManagedRoot } from "./root.ts";

/** `specs` are the spellings of the dependency's range; an indirect dependency has none. */
export type VersionLookup = (project: PackageFolder, name: string, specs: string[]) => string | undefined;

interface PackageLock {
  /** Whether it was written with this member in the workspace. */
  covers(id: string): boolean;
  version: VersionLookup;
}

const READERS: Record<keyof typeof LOCKFILES, ((text: string, file: string) => PackageLock) | undefined> = {
  "npm-shrinkwrap.json": readNpm,
  "package-lock.json": readNpm,
  "pnpm-lock.yaml": readPnpm,
  "yarn.lock": readYarn,
  "bun.lock": readBun,
  "bun.lockb": undefined,
};

/** Reads nothing until it is asked. A lockfile that can't be read is another tool's problem, and only warned of. */
export function lockedVersions({ dir, files, tool }: ManagedRoot, warn: Session["warn"]): VersionLookup {
  const names = Object.keys(READERS) as (keyof typeof LOCKFILES)[];
  const ownFirst = names.sort((a, b) => Number(LOCKFILES[b] === tool) - Number(LOCKFILES[a] === tool));
  const open = (id: string, name: keyof typeof LOCKFILES): PackageLock[] => {
    const [file, read] = [join(dir, id, name), READERS[name]];
    const unreadable = (why: string): [] => {
      const outcome = "so the ranges in package.json are used in its place";
      warn("W_PACKAGE_LOCK", `${posix.join(id, name)} can't be read, ${outcome}.${why}`);
      return [];
    };
    if (!read) {
      const isNeeded = tool === "bun" && files.isFile(file) && !files.isFile(join(dir, id, "bun.lock"));
      return isNeeded && !files.isFolder(join(dir, "node_modules")) ? unreadable(" Run `bun install` first.") : [];
    }
    const text = files.text(file);
    // The YAML lockfiles are read without a parser, which would have refused this.
    if (text && /^[^\s#]/m.test(text) && !/:\s*$|^lockfileVersion:|^\s*\{/m.test(text)) return unreadable("");
    try {
      return text ? [read(text.replace(/\r\n?/g, "\n"), file)] : [];
    } catch (error) {
      if (errorCode(error) === "E_LIMIT") throw error;
      return unreadable("");
    }
  };
  const opened = new Map<string, PackageLock[]>();
  const locksIn = (id: string): PackageLock[] => remember(opened, id, () => ownFirst.flatMap((name) => open(id, name)));
  return (project, name, specs) => {
    const shared = locksIn(".");
    const own = project.id === "." || shared[0]?.covers(project.id) ? [] : locksIn(project.id);
    const recorded = [
      ...own.map((lock) => lock.version({ ...project, id: "." }, name, specs)),
      ...shared.map((lock) => lock.version(project, name, specs)),
    ];
    return recorded.map(plainVersion).find(Boolean);
  };
}

/** Takes the version out of `npm:react@17.0.2`, `/react/17.0.2` or `18.3.1(react@18.3.1)`. */
function plainVersion(recorded: string | undefined): string | undefined {
  const version = recorded && /(?:^|[@/])(\d+\.\d+\.\d+[\da-z.+-]*)(?:[(_].*)?$/i.exec(recorded)?.[1];
  return version && isVersion(version) ? version : undefined;
}

/** A format newer than any known is taken as far as it still has its versions where they were. */
function checkFormat(format: unknown, hasVersions: unknown, newestKnown: number): void {
  if (Number(format) > newestKnown && !hasVersions) throw new RangeError("The lockfile has an unknown format.");
}

function readNpm(text: string, file: string): PackageLock {
  const lock = parseJson(text, file, "E_PACKAGE_JSON");
  checkFormat(dig(lock, "lockfileVersion"), dig(lock, "packages") ?? dig(lock, "dependencies"), 3);
  return {
    covers: (id) => dig(lock, "packages", id) !== undefined,
    version({ id }, name) {
      const places = [id, ...foldersOf(id).reverse(), "."].map((folder) => posix.join(folder, "node_modules", name));
      const entry =
        places.map((place) => dig(lock, "packages", place)).find(Boolean) ?? dig(lock, "dependencies", name);
      return asString(dig(entry, "version"));
    },
  };
}

function readBun(text: string, file: string): PackageLock {
  const lock = parseJson(text, file, "E_PACKAGE_JSON");
  checkFormat(dig(lock, "lockfileVersion"), dig(lock, "packages"), 1);
  return {
    covers: (id) => dig(lock, "workspaces", id) !== undefined,
    version({ id, name: owner }, name) {
      const entry = (id !== "." && dig(lock, "packages", `${owner}/${name}`)) || dig(lock, "packages", name);
      return Array.isArray(entry) ? asString(entry[0]) : undefined;
    },
  };
}

function readPnpm(text: string, file: string): PackageLock {
  const lock = /^\s*\{/.test(text) ? parseJson(text, file, "E_PACKAGE_JSON") : outlineOf(text);
  const importers = dig(lock, "projects") ?? dig(lock, "importers") ?? { ".": lock };
  const hasVersions = (id: string): boolean => INSTALLED_SECTIONS.some((section) => dig(importers, id, section));
  const format = Number.parseInt(`${dig(lock, "lockfileVersion")}`, 10) || Infinity;
  checkFormat(format === 13 ? 9 : format, Object.keys(importers).some(hasVersions), 9);
  const packages = Object.keys(dig(lock, "packages") ?? {}).map((key) => key.replace(/^\//, ""));
  return {
    covers: (id) => dig(importers, id) !== undefined,
    version({ id }, name, specs) {
      const entry = INSTALLED_SECTIONS.map((section) => dig(importers, id, section, name)).find(Boolean);
      if (entry || specs.length > 0) return asString(entry) ?? asString(dig(entry, "version"));
      const versions = packages.filter((key) => key.startsWith(`${name}@`) || key.startsWith(`${name}/`));
      return newest(versions.map((key) => key.slice(name.length + 1)));
    },
  };
}

// Both YAML lockfiles are machine-written, one key to a line, and often several megabytes long: reading them by
// indentation takes a small part of the time that a YAML parser needs.
function outlineOf(text: string): unknown {
  const tables = [Object.create(null)];
  const lines = /^( *)['"]?([^\s#'"-][^\n'"]*?)['"]?:(?: +['"]?([^\n'"]*)['"]?)?$/gm;
  for (const [, indent = "", key = "", value] of text.matchAll(lines)) {
    const table = tables[indent.length / 2];
    if (table && typeof table[key] !== "object") table[key] = value || Object.create(null);
    tables.splice(indent.length / 2 + 1, Infinity, value ? undefined : table?.[key]);
  }
  return tables[0];
}

function readYarn(text: string): PackageLock {
  const byRequest = new Map<string, string>();
  const byName = new Map<string, string[]>();
  for (const [, keys = "", version = ""] of text.matchAll(/^([^\s#].*):\n(?: .*\n)*? {2}version:? "?([^"\n]+)/gm)) {
    for (const key of keys.replaceAll('"', "").split(", ")) {
      byRequest.set(key, version);
      remember(byName, splitNameAndRange(key)[0], () => []).push(version);
    }
  }
  checkFormat(/^\s*\{/.test(text) ? Infinity : /^__metadata:\s+version: (\d+)/m.exec(text)?.[1], byName.size > 0, 10);
  return {
    // Yarn 1 doesn't list the members, and never installs one by itself.
    covers: (id) => !text.includes("\n__metadata:") || text.includes(`@workspace:${id}"`),
    version(_project, name, specs) {
      const keys = specs.flatMap((spec) => [`${name}@${spec}`, `${name}@npm:${spec}`]);
      return specs.length > 0 ? keys.map((key) => byRequest.get(key)).find(Boolean) : newest(byName.get(name));
    },
  };
}

function newest(recorded: string[] = []): string | undefined {
  return newestFirst(recorded.flatMap((text) => plainVersion(text) ?? []))[0];
}
