// The typings folder becomes a type root, and a generated file in it loads the globals.
import { join, resolve } from "node:path";
import { classicEntry, declarationAt, entryByExports } from "../../declarations/entries.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { mangle, packageOfSpecifier, typesPackageOf, unmangle } from "../../support/package-names.ts";
import { ancestors, isWithin, relativePosix } from "../../support/paths.ts";
import { type GlobalsReference, referenceText } from "./bundle.ts";
import { type Needs, repeated, stateName } from "./configs.ts";
import { addedToList, globalsFor, loadedByDefault, scriptGlobals } from "./globals.ts";
import type { GeneratedFiles, ProjectWiring, Route, WiringContext } from "./projects.ts";
import { entryFile, type WiredTyping } from "./typing.ts";

export const TYPE_ROOT_ROUTE: Route = { isTypeRoot: true, needs: typeRootNeeds, takesPaths: () => true };

export const SCOPE_MANIFEST = `{ "typings": null, "description": "Written by dtspm: this folder is a scope, not a typing." }\n`;

const byPath = (files: string[]): GlobalsReference[] => files.map((target) => ({ kind: "path", target }));

function typeRootNeeds(config: Config, project: ProjectWiring, context: WiringContext): Needs {
  const state = stateName(config, project, context);
  const forwarded = [...forwardedNames(config, project, context)];
  const { first, defaults } = typeRootsOf(config, project, context);
  const roots: GeneratedFiles = new Map();
  for (const [name, forwarding] of forwarded) {
    const file = join(state, "roots", name, "index.d.ts");
    roots.set(file, typeof forwarding === "string" ? forwarding : referenceText(file, forwarding));
    // A reference from an ES module finds no index file by itself, and would go on to the next root.
    roots.set(join(state, "roots", name, "package.json"), '{ "types": "index.d.ts" }\n');
  }
  // The compiler would take a scope's folder for a typing, unless its package.json says that it is none.
  for (const { name, typeRoot } of config.types?.includes("*") ? project.typings : [])
    if (typeRoot && name.startsWith("@")) roots.set(join(typeRoot, name, "../package.json"), SCOPE_MANIFEST);
  const ours = forwarded.length > 0 ? [join(state, "roots"), ...first] : first;
  const typeRoots = {
    identity: [forwarded, first, config.absolute("typeRoots") ?? defaults],
    entries: [...ours, ...repeated(config, "typeRoots", defaults)],
    files: roots,
  };

  const [scripts, entry] = [scriptGlobals(project), join(state, "index.d.ts")];
  const files: GeneratedFiles = new Map(scripts ? [[join(state, "scripts.d.ts"), scripts]] : []);
  const references = [...globalReferences(config, project, context), ...byPath([...files.keys()])];
  if (references.length === 0 && config.types) return { typeRoots };
  files.set(entry, referenceText(entry, references));
  const identity = [references.map(({ target }) => target), config.types];
  // Found through `typeRoots`: a path would start from whichever config the compiler was given.
  return { typeRoots, types: { identity, entries: [relativePosix(context.typingsDir, state)], files } };
}

/** What a config must load on top of its own `types` list, if it has one. */
function globalReferences(config: Config, project: ProjectWiring, context: WiringContext): GlobalsReference[] {
  const withExtra = (typings: WiredTyping[]): GlobalsReference[] => [
    ...byPath(typings.flatMap((typing) => entryFile(typing, project.compiler))),
    ...context.extraReferences,
  ];
  const byName = (names: string[]): GlobalsReference[] =>
    names.map((name) => ({ kind: "types", target: name.startsWith(".") ? resolve(config.dir, name) : name }));
  const listed = config.types;
  if (!listed) {
    const takesBundle = project.facts.project.id === "." && !project.rivals.get(config)?.size;
    const asked = takesBundle ? byPath([context.bundleFile]) : withExtra(globalsFor(config, project));
    return [...asked, ...byName(loadedByDefault(config, project, context))];
  }
  const extra = listed.includes("*") ? [] : withExtra(addedToList(config, project, context));
  return extra.length > 0 && config.definer("types") !== config ? [...byName(listed), ...extra] : extra;
}

/** What stands in for names which no folder in a type root has: a file's references, or its text. */
function forwardedNames(
  config: Config,
  project: ProjectWiring,
  context: WiringContext,
): Map<string, GlobalsReference[] | string> {
  const listed = config.types ?? [];
  const forwarded = new Map<string, GlobalsReference[] | string>();
  for (const typing of project.typings) {
    const names = [...typing.aliases, mangle(typing.name)].filter(
      (name) => name !== typing.name && listed.includes(name),
    );
    const elsewhere =
      !typing.typeRoot &&
      !["managed", "hidden"].includes(typing.origin) &&
      packageOfSpecifier(typing.name) === typing.name;
    for (const name of elsewhere ? [typing.name, ...names] : names)
      forwarded.set(name, byPath(entryFile(typing, project.compiler)));
  }
  if (config.value("typeRoots") !== undefined) return forwarded;

  // With `typeRoots` set, the compiler no longer follows a package's `exports` for an entry of `types`.
  for (const name of listed.filter((entry) => !forwarded.has(entry) && !entry.includes(".."))) {
    const packageName = packageOfSpecifier(name);
    if (packageName && context.workspace.packageManager.layout === "pnp") {
      // Only Yarn can find its packages, and the compiler asks it for a reference or an import in a real file.
      const types = typesPackageOf(unmangle(packageName)) + name.slice(packageName.length);
      if (project.facts.managed.has(unmangle(packageName))) forwarded.set(name, [{ kind: "types", target: types }]);
      else if (!project.typings.some((typing) => typing.name === packageName))
        forwarded.set(name, `import ${JSON.stringify(name)};\n`);
      continue;
    }
    const installed = packageName ? context.modules.find(config.dir, packageName) : undefined;
    if (!packageName || !installed) continue;
    const subpath = name.slice(packageName.length);
    const plain = subpath ? declarationAt(installed, subpath.slice(1)) : classicEntry(installed, project.compiler);
    const exported = entryByExports(installed, `.${subpath}`, project.compiler);
    if (exported && !plain) forwarded.set(name, byPath([join(installed.folder, exported)]));
  }
  return forwarded;
}

/** The type roots that go before the user's own, and those that take the place of the default ones. */
function typeRootsOf(
  config: Config,
  project: ProjectWiring,
  context: WiringContext,
): { first: string[]; defaults: string[] } {
  const roots = new Set(project.typings.flatMap(({ typeRoot }) => typeRoot ?? []));
  roots.delete(context.typingsDir);
  const first = [...roots, context.typingsDir];
  if (config.value("typeRoots") !== undefined) return { first, defaults: [] };

  const listed = config.types ?? [];
  const isNeeded = (modules: string): boolean =>
    listed.some((name) =>
      [join("@types", mangle(name)), packageOfSpecifier(name)].some(
        (path) => path && context.session.files.isFolder(join(modules, path)),
      ),
    );
  const modules = ancestors(project.facts.project.dir)
    .map((folder) => join(folder, "node_modules"))
    .filter(
      (folder) =>
        isWithin(context.root, folder) || (context.modules.folders(config.dir).includes(folder) && isNeeded(folder)),
    );
  // Setting `typeRoots` also ends the look-up of `types` entries such as "vite/client" and "./env.d.ts".
  const packages = listed.includes("*") ? [] : modules;
  const here = listed.some((name) => name.startsWith(".")) ? [config.dir] : [];
  return { first, defaults: [...modules.map((folder) => join(folder, "@types")), ...packages, ...here] };
}
