// What a bundle starts from.

import { dirname, join, resolve } from "node:path";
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
import type { BundleResolver, BundleSource, Package } from "./resolver.ts";

interface Scene {
  session: Session;
  inventory: Inventory;
  project: SurveyedProject;
  index: TypingsIndex;
  resolver: BundleResolver;
}

interface Entries {
  /** Loaded whatever they do. */
  sources: BundleSource[];
  /** Loaded where that does no harm. */
  subpaths: [specifier: string, source: BundleSource][];
  asked: Set<Package>;
  /** The reason for each name that is left out. */
  omitted: Map<string, string>;
}

/** `names` take the place of the project's typings, and `include` comes on top of them. */
export function findEntries(scene: Scene, names: string[], include: string[], production: boolean): Entries {
  const { session, project, resolver } = scene;
  const sources = names.length > 0 ? [] : referencedFiles(scene);
  const entries: Entries = { sources, subpaths: [], asked: new Set(), omitted: new Map() };
  for (const given of [...(names.length > 0 ? names : defaultNames(scene, production, entries.omitted)), ...include]) {
    entries.omitted.delete(given);
    const isTyping = project.wired.some(({ name, aliases }) => name === given || aliases.includes(given));
    if (!isTyping && (isRelativeSpecifier(given) || isDeclarationFile(given))) {
      sources.push(namedFile(resolve(session.cwd, given), resolver));
      continue;
    }
    const [name, subpath] = resolver.split(importNameOf(given));
    const entry = resolver.module(name + subpath);
    const isMapped = resolver.mapped.has(name + subpath);
    const owner = resolver.packageNamed(name);
    if (!owner && !isMapped) throw missing(name, project);
    if (owner) entries.asked.add(owner);
    const specifiers = owner ? resolver.specifiersOf(owner) : [];
    const known = specifiers.map(([specifier]) => specifier);
    if (entry) sources.push(entry);
    else if (subpath && !isMapped) throw notInstalled(given, known);
    else if (isMapped || known.length === 0)
      session.warn("W_BUNDLE_UNRESOLVED", `${given} is left out: its types are TypeScript source, not declarations.`);
    if (!subpath) entries.subpaths = entries.subpaths.concat(specifiers);
  }
  return entries;
}

function defaultNames(scene: Scene, production: boolean, omitted: Map<string, string>): string[] {
  const { project, index, session, resolver } = scene;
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
  for (const name of [...candidates].filter((candidate) => !(production && isDev(candidate)))) {
    const isWired = wired.some((typing) => typing.name === name && typing.origin !== "hidden");
    if (!isWired && isDev(name) && shipping.some((library) => library.name === name))
      omitted.set(name, "is a development tool with types of its own");
    else if (outvoted.includes(name) || names.some((other) => index.globalsCollide(name, other)))
      omitted.set(name, "has globals that collide with another typing's");
    // A stub in package.json has nothing to add.
    else if (!facts.managed.get(name)?.installed || resolver.packageNamed(name)) names.push(name);
  }
  return names;
}

/** The lines that `link` or the user added to the bundle reference file. */
function referencedFiles({ inventory, session, resolver }: Scene): BundleSource[] {
  const file = join(inventory.workspace.root, inventory.placement.bundle);
  return readReferences(file, session.files.text(file) ?? "")
    .filter(({ owner }) => owner !== "install")
    .flatMap(({ kind, target }) => {
      const source = resolver.follow({ kind, specifier: target }, { path: file, owner: undefined });
      const shown = kind === "path" ? relativePosix(dirname(file), target) : target;
      const problem = `${inventory.placement.bundle} refers to ${shown}, which leads to no declaration file.`;
      if (!source) session.warn("W_BUNDLE_UNRESOLVED", problem);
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

function missing(name: string, { facts, locked, wired, managed }: SurveyedProject): DtspmError {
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
