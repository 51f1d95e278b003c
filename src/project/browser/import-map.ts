import { posix } from "node:path";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { isRecord, stringEntries } from "../../support/records.ts";
import { isTypingName } from "../specifier.ts";
import { type Served, servedBy } from "./cdn.ts";

/** A library as one file names it. */
export interface Mention extends Omit<Served, "subpath"> {
  /** What code imports. */
  name: string;
  asScript?: true;
}

/** An address that a site loads. */
export interface Loaded {
  address: string;
  /** The libraries that the address itself names. Without one, it may lead to a copy among the site's files. */
  mentions: Mention[];
  /** What code imports, unless a script tag loads it. */
  key?: string;
}

/** The libraries in an import map's `imports`. Its `scopes` serve those libraries, not the project. */
export function mappedLibraries(map: unknown): Loaded[] {
  return stringEntries(isRecord(map) ? map.imports : undefined).flatMap(([key, address]) =>
    mappedLibrary(key, address),
  );
}

/** `pin "react", to: "<url>"`, and `pin "react" # @18.3.1` for one that was downloaded to vendor/javascript. */
export function pinnedLibraries(ruby: string): Loaded[] {
  return [...ruby.matchAll(/^[ \t]*pin[ (]+["']([^"']+)["']((?:.*,[ \t]*(?:\r\n?|\n))*.*)/gm)].flatMap(
    ([, key = "", rest = ""]) => {
      const address = /(?:\bto:|:to\s*=>)\s*["']([^"']+)["']/.exec(rest)?.[1];
      const version = /#\s*@(\d[\w.-]*)/.exec(rest)?.[1];
      const name = packageOfSpecifier(key);
      const isDownloaded = name && version && servedBy(address ?? "").length === 0;
      return isDownloaded ? mappedLibrary(name, `npm:${name}@${version}`) : mappedLibrary(key, address ?? `${key}.js`);
    },
  );
}

export function scriptLibraries(address: string): Loaded[] {
  const mentions = servedBy(address).map((served): Mention => ({ ...served, name: served.package, asScript: true }));
  return [{ address, mentions }];
}

function mappedLibrary(key: string, address: string): Loaded[] {
  const mentions = servedBy(address).map((served) => {
    const name = aliasOf(key, served);
    return { ...served, name: name && isTypingName(name) ? name : served.package };
  });
  return [{ address, key, mentions }];
}

/** The name that a key gives to the package as a whole. A name for one file of it must not get the main types. */
function aliasOf(key: string, { package: name, subpath }: Served): string | undefined {
  if (packageOfSpecifier(key) === name) return name;
  if (key.endsWith("/")) return subpath === "" ? key.slice(0, -1) : undefined;
  const module = subpath.replace(/\/?\+esm$/, "").replace(/\.m?js$/, "");
  if (module === "") return key;
  if (key.endsWith(`/${module}`)) return key.slice(0, -module.length - 1);
  const stem = posix.basename(module).split(".")[0] ?? "";
  const isMainBuild =
    /^(?:(?:dist|build|lib|esm?|es\d+|browser)\/)*[^/]+$/.test(module) &&
    (stem === "index" || stem === posix.basename(name).replace(/(?:-es|\.js)$/, ""));
  return isMainBuild ? key : undefined;
}
