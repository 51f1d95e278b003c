import { basename, join, posix } from "node:path";
import minVersion from "semver/ranges/min-version.js";
import { statIfPresent } from "../../support/files.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { own, remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";
import { isVersion, parseRange } from "../../support/versions.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";
import { TypingsIndex } from "../index/index.ts";
import type { Library } from "../libraries.ts";
import type { Project, Workspace } from "../workspace.ts";
import { type Loaded, type Mention, pinnedLibraries, scriptLibraries } from "./addresses.ts";
import { bowerLibraries } from "./bower.ts";
import { pageLibraries, readImportMap } from "./page.ts";
import type { BrowserFile, BrowserFiles } from "./search.ts";
import { findScript, readVendored, type VendoredScript } from "./vendored.ts";

// A larger page is a generated report.
const LARGEST_FILE = 2 * 1024 * 1024;
// These load other code, and no script of the project's calls them.
const LOADERS = ["es-module-shims", "@babel/standalone", "babel-standalone"];

/** One library for each name that `files` mention, unless it is `taken`. */
export async function readLibraries(
  session: Session,
  project: Project,
  workspace: Workspace,
  { found, served, isIgnored: isGitIgnored }: BrowserFiles,
  taken: Set<string>,
): Promise<Library[]> {
  let index: TypingsIndex | undefined;
  // A guess is never sent to the registry, where a stranger may own the name of a site's own script.
  const isKnown = (name: string): boolean => {
    index ??= new TypingsIndex();
    return index.entry(index.typingOfLibrary(name)) !== undefined;
  };
  const scripts = new Map<string, VendoredScript | undefined>();
  const unrecognised = new Map<string, string[]>();
  const vendored = ({ address, key }: Loaded, page: string): Mention[] => {
    const file = findScript(address, join(project.dir, page), served, session.files);
    if (!file) return [];
    const path = relativePosix(project.dir, file);
    const script = remember(scripts, file, () =>
      isGitIgnored(file) ? undefined : readVendored(file, path, session.files, isKnown),
    );
    const { name = "", version } = script?.library ?? {};
    if (version) return [{ name, package: name, range: version, asScript: key ? undefined : true }];
    if (script?.isForeign) unrecognised.set(path, script.names);
    return [];
  };
  const byName = new Map<string, Library[]>();
  for (const file of found) {
    const loaded = file.kind === "bower" ? [] : await loadedBy(file, project.dir, session);
    const mentions = loaded.flatMap((item) => {
      const named = item.mentions.filter(({ package: name, guessed }) => !guessed || isKnown(name));
      return named.length > 0 ? named : vendored(item, file.path);
    });
    const libraries = (file.kind === "bower" ? bowerLibraries(project.dir, session.files) : mentions)
      .filter((mention) => !LOADERS.includes(mention.package))
      .map((mention) => toLibrary(mention, file.path));
    for (const library of libraries) {
      if (!taken.has(library.name) && ![library.name, library.package].some(isTypesPackage))
        remember(byName, library.name, () => []).push(library);
    }
  }

  const { ignore = [], typings, devTypings } = project.manifest.settings;
  const isIgnored = wildcardMatcher([...ignore, ...(workspace.projects[0].manifest.settings.ignore ?? [])]);
  const isDecided = (name: string): boolean =>
    isIgnored(name) || (own({ ...devTypings, ...typings }, name) ?? "*") !== "*";
  const isSettled = (name: string): boolean =>
    isIgnored(name) ||
    taken.has(name) ||
    byName.has(name) ||
    [name, `npm:${name}`].some((key) => own({ ...devTypings, ...typings }, key));
  const left = [...unrecognised].flatMap(([path, names]) => ([basename(path), ...names].some(isSettled) ? [] : [path]));
  if (left.length > 0) {
    const paths = listOf(
      left.map((path) => posix.join(project.id, path)),
      12,
    );
    session.warn(
      "W_SCRIPT_UNKNOWN",
      `No types for ${paths}: neither name nor banner gives a known library and its version. \`dtspm install <name>@<version>\` adds @types, and \`npm:<name>@<version>\` a library's own. To go without, list the file's name under "ignore" in the manifest.`,
    );
  }
  return [...byName].flatMap(([name, all]) => {
    const chosen = all.find((library) => majorOf(library) !== undefined) ?? all[0];
    if (!chosen) return [];
    const rival = all.find((library) => ![undefined, majorOf(chosen)].includes(majorOf(library)));
    if (rival && !isDecided(name)) warnOfRival(chosen, rival, project, session);
    return [{ ...chosen, dev: all.every(({ dev }) => dev), asScript: all.some(({ asScript }) => asScript) }];
  });
}

async function loadedBy({ kind, path }: BrowserFile, dir: string, { files }: Session): Promise<Loaded[]> {
  if (kind === "asset") return scriptLibraries(path);
  const file = join(dir, path);
  if (kind === "import-map") return readImportMap(file, files);
  const text = (statIfPresent(file)?.size ?? 0) > LARGEST_FILE ? "" : (files.text(file) ?? "");
  if (kind === "rails-pins") return pinnedLibraries(text);
  if (kind === "page") return pageLibraries(file, text, dir, files);
  const [header = ""] = text.split("==/UserScript==", 1);
  return [...header.matchAll(/^[ \t]*\/\/[ \t]*@require[ \t]+(\S+)/gm)].flatMap(([, url = ""]) => scriptLibraries(url));
}

function toLibrary({ guessed, range, version = range, dev = false, ...names }: Mention, origin: string): Library {
  const exact = version && isVersion(version) ? version : undefined;
  return { ...names, range, version: exact, installed: undefined, dev, origin, delivery: "browser" };
}

function majorOf({ version, range = "*" }: Library): number | undefined {
  const parsed = parseRange(version ?? range);
  return parsed?.range ? minVersion(parsed)?.major : undefined;
}

function warnOfRival(chosen: Library, rival: Library, { id }: Project, session: Session): void {
  const describe = ({ version, range, origin }: Library): string =>
    `${version ?? range} in ${id === "." ? "" : `${id}/`}${origin}`;
  session.warn(
    "W_LIBRARY_VERSIONS",
    `${chosen.name} is ${describe(chosen)} but ${describe(rival)}. The types follow the first; \`dtspm install ${chosen.name}@<range>\` chooses.`,
  );
}
