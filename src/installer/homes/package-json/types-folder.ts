// What the package manager's `@types` folder can do for a typing.
import { join } from "node:path";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import type { Config } from "../../../project/tsconfig/config.ts";
import { markedEntries } from "../../../project/tsconfig/marks.ts";
import { isPackageName, mangle, typesPackageOf } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { stringList } from "../../../support/records.ts";
import { compareLines } from "../../../support/versions.ts";
import type { ProjectWiring, Route, WiringContext } from "../../wire/context.ts";
import { forwardingModule } from "../../wire/forwarding.ts";
import { addedToList, globalsFor, loadedByDefault, scriptGlobals } from "../../wire/globals.ts";
import type { Needs } from "../../wire/needs.ts";
import type { WiredTyping } from "../../wire/typing.ts";

/** The package that loads what has none of its own: the bundle's other lines, and the globals of script tags. */
export const REFERENCES_PACKAGE = "project-globals";

export const TYPES_FOLDER_ROUTE: Route = {
  isTypeRoot: false,
  needs: typesFolderNeeds,
  withheld: withheldNames,
  takesPaths(name, typing, facts) {
    const isPrivateCopy = typing.origin === "installed" && !typing.typeRoot;
    return !isPrivateCopy && !fitsTypesFolder(name, typing, facts);
  },
};

/** Whether an `@types` entry can lead an import of this name to the typing. If not, it takes `paths`. */
export function fitsTypesFolder(name: string, typing: WiredTyping, facts: ProjectFacts): boolean {
  const { origin, folder } = typing;
  // A typing written as `declare module` answers to its own name alone, whatever the folder is called.
  if (forwardingModule(name, typing, join(folder, "index.d.ts"), facts.compilers[0]?.version ?? DEFAULT_COMPILER))
    return false;
  // To link the typing, the package manager would have to run, and remove a library that package.json doesn't list.
  const isUnlisted = facts.installed(name) && !listingOf(facts.project, name) && !facts.installed(typesPackageOf(name));
  if (origin === "own" && isUnlisted) return false;
  // The user's declarations have to win, and the compiler would find the library's own first.
  return isPackageName(name) && origin !== "link" && !(origin === "own" && facts.installed(name)?.shipsTypes);
}

export function hasReferencesPackage(project: ProjectWiring, context: WiringContext): boolean {
  const isInUse = project.facts.project.id === "." || project.typings.length > 0;
  return (isInUse && context.extraReferences.length > 0) || scriptGlobals(project) !== "";
}

/** `types` names the folders with globals, where the compiler wouldn't load them unasked. */
function typesFolderNeeds(config: Config, project: ProjectWiring, context: WiringContext): Needs {
  const listed = config.value("types") === undefined ? undefined : stringList(config.value("types"));
  const searchesTypes = config.absolute("typeRoots")?.some((root) => /node_modules[\\/]@types$/.test(root)) ?? true;
  const newest = project.facts.compilers.at(-1)?.version ?? project.compiler;
  // A list of the config's own would replace an inherited one, whose entries can't be repeated with a mark.
  const isLeftAlone = listed
    ? listed.includes("*") || config.definer("types") !== config
    : compareLines(newest, "6.0") < 0;
  if (isLeftAlone || !searchesTypes) return {};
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
  if (names.length === 0) return {};
  return { types: { identity: [names, listed], write: () => names } };
}

/** Before TypeScript 6, a config without `types` loads all of node_modules/@types, colliding globals included. */
function withheldNames(project: ProjectWiring, context: WiringContext): string[] {
  const { typings, configs, compiler, facts } = project;
  const loadingAll = configs.programs.filter((config) =>
    config.value("types") === undefined
      ? compareLines(compiler, "6.0") < 0
      : stringList(config.value("types")).includes("*"),
  );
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
