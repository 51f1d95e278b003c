// Changes that a project makes to its dependencies after they are downloaded.
import { join, resolve } from "node:path";
import { unescape as decodeLeniently } from "node:querystring";
import { splitNameAndRange } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { stringEntries } from "../../support/records.ts";
import { INSTALLED_SECTIONS, type PackageFolder } from "./listing.ts";
import { labelOf, type Pin, table } from "./pins.ts";
import type { ManagedRoot } from "./root.ts";

export interface Patch {
  name: string;
  /** The version or range that it was made for, if it names one. */
  version: string | undefined;
  /** The patch itself. */
  file: string;
  /** Nothing if the file is missing. */
  read(): string | undefined;
  /** For messages: where it is declared. */
  label: string;
}

type DeclaredPatch = Omit<Patch, "read">;

export function readPatches(root: ManagedRoot, projects: PackageFolder[], pins: Pin[]): Patch[] {
  const declared = [
    table(root, "pnpm-workspace.yaml", "patchedDependencies"),
    table(root, "package.json", "pnpm", "patchedDependencies"),
    table(root, "package.json", "patchedDependencies"),
  ].flatMap((place) =>
    stringEntries(place.value).map(([key, path]): DeclaredPatch => {
      const [name, version] = splitNameAndRange(key);
      return { name, version, file: resolve(root.dir, path), label: labelOf(place) };
    }),
  );
  const inProtocol = (name: string, spec: string, from: string, label: string): DeclaredPatch[] => {
    const { source, paths } = parsePatchSpec(spec) ?? { source: "", paths: [] };
    const version = source.replace(/^npm:/, "");
    return paths.map((path) => ({
      name,
      version,
      label,
      file: path.startsWith("~/") ? join(root.dir, path.slice(2)) : resolve(from, path),
    }));
  };
  const listed = projects.flatMap(({ dir, packageJson }) =>
    INSTALLED_SECTIONS.flatMap((section) =>
      stringEntries(packageJson?.[section]).flatMap(([name, spec]) =>
        inProtocol(name, spec, dir, labelOf({ file: "package.json", path: [section] })),
      ),
    ),
  );
  return [
    ...declared,
    ...listed,
    ...pins.flatMap(({ name, spec, label }) => inProtocol(name, spec, root.dir, label)),
    ...projects.flatMap((project) => patchPackageFiles(root, project)),
  ].map((patch) => ({ ...patch, read: () => root.files.text(patch.file) }));
}

/** Yarn's `patch:ms@npm%3A2.1.3#~/ms.patch` wraps the request `npm:2.1.3`. Its built-in patches have no file. */
export function parsePatchSpec(spec: string): { source: string; paths: string[] } | undefined {
  const [, request, paths = ""] = /^patch:([^#]+)#(.*?)(?:::.*)?$/.exec(spec) ?? [];
  if (!request) return undefined;
  return {
    source: splitNameAndRange(decodeLeniently(request))[1] ?? "*",
    paths: decodeLeniently(paths)
      .split("&")
      .map((path) => path.replace(/^optional!/, ""))
      .filter((path) => !/^~?builtin</.test(path)),
  };
}

/** patch-package declares nothing. It names its files `@scope+name+1.2.3.patch`, after any parents and `++`. */
function patchPackageFiles({ dir: rootDir, files }: ManagedRoot, { dir, packageJson }: PackageFolder): DeclaredPatch[] {
  const scripts = stringEntries(packageJson?.scripts).join("\n");
  const folder = resolve(dir, /patch-package.*--patch-dir[= ]["']?([^\s"';&]+)/.exec(scripts)?.[1] ?? "patches");
  return files.list(folder).flatMap((entry) => {
    const [, name, version] =
      /(?:^|\+\+)((?:@[^+]+\+)?[^+]+)\+(\d+\.\d+\.\d+[^+]*?)(?:\+\d{3}(?:\+[^+]*)?)?(?:\.dev)?\.patch$/.exec(
        entry.name,
      ) ?? [];
    const file = join(folder, entry.name);
    return name ? [{ name: name.replace("+", "/"), version, file, label: relativePosix(rootDir, file) }] : [];
  });
}
