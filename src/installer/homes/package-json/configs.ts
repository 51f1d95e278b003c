// A config gets only what npm's layout needs too: `types` for a compiler that loads no globals unasked, `paths` and `exclude`.
import { join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import { listingOf, localFolderOf } from "../../../project/package-manager/listing.ts";
import { OWN_TYPES_FOLDER } from "../../../project/places.ts";
import { Config } from "../../../project/tsconfig/config.ts";
import { markedEntries, ownValue } from "../../../project/tsconfig/marks.ts";
import { setProperty } from "../../../support/json-edit.ts";
import { jsoncParser } from "../../../support/libraries.ts";
import { isPackageName, mangle, typesPackageOf } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { stringEntries } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import { compareLines } from "../../../support/versions.ts";
import { readReferences, referenceText } from "../../wire/bundle.ts";
import { type Needs, planConfigs, startingOptions } from "../../wire/configs.ts";
import { defaultExclusions } from "../../wire/exclusions.ts";
import { forwardingModule } from "../../wire/forwarding.ts";
import { addedToList, globalsFor, loadedByDefault, scriptGlobals } from "../../wire/globals.ts";
import { wouldBeMisnamed } from "../../wire/paths.ts";
import { type ProjectWiring, type Route, type WiringContext, withCoveredMembers } from "../../wire/projects.ts";
import { compilerOf, type WiredTyping } from "../../wire/typing.ts";
import { signOfPublishing } from "../choose-home.ts";
import { byName } from "./references.ts";

/** The package that loads what has none of its own: the bundle's other lines, and the globals of script tags. */
export const REFERENCES_PACKAGE = "project-globals";

// Without a compiler in the project there is no telling that `types` is needed, and this one needs none.
const LAST_TO_LOAD_ALL = "5.9.0";

export const TYPES_FOLDER_ROUTE: Route = {
  isTypeRoot: false,
  needs: typesFolderNeeds,
  takesPaths(name, typing, facts) {
    const isPrivateCopy = typing.origin === "installed" && !typing.typeRoot;
    return !isPrivateCopy && !fitsTypesFolder(name, typing, facts);
  },
};

/** Whether an `@types` entry can lead an import of this name to the typing. If not, it takes `paths`. */
export function fitsTypesFolder(name: string, typing: WiredTyping, facts: ProjectFacts): boolean {
  const { origin, folder } = typing;
  // A typing written as `declare module` answers to its own name alone, whatever the folder is called.
  if (forwardingModule(name, typing, join(folder, "index.d.ts"), compilerOf(facts))) return false;
  // To link the typing, the package manager would have to run, and remove a library that package.json doesn't list.
  const isUnlisted = facts.installed(name) && !listingOf(facts.project, name) && !facts.installed(typesPackageOf(name));
  if (origin === "own" && isUnlisted) return false;
  if (origin === "own" && typing.globals !== "script" && isInstalledForUsers(typesPackageOf(name), facts)) return false;
  // The user's declarations have to win, and the compiler would find the library's own first.
  return isPackageName(name) && origin !== "link" && !(origin === "own" && facts.installed(name)?.shipsTypes);
}

/** Whether an entry is a release that a published package's users install. They may not get a folder in types/. */
function isInstalledForUsers(entry: string, { project, files }: ProjectFacts): boolean {
  const isForUsers = listingOf(project, entry)?.section === "dependencies" && !localFolderOf(project, entry);
  return isForUsers && signOfPublishing(project, project.dir, files) !== undefined;
}

export function hasReferencesPackage(project: ProjectWiring, context: WiringContext): boolean {
  const isInUse = project.facts.project.id === "." || project.typings.length > 0;
  return (isInUse && context.extraReferences.length > 0) || scriptGlobals(project) !== "";
}

/** `types` names the folders with globals, where the compiler wouldn't load them unasked. */
function typesFolderNeeds(config: Config, project: ProjectWiring, context: WiringContext): Needs {
  const listed = config.types;
  const newest = project.facts.compilers.at(-1)?.version ?? project.compiler;
  // A list of the config's own would replace an inherited one, whose entries can't be repeated with a mark.
  const isLeftAlone = listed
    ? listed.includes("*") || config.definer("types") !== config
    : compareLines(newest, "6.0") < 0;
  if (isLeftAlone || !config.searchesTypesFolder) return {};
  // Once the user has added a name to a list that dtspm began, the list is theirs, but its other names must stay.
  const written = markedEntries(config.source?.text ?? "{}", "types");
  const added = addedToList(config, project, context);
  const typings = globalsFor(config, project).filter(
    (it) => !listed || added.includes(it) || written.includes(mangle(it.name)),
  );
  const own = [
    ...typings.flatMap(({ name }) => (isPackageName(name) ? [name] : [])),
    ...(hasReferencesPackage(project, context) ? [REFERENCES_PACKAGE] : []),
  ];
  if (own.length === 0) return {};
  const names = [...new Set([...own, ...(listed ? [] : loadedByDefault(config, project, context))].map(mangle))].filter(
    (name) => !listed?.includes(name),
  );
  return names.length > 0 ? { types: { identity: [names, listed], entries: names } } : {};
}

/** The typings to leave out: before TypeScript 6, a config without `types` would load their colliding globals. */
export function withheldNames(project: ProjectWiring, context: WiringContext): string[] {
  const { typings, configs, compiler, facts } = project;
  const loadingAll = configs.programs.filter(({ types }) => types?.includes("*") ?? compareLines(compiler, "6.0") < 0);
  const loaded = [...facts.managed.keys(), ...project.globals.map(({ name }) => name)];
  const collidesIn = ({ name, direct }: WiredTyping, config: Config): boolean =>
    direct &&
    (project.rivals.get(config)?.has(name) ||
      (!loaded.includes(name) && loaded.some((other) => context.index.globalsCollide(name, other))));
  return typings.flatMap((typing) => {
    const config = loadingAll.find((candidate) => collidesIn(typing, candidate));
    if (!config) return [];
    if (typing.implied) return [typing.name];
    const message = `${relativePosix(context.root, config.file)} loads all of node_modules/@types, also the colliding globals of ${typing.name}.`;
    context.session.warn("W_GLOBALS_COLLIDE", `${message} List the ones that it needs under "types".`);
    return [];
  });
}

/**
 * The entries for an override or a link keep dtspm's mark, and so go when it does. All others are written once, as the
 * user would write them.
 */
export function configTexts(
  projects: ProjectWiring[],
  installed: WiringContext,
  isLeaving: boolean,
): { texts: Map<string, string | undefined>; wired: string[] } {
  const stateDir = join(installed.root, OWN_TYPES_FOLDER);
  const context = { ...installed, stateDir, installedFolders: new Map(), folders: new Map() };
  const standing = projects.map((project) => {
    const programs = project.configs.programs.flatMap((config) => withoutGeneratedBase(config, project));
    const hasCreatedConfig = project.configs.programs.some(({ createdByUs }) => createdByUs);
    const compiler = project.facts.compilers.length > 0 || hasCreatedConfig ? project.compiler : LAST_TO_LOAD_ALL;
    warnOfHiddenGlobals({ ...project, compiler }, context);
    return { ...project, compiler, configs: { ...project.configs, programs } };
  });
  const plan = planConfigs(withCoveredMembers(standing, context), context);
  const texts = new Map(plan.edits.map(({ file, after }) => [file, after]));
  for (const [file, text] of plan.generated)
    texts.set(file, referenceText(file, readReferences(file, text).map(byName)) + text.replace(/^\/\/\/.*\n/gm, ""));
  const isLasting = ({ facts, typings, configs }: ProjectWiring): boolean =>
    typings
      .filter(({ origin, isOverride }) => origin === "own" && !isOverride)
      .some(
        (typing) =>
          typing.original ||
          !fitsTypesFolder(typing.name, typing, facts) ||
          configs.programs.some((config) => wouldBeMisnamed(typing, config, facts)),
      );
  const keepsMarks = !isLeaving && !standing.some(isLasting);
  const programs = standing.flatMap(({ configs }) => configs.programs);
  for (const { file, source } of programs) {
    const text = texts.get(file) ?? source?.text;
    if (text !== undefined && plan.wired.includes(relativePosix(context.root, file)))
      texts.set(file, withoutMarks(text, keepsMarks));
  }
  return { texts, wired: programs.map(({ file }) => relativePosix(context.root, file)) };
}

/** A config that dtspm created goes, unless the user has added to it, a script compiles, or a typing needs `paths`. */
function withoutGeneratedBase(config: Config, project: ProjectWiring): Config[] {
  if (!config.createdByUs) return [config];
  const { facts, typings } = project;
  const isNeeded =
    Object.keys(config.json).length > 0 ||
    stringEntries(facts.project.packageJson?.scripts).some(([, script]) => /\bts(?:c|go)\b/.test(script)) ||
    typings.some(
      (typing) =>
        typing.direct && [typing.name, ...typing.aliases].some((name) => !fitsTypesFolder(name, typing, facts)),
    );
  if (!isNeeded) return [];
  let { text } = config;
  for (const [option, value] of Object.entries(startingOptions(project)))
    if (ownValue(config.json, option) === undefined) text = setProperty(text, ["compilerOptions", option], value);
  const exclude = defaultExclusions(config).map((path) => relativePosix(config.dir, path));
  if (config.json.exclude === undefined) text = setProperty(text, ["exclude"], exclude);
  return [new Config(config.file, { text, encoding: config.source?.encoding ?? "utf8" })];
}

function withoutMarks(text: string, onlyInTypes: boolean): string {
  let result = "";
  let done = 0;
  jsoncParser().visit(text, {
    onLiteralValue(value, offset, length, _line, _column, path) {
      const bare = typeof value === "string" ? /^(?:\.\/){2,}(.*)$/s.exec(value)?.[1] : undefined;
      const isType = path()[1] === "types";
      if (bare === undefined || (onlyInTypes && !isType)) return;
      result += text.slice(done, offset) + JSON.stringify(isType || bare.startsWith("../") ? bare : `./${bare}`);
      done = offset + length;
    },
  });
  return result + text.slice(done);
}

function warnOfHiddenGlobals(project: ProjectWiring, { root, session }: WiringContext): void {
  const names = listOf(project.globals.filter(({ globals }) => globals === "script").map(({ name }) => name));
  for (const config of names ? project.configs.programs : []) {
    const name = relativePosix(root, config.file);
    if (config.types) continue;
    if (!config.searchesTypesFolder) {
      const message = `"typeRoots" in ${name} leaves out node_modules/@types, so the globals of ${names} won't load.`;
      session.warn("W_GLOBALS_UNLISTED", `${message} Add that folder to the list.`);
    } else if (project.compiler === LAST_TO_LOAD_ALL && project.facts.compilers.length === 0) {
      const message = `From TypeScript 6 on, the globals of ${names} load only if "types" in ${name} lists them.`;
      session.warn("W_GLOBALS_UNLISTED", message);
    }
  }
}
