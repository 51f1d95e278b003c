// What a config's `types` and `typeRoots` must come to.
import { join } from "node:path";
import { STATE_FOLDER } from "../../project/places.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { type Additions, type Option, ownValue } from "../../project/tsconfig/marks.ts";
import { dotRelative, relativePosix } from "../../support/paths.ts";
import { stringList } from "../../support/records.ts";
import { referenceText } from "./bundle.ts";
import type { GeneratedFiles, ProjectWiring, Route, WiringContext } from "./context.ts";
import { globalReferences, scriptGlobals } from "./globals.ts";
import { forwardedNames, typeRootsOf } from "./type-roots.ts";

/** What an option must come to in one config. */
interface Need {
  /** The same for two configs when one can inherit the option from the other. */
  identity: unknown;
  /** The entries to write, with paths from a folder, and the files that they rely on. */
  write(from: string, generated: GeneratedFiles): Additions[Option];
}

export type Needs = Partial<Record<Option, Need>>;

export const TYPE_ROOT_ROUTE: Route = {
  isTypeRoot: true,
  needs: typeRootNeeds,
  takesPaths: () => true,
  withheld: () => [],
};

export const SCOPE_MANIFEST = `{ "typings": null, "description": "Written by dtspm: this folder is a scope, not a typing." }\n`;

/** The typings folder becomes a type root, and a generated file in it loads the globals. */
function typeRootNeeds(config: Config, project: ProjectWiring, context: WiringContext): Needs {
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
