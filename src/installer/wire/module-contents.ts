// What each folder that dtspm writes into node_modules/@types holds.
import { join } from "node:path";
import { mainEntry, parseManifest } from "../../declarations/entries.ts";
import { defaultResolution } from "../../declarations/options.ts";
import { isPackageName, isTypesPackage, mangle } from "../../support/package-names.ts";
import { dotRelative, isWithin } from "../../support/paths.ts";
import type { Folder } from "../layout/folders.ts";
import { type FolderFile, folderFile, manifestFile } from "../layout/install-record.ts";
import type { RenderedFolder } from "../layout/render.ts";
import { referenceText } from "./bundle.ts";
import type { ProjectWiring, WiringContext } from "./context.ts";
import { forwardingModule } from "./forwarding.ts";
import { scriptGlobals } from "./globals.ts";
import { forwardingPackage } from "./hidden-types.ts";
import { mappingsOf } from "./mappings.ts";
import { folderOf, type ModuleEntry, planModules } from "./module-plan.ts";
import type { WiredTyping } from "./typing.ts";

/** The folder that loads what has no package of its own: the bundle's other lines, and the globals of script tags. */
export const REFERENCES_PACKAGE = "dtspm-references";

export function moduleContents(
  projects: ProjectWiring[],
  folders: Map<string, Folder>,
  context: WiringContext,
): Map<string, RenderedFolder> {
  const planned = planModules(projects, context);
  const contents = new Map<string, RenderedFolder>();
  for (const [folder, entry] of planned) {
    const { name, typing } = entry;
    if (typing.origin === "hidden") contents.set(folder, hiddenTypesFolder(folder, entry, context));
    else if (!typing.location || name !== typing.name) {
      const isCopied = typing.location && isPackageName(typing.name);
      contents.set(folder, pointer(folder, entry, isCopied ? join(folder, "..", mangle(typing.name)) : typing.folder));
    } else {
      const { package: locked } = typing.location;
      const label = { package: locked.package, version: locked.version, integrity: locked.integrity };
      contents.set(folder, { label, files: copyOf(typing, entry.project, folders) });
    }
    const { files } = contents.get(folder) as RenderedFolder;
    if (name !== typing.name || !loadsByDefault(folder, typing, projects))
      files.set("package.json", optedOut(files.get("package.json")?.read()));
  }
  for (const project of projects.filter((it) => hasReferencesPackage(it, context))) {
    const folder = folderOf(REFERENCES_PACKAGE, project.facts.project.dir);
    // Loading the original beside its copy would declare every global twice.
    const inCopy = (target: string): string => {
      const [copy, entry] =
        [...planned].find(
          ([, { name, typing }]) => typing.location && name === typing.name && isWithin(typing.folder, target),
        ) ?? [];
      return copy && entry ? join(copy, dotRelative(entry.typing.folder, target)) : target;
    };
    const references = context.extraReferences.map(({ kind, target }) => ({
      kind,
      target: kind === "path" ? inCopy(target) : target,
    }));
    const text = referenceText(join(folder, "index.d.ts"), references) + scriptGlobals(project);
    contents.set(folder, generated(REFERENCES_PACKAGE, { types: "index.d.ts" }, text));
  }
  return contents;
}

/**
 * Before TypeScript 6, a config without `types` loads every folder in `@types`. That is right for globals that the
 * project asks for, and for an `@types` package in the manifest, as with npm. Any other typing waits for an import.
 */
function loadsByDefault(
  folder: string,
  { folder: original, shape, location }: WiredTyping,
  projects: ProjectWiring[],
): boolean {
  const uses = projects
    .filter(({ facts }) => isWithin(join(folder, "../../.."), facts.project.dir))
    .flatMap((project) =>
      project.typings.flatMap((typing) => (typing.folder === original ? [{ project, typing }] : [])),
    );
  const isListedTypes = (typing: WiredTyping): boolean =>
    !typing.implied && isTypesPackage(location?.package.package ?? "");
  return (
    uses.some(
      ({ project, typing }) =>
        (project.globals.includes(typing) || isListedTypes(typing)) && mainEntry(shape, project.compiler),
    ) && !uses.some(({ project, typing }) => project.withheld.includes(typing.name))
  );
}

/** The compiler loads no folder unasked whose package.json has `"typings": null`. */
function optedOut(manifest: Buffer | undefined): FolderFile {
  const { typings, ...rest } = parseManifest(manifest);
  return manifestFile({ ...rest, types: typings ?? rest.types, typings: null });
}

export function hasReferencesPackage(project: ProjectWiring, context: WiringContext): boolean {
  const isInUse = project.facts.project.id === "." || project.typings.length > 0;
  return (isInUse && context.extraReferences.length > 0) || scriptGlobals(project) !== "";
}

/** Private copies lie inside their dependent, where the compiler doesn't load their globals unasked. */
function copyOf(typing: WiredTyping, project: ProjectWiring, folders: Map<string, Folder>): Map<string, FolderFile> {
  const files = new Map<string, FolderFile>();
  const parts = new Set([typing]);
  for (const part of parts) {
    const prefix = part === typing ? "" : `node_modules/${part.name}/`;
    const source = folders.get(part.folder);
    for (const path of source?.paths ?? []) {
      const file = source?.file(path);
      if (file) files.set(prefix + path, file);
    }
    const copies = Object.values(part.location?.copies ?? {});
    for (const copy of project.typings) if (copies.includes(copy.name)) parts.add(copy);
  }
  return files;
}

/** A package.json that leads every import on to another folder, so that edits there show at once. */
function pointer(folder: string, { name, typing, project }: ModuleEntry, target: string): RenderedFolder {
  const forwarding = forwardingModule(
    name,
    { ...typing, folder: target },
    join(folder, "index.d.ts"),
    project.compiler,
  );
  if (forwarding) return generated(name, { types: "index.d.ts" }, forwarding);
  const resolution = defaultResolution(project.compiler);
  const mappings = new Map(
    [...mappingsOf(typing, resolution)].map(([subpath, targets]) => [
      subpath.slice(1),
      targets.flatMap((path) => (typeof path === "string" ? [dotRelative(folder, join(target, path))] : [])),
    ]),
  );
  const [main] = mappings.get("") ?? [];
  mappings.delete("");
  const entry = { types: main?.replace(/\.([cm]?)js$/, ".d.$1ts") };
  return { ...generated(name, { ...entry, typesVersions: { "*": Object.fromEntries(mappings) } }), pointsTo: target };
}

/** The compiler looks here only for what the library's `exports` hides. */
function hiddenTypesFolder(
  folder: string,
  { name, typing, project }: ModuleEntry,
  context: WiringContext,
): RenderedFolder {
  const resolutions = [defaultResolution(project.compiler, "node16"), defaultResolution(project.compiler)];
  const { exports, files } = forwardingPackage(typing, folder, resolutions, context);
  const rendered = generated(name, { exports });
  for (const [path, text] of files) rendered.files.set(path, folderFile(Buffer.from(text)));
  return rendered;
}

function generated(name: string, manifest: object, index?: string): RenderedFolder {
  const description = "Written by dtspm. It leads to declarations that are kept elsewhere.";
  const files = new Map([["package.json", manifestFile({ description, ...manifest })]]);
  if (index !== undefined) files.set("index.d.ts", folderFile(Buffer.from(index)));
  return { label: { package: name, version: "0.0.0", integrity: "generated" }, files };
}
