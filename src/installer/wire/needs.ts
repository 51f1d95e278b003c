// What a config's `types` and `typeRoots` must come to, under each wiring.
import { join } from "node:path";
import { STATE_FOLDER } from "../../project/places.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { type Additions, markedEntries, type Option, ownValue } from "../../project/tsconfig/marks.ts";
import { isPackageName, mangle } from "../../support/package-names.ts";
import { dotRelative, relativePosix } from "../../support/paths.ts";
import { stringList } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import { hasReferencesPackage, REFERENCES_PACKAGE } from "../homes/package-json/types-folder.ts";
import { referenceText } from "./bundle.ts";
import type { GeneratedFiles, ProjectWiring, WiringContext } from "./context.ts";
import { addedToList, globalReferences, globalsFor, loadedByDefault, scriptGlobals } from "./globals.ts";
import { forwardedNames, typeRootsOf } from "./type-roots.ts";

/** What an option must come to in one config. */
interface Need {
  /** The same for two configs when one can inherit the option from the other. */
  identity: unknown;
  /** The entries to write, with paths from a folder, and the files that they rely on. */
  write(from: string, generated: GeneratedFiles): Additions[Option];
}

export type Needs = Partial<Record<Option, Need>>;

export const SCOPE_MANIFEST = `{ "typings": null, "description": "Written by dtspm: this folder is a scope, not a typing." }\n`;

/** The `paths` wiring: the typings folder becomes a type root, and a generated file in it loads the globals. */
export function typeRootNeeds(config: Config, project: ProjectWiring, context: WiringContext): Needs {
  const state = stateName(config, project, context);
  const forwarded = [...forwardedNames(config, project, context)];
  const { first, defaults } = typeRootsOf(config, project, context);
  const roots = [...first, ...repeated(config, "typeRoots", defaults)];
  const typeRoots: Need = {
    identity: [forwarded, first, config.absolute("typeRoots") ?? defaults],
    write(dir, generated) {
      for (const [name, forwarding] of forwarded) {
        const file = join(state, "roots", name, "index.d.ts");
        generated.set(file, typeof forwarding === "string" ? forwarding : referenceText(file, forwarding));
        // A reference from an ES module finds no index file by itself, and would go on to the next root.
        generated.set(join(state, "roots", name, "package.json"), '{ "types": "index.d.ts" }\n');
      }
      if (stringList(config.value("types")).includes("*")) {
        // The compiler would take a scope's folder for a typing, unless its package.json says that it is none.
        for (const { name, typeRoot } of project.typings)
          if (typeRoot && name.startsWith("@")) generated.set(join(typeRoot, name, "../package.json"), SCOPE_MANIFEST);
      }
      return relativeTo(dir, forwarded.length > 0 ? [join(state, "roots"), ...roots] : roots);
    },
  };

  const scripts = scriptGlobals(project);
  const scriptsFile = join(state, "scripts.d.ts");
  const references = globalReferences(config, project, context);
  if (scripts) references.push({ kind: "path", target: scriptsFile });
  if (references.length === 0 && config.value("types") !== undefined) return { typeRoots };
  const types: Need = {
    identity: [references.map(({ target }) => target), config.value("types")],
    write(_dir, generated) {
      if (scripts) generated.set(scriptsFile, scripts);
      generated.set(join(state, "index.d.ts"), referenceText(join(state, "index.d.ts"), references));
      // Found through `typeRoots`: a path would start from whichever config the compiler was given.
      return [relativePosix(context.typingsDir, state)];
    },
  };
  return { typeRoots, types };
}

/** The `node-modules` wiring: `types` names the folders with globals, where the compiler wouldn't load them unasked. */
export function typesFolderNeeds(config: Config, project: ProjectWiring, context: WiringContext): Needs {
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

/** A config's own list replaces the inherited one, so a new list has to repeat it. */
export function repeated(config: Config, option: Option, fallback: string[]): string[] {
  return ownValue(config.json, option) ? [] : (config.absolute(option) ?? fallback);
}

export function relativeTo(dir: string, paths: string[]): string[] {
  return paths.map((path) => dotRelative(dir, path));
}

/** Where a config's generated files go, less the extension. */
export function stateName(config: Config, { facts }: ProjectWiring, context: WiringContext): string {
  // Plug'n'Play shows a member's packages only to files inside that member.
  const dir = context.workspace.packageManager.layout === "pnp" ? facts.project.dir : context.root;
  const name = relativePosix(dir, config.file)
    .replace(/\.json$/, "")
    .replaceAll("/", "+")
    .replace(/^(?=(?:staging|require|forward|links|members)$)/, "+");
  return join(dir, context.placement.path, STATE_FOLDER, name);
}
