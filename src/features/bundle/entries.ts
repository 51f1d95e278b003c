// What a bundle starts from.

import { dirname, join, resolve } from "node:path";
import type { ImportMode } from "../../declarations/options.ts";
import { isRelativeSpecifier } from "../../declarations/resolver.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { readReferences } from "../../installer/wire/bundle.ts";
import { askedGlobals } from "../../installer/wire/globals.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { DtspmError } from "../../support/errors.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { compareText } from "../../support/text.ts";
import type { SurveyedProject } from "../lookup/survey.ts";
import { specifiersOf } from "./module-names.ts";
import type { Package } from "./package.ts";
import { type BundleResolver, type BundleSource, sourceIn } from "./resolver.ts";
import type { Omission, Subpath } from "./select.ts";

export interface EntryRequest {
  session: Session;
  inventory: Inventory;
  project: SurveyedProject;
  index: TypingsIndex;
  resolver: BundleResolver;
  mode: ImportMode;
  /** In place of the project's typings. */
  names: string[];
  /** On top of them. */
  include: string[];
  production: boolean;
}

export interface Entries {
  /** Loaded whatever they do. */
  sources: BundleSource[];
  /** Loaded where that does no harm. */
  subpaths: Subpath[];
  asked: Set<Package>;
  omitted: Omission[];
}

export function findEntries(request: EntryRequest): Entries {
  const { session, project, resolver, mode, names, include } = request;
  const defaults = names.length > 0 ? { names, omitted: [] } : defaultNames(request);
  const entries: Entries = {
    sources: names.length > 0 ? [] : referencedFiles(request),
    subpaths: [],
    asked: new Set(),
    omitted: defaults.omitted.filter(({ specifier }) => !include.includes(specifier)),
  };
  for (const given of [...defaults.names, ...include]) {
    const isTyping = project.wired.some(({ name, aliases }) => name === given || aliases.includes(given));
    if (!isTyping && (isRelativeSpecifier(given) || isDeclarationFile(given))) {
      entries.sources.push(namedFile(resolve(session.cwd, given), resolver));
      continue;
    }
    const [name, subpath] = resolver.split(importNameOf(given));
    const isMapped = resolver.isMapped(name + subpath, mode);
    const owner = resolver.packageNamed(name);
    if (!owner && !isMapped) throw missing(name, request);
    if (owner) entries.asked.add(owner);
    const entry = isMapped ? resolver.mapped.get(name + subpath) : sourceIn(owner, owner?.resolve(subpath, mode));
    const specifiers = owner ? specifiersOf(owner, resolver, mode) : [];
    const known = specifiers.map(([specifier]) => specifier);
    if (entry) entries.sources.push(entry);
    else if (subpath && !isMapped) throw notInstalled(given, known);
    else if (isMapped || known.length === 0)
      session.warn("W_BUNDLE_UNRESOLVED", `${given} is left out: its types are TypeScript source, not declarations.`);
    for (const [specifier, source] of subpath ? [] : specifiers) entries.subpaths.push({ specifier, source });
  }
  return entries;
}

function defaultNames({ project, index, session, production, resolver }: EntryRequest): {
  names: string[];
  omitted: Omission[];
} {
  const { facts, locked, wired } = project;
  const typed = Object.keys(locked.requests).filter((name) => locked.requests[name]?.status === "typed");
  const direct = wired.filter((typing) => typing.direct);
  const shipping = facts.libraries.filter(
    ({ name, installed, delivery }) =>
      delivery === "npm" && (installed?.shipsTypes || own(locked.requests, name)?.status === "bundled"),
  );
  const isDev = (name: string): boolean =>
    (own(locked.requests, name) ?? facts.managed.get(name) ?? facts.libraries.find((it) => it.name === name))?.dev ===
    true;
  const candidates = new Set([
    ...facts.managed.keys(),
    ...[...typed, ...direct.map(({ name }) => name), ...shipping.map(({ name }) => name)].sort(compareText),
  ]);

  const loaded = askedGlobals(wired, facts, { index, session });
  const outvoted = direct.filter((typing) => typing.globals && !loaded.includes(typing)).map(({ name }) => name);
  const names: string[] = [];
  const omitted: Omission[] = [];
  for (const name of [...candidates].filter((candidate) => !(production && isDev(candidate)))) {
    const isWired = wired.some((typing) => typing.name === name && typing.origin !== "hidden");
    if (!isWired && isDev(name) && shipping.some((library) => library.name === name))
      omitted.push({ specifier: name, reason: "is a development tool with types of its own" });
    else if (outvoted.includes(name) || names.some((other) => index.globalsCollide(name, other)))
      omitted.push({ specifier: name, reason: "has globals that collide with another typing's" });
    // A stub in package.json has nothing to add.
    else if (!facts.managed.get(name)?.installed || resolver.packageNamed(name)) names.push(name);
  }
  return { names, omitted };
}

/** The lines that `link` or the user added to the bundle reference file. */
function referencedFiles({ inventory, session, resolver, mode }: EntryRequest): BundleSource[] {
  const file = join(inventory.workspace.root, inventory.placement.bundle);
  return readReferences(file, session.files.text(file) ?? "")
    .filter(({ owner }) => owner !== "install")
    .flatMap(({ kind, target }) => {
      const source =
        kind === "path" ? resolver.file(target) : resolver.types(target, { path: file, owner: undefined }, mode);
      const shown = kind === "path" ? relativePosix(dirname(file), target) : target;
      if (!source)
        session.warn(
          "W_BUNDLE_UNRESOLVED",
          `${inventory.placement.bundle} refers to ${shown}, which leads to no declaration file.`,
        );
      return source ?? [];
    });
}

function namedFile(path: string, resolver: BundleResolver): BundleSource {
  const source = resolver.file(path);
  if (source) return source;
  throw new DtspmError("E_NOT_INSTALLED", "There is no such declaration file.", {
    file: path,
    hint: "Name a .d.ts file, or a module as code imports it.",
  });
}

function missing(name: string, { project: { facts, locked, wired, managed } }: EntryRequest): DtspmError {
  const request = own(locked.requests, name);
  const isNpms = request?.status === "bundled" || facts.managed.has(name) || managed.has(name);
  if (!isNpms && request?.status !== "typed")
    return notInstalled(name, [...wired.map((typing) => typing.name), ...Object.keys(locked.requests)]);
  const step = isNpms ? "Run your package manager's install" : "Run `dtspm install`";
  return new DtspmError("E_NOT_INSTALLED", `The declarations of ${name} are not installed.`, {
    package: name,
    hint: `${step}, or ${request?.dev ? "leave it out with --production" : "name the typings to bundle"}.`,
  });
}
