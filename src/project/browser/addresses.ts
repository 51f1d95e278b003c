// Which library an address serves, whether a script tag or an import map has it.

import { posix } from "node:path";
import { isPackageName, packageOfSpecifier } from "../../support/package-names.ts";
import { isRecord, own, stringEntries } from "../../support/records.ts";
import { isRange } from "../../support/versions.ts";
import type { Library } from "../libraries.ts";
import { isTypingName } from "../specifier.ts";

/** The package that an address serves. */
export interface Served {
  package: string;
  range: string;
  /** What follows the package in the path, without a slash at its start. */
  subpath: string;
  /** Set when the name is only read off a file or a folder, and may as well be the site's own code. */
  guessed?: true;
}

const PACKAGE = "(?<name>(?:@[^/@]+/)?[^/@]+)(?:@(?<range>[^/&]+))?(?:&[^/]*)?(?:/(?<subpath>.*))?$";
const VERSION = String.raw`\d+\.\d+(?:\.\d+(?:-(?:alpha|beta|rc)\.?\d*)?)?`;
const BUILD = String.raw`(?:[.-](?:min|slim|bundle|umd|esm|global|prod|production|development|debug|custom|full))*\.m?js$`;

const UNDER_NPM = new RegExp(`^/npm[/:]${PACKAGE}`);
const AT_ROOT = new RegExp(String.raw`^/(?:(?:v\d+|stable|pin|-)/)?\*?${PACKAGE}`);
const CATALOGUE = /^\/ajax\/libs\/(?<name>[^/]+)\/(?<range>[^/]+)\//;
const GUESSES = [
  /^\/gh\/[^/]+\/(?<name>[^/@]+)@(?<range>[^/]+)/,
  new RegExp(`(?:^|[/$])(?<name>[a-z][\\w.-]*?)[-.@]v?(?<range>${VERSION})${BUILD}`, "i"),
  new RegExp(String.raw`/(?<name>[a-z][\w-]*)\.v(?<range>\d+)${BUILD}`, "i"),
  new RegExp(String.raw`/v?(?<range>${VERSION})/(?:(?:dist|js)/)*(?<name>[a-z][\w.-]*?)${BUILD}`, "i"),
];
// Without a version, nothing but the host says that /vue is a package.
const PACKAGE_HOST = /(?:^|\.)(?:unpkg|esm|skypack|jspm)\.[a-z]+$/;
const OWN_CODE = /^(?:app|application|main|index|bundle|vendor|client|common|core|runtime|sdk|api|site|script|widget)$/;

/** Recognises a package by the shape of an address, so that mirrors and private CDNs work too. */
export function servedBy(address: string): Served[] {
  const text = address.trim();
  const url =
    /^(?:https?:)?\/\//i.test(text) && URL.canParse(text, "https://base") ? new URL(text, "https://base") : undefined;
  const path = decode(url?.pathname ?? text.replace(/^npm:\/?/, "/npm:").replace(/[?#].*/s, ""));
  if (url && path.startsWith("/combine/"))
    return path
      .slice("/combine/".length)
      .split(",")
      .flatMap((part) => servedBy(`${url.origin}/${part}`));
  if (url?.hostname === "deno.land" || path.startsWith("/jsr/")) return [];

  const underNpm = (url || text.startsWith("npm:")) && UNDER_NPM.exec(path)?.groups;
  if (underNpm) return served(underNpm);
  const listed = url && CATALOGUE.exec(path)?.groups;
  if (listed) return served({ name: npmNameOf(listed.name ?? ""), range: listed.range?.replace(/^r(\d+)$/, "0.$1") });
  const atRoot = url && !path.startsWith("/gh/") ? AT_ROOT.exec(path)?.groups : undefined;
  if (atRoot && url && (PACKAGE_HOST.test(url.hostname) || (atRoot.range && !/\.m?js$/.test(atRoot.range))))
    return served(atRoot);

  const guess = GUESSES.map((shape) => shape.exec(path)?.groups).find(Boolean);
  const name = npmNameOf(guess?.name ?? "");
  return OWN_CODE.test(name) ? [] : served({ ...guess, name }).map((found) => ({ ...found, guessed: true }));
}

function served({ name = "", range: written = "*", subpath = "" }: Record<string, string | undefined>): Served[] {
  // A pinned Skypack address has a hash where a prerelease would stand.
  const range = written.replace(/^v(\d+\.\d+\.\d+)-\w{20}$/, "$1").replace(/^[=v](?=\d)/, "");
  const isUsable = isPackageName(name) && (/^[a-z][\w.-]*$/i.test(range) || (isRange(range) && !range.includes("$")));
  return isUsable ? [{ package: name, range, subpath }] : [];
}

function decode(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

// Catalogues and Bower have names of their own. Dropping `.js` is no rule: npm has chart.js and highlight.js.
const NPM_NAMES: Record<string, string> = {
  "angular.js": "angular",
  angularjs: "angular",
  "backbone.js": "backbone",
  chartjs: "chart.js",
  "clipboard.js": "clipboard",
  "dexie.js": "dexie",
  "fabric.js": "fabric",
  "hammer.js": "hammerjs",
  "handlebars.js": "handlebars",
  highlightjs: "highlight.js",
  htmx: "htmx.org",
  "jquery-cookie": "jquery.cookie",
  "jquery-validate": "jquery-validation",
  "jquery.validate": "jquery-validation",
  jqueryui: "jquery-ui",
  knockoutjs: "knockout",
  "less.js": "less",
  "lodash.js": "lodash",
  "moment.js": "moment",
  momentjs: "moment",
  "mustache.js": "mustache",
  "p5.js": "p5",
  prism: "prismjs",
  "require.js": "requirejs",
  "socket.io": "socket.io-client",
  sortable: "sortablejs",
  "three.js": "three",
  threejs: "three",
  "toastr.js": "toastr",
  "twitter-bootstrap": "bootstrap",
  "underscore.js": "underscore",
};

/** The npm package of a library that was named somewhere else. */
export function npmNameOf(name: string): string {
  return own(NPM_NAMES, name.toLowerCase()) ?? name.toLowerCase();
}

/** A library as one file names it. */
export interface Mention extends Pick<Served, "package" | "guessed">, Pick<Library, "name" | "range" | "asScript"> {
  /** The one that Bower installed. */
  version?: string;
  dev?: boolean;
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
  const mentions = servedBy(address).map(({ subpath, ...served }) => ({
    ...served,
    name: served.package,
    asScript: true,
  }));
  return [{ address, mentions }];
}

function mappedLibrary(key: string, address: string): Loaded[] {
  const mentions = servedBy(address).map(({ subpath, ...served }) => {
    const name = aliasOf(key, served.package, subpath);
    return { ...served, name: name && isTypingName(name) ? name : served.package };
  });
  return [{ address, key, mentions }];
}

/** The name that a key gives to the package as a whole. A name for one file of it must not get the main types. */
function aliasOf(key: string, name: string, subpath: string): string | undefined {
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
