// What becomes of the bundle file, and of the user's references into the typings folder.
import { dirname, join, resolve } from "node:path";
import { directivesOf } from "../../../declarations/directives.ts";
import { isPackageName, mangle } from "../../../support/package-names.ts";
import { ancestors, isWithin, relativePosix, toPosix } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import {
  type BundleReference,
  type GlobalsReference,
  isBlankBundle,
  referenceText,
  updateBundle,
} from "../../wire/bundle.ts";
import type { ProjectWiring, WiringContext } from "../../wire/projects.ts";
import { entryFile } from "../../wire/typing.ts";

/** A reference into an installed typing's folder, led to where that typing will be. */
export function followMove(reference: BundleReference, newFolders: Map<string, string>): BundleReference {
  const [from, to] =
    [...newFolders].find(([folder]) => reference.kind === "path" && isWithin(folder, reference.target)) ?? [];
  return from && to ? byName({ ...reference, target: join(to, relativePosix(from, reference.target)) }) : reference;
}

/** Under pnpm a path into node_modules and the package's name lead to what the compiler takes for two files. */
export function byName<T extends GlobalsReference>(reference: T): T {
  const inPackage = /\/node_modules\/@types\/(.+?)(?:\/index)?\.d\.ts$/.exec(toPosix(reference.target))?.[1];
  return reference.kind === "path" && inPackage ? { ...reference, kind: "types", target: inPackage } : reference;
}

/**
 * The bundle's new text. It stays where the user has written in it, or where a source file or a config names it, and
 * then references the same globals in their new places.
 */
export function bundleText(
  projects: ProjectWiring[],
  context: WiringContext,
  newFolders: Map<string, string>,
): string | undefined {
  const { session, bundleFile } = context;
  const named = filesNamedByUser(projects, context);
  const broken = named.filter(({ target }) => [...newFolders.keys()].some((folder) => isWithin(folder, target)));
  if (broken.length > 0) {
    const files = listOf([...new Set(broken.map(({ file }) => relativePosix(context.root, file)))]);
    const advice = 'Use `/// <reference types="…" />` or "types" in its place.';
    const problem = `${files}: a file in ${context.placement.path}/ is named here, and it goes.`;
    session.warn("W_STILL_USED", `${problem} ${advice}`);
  }

  const text = session.files.text(bundleFile);
  if (text === undefined) return undefined;
  const isMoved = (reference: BundleReference): boolean => followMove(reference, newFolders) !== reference;
  const usersLines = updateBundle(bundleFile, text, { install: [], link: [] }, isMoved);
  const isBlank = isBlankBundle(usersLines);
  if (!named.some(({ target }) => target === bundleFile)) return isBlank ? undefined : usersLines;
  const [root] = projects;
  const globals = (root?.globals ?? []).flatMap((typing): GlobalsReference[] =>
    isPackageName(typing.name)
      ? [{ kind: "types", target: mangle(typing.name) }]
      : entryFile(typing, root?.compiler ?? "").map((target) => ({ kind: "path", target })),
  );
  const others = context.extraReferences.filter((reference) => reference.owner === "link" || isMoved(reference));
  const references = [...globals, ...others.map((reference) => followMove(reference, newFolders))];
  return referenceText(bundleFile, references) + (isBlank ? "" : usersLines);
}

/** Each `/// <reference path>` in the project's sources, and each file that a config lists. */
function filesNamedByUser(projects: ProjectWiring[], context: WiringContext): { file: string; target: string }[] {
  const { root, session, folders, bundleFile } = context;
  const sources = session.files
    .walk(root, (name) => name !== "node_modules" && !name.startsWith("."))
    .filter((path) => /\.[cm]?[jt]sx?$/.test(path))
    .map((path) => join(root, path))
    .filter((file) => file !== bundleFile && !ancestors(file).some((folder) => folders.has(folder)));
  const inSources = sources.flatMap((file) => {
    const text = session.files.text(file) ?? "";
    return (text.includes("<reference") ? directivesOf(text) : [])
      .filter(({ kind }) => kind === "path")
      .map(({ specifier }) => ({ file, target: resolve(dirname(file), specifier.replaceAll("\\", "/")) }));
  });
  const inConfigs = projects
    .flatMap(({ configs }) => [...configs.programs, ...configs.others])
    .flatMap((config) =>
      ["files", "include"]
        .flatMap((option) => config.absolute(option) ?? [])
        .map((target) => ({ file: config.file, target })),
    );
  return [...inSources, ...inConfigs];
}
