// Why the package manager must not be started: it would run the project's code, or undo something in node_modules.
import { lstatSync } from "node:fs";
import { basename, join } from "node:path";
import { type FileReader, statIfPresent } from "../../support/files.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { asString, dig, stringEntries } from "../../support/records.ts";
import { isRange, satisfies } from "../../support/versions.ts";
import { type InstalledPackage, NodeModules } from "../installed.ts";
import { npmLibraries } from "../libraries.ts";
import type { Workspace } from "../workspace.ts";
import { dependencyNames, INSTALLED_SECTIONS, listingOf } from "./listing.ts";
import { hasInstalled, type ManagedRoot } from "./root.ts";

const BUILD_SCRIPTS = ["preinstall", "install", "postinstall"];

/** A clause that says why, or nothing where it is safe. `changed` names the entries that were edited. */
export function hazardOfInstall(workspace: Workspace, files: FileReader, changed: string[]): string | undefined {
  const { root, packageManager } = workspace;
  const { tool, kind, layout } = packageManager;
  if (!hasInstalled(packageManager.root)) return `${tool} has not installed here`;
  const code = projectCode(packageManager.root);
  if (code) return `${tool} would run ${code}`;
  if (layout === "pnp") return undefined;

  const modules = new NodeModules(files);
  const behind = pendingLibrary(workspace, modules, changed);
  if (behind) return `${tool} would also install ${behind}, whose scripts would not run`;
  const needed = neededPackages(workspace, modules, files);
  const foreign = foreignPackage(workspace, needed, files);
  if (foreign)
    return `${tool} would remove ${relativePosix(root, foreign)}, which it did not put there for this project`;
  const edited = kind === "yarn-classic" && editedSinceYarnRan(workspace, needed, files);
  if (edited) return `yarn would undo the change to ${relativePosix(root, edited)}`;
  const rebuilt = needsScripts(workspace, [...needed.values()], changed);
  return rebuilt ? `${tool} would install ${rebuilt} anew, without what scripts do to it` : undefined;
}

/** What a package manager loads from the project even with scripts off. */
function projectCode({ dir, files, kind, pnpmWorkspace, npmrc, yarnrc, bunfig }: ManagedRoot): string | undefined {
  if (kind === "bun") return asString(dig(bunfig, "install", "security", "scanner"));
  if (kind === "pnpm") {
    if (pnpmWorkspace?.configDependencies) return "the project's config dependencies";
    if (pnpmWorkspace?.pnpmfile ?? npmrc?.pnpmfile ?? npmrc?.["global-pnpmfile"]) return "the project's pnpmfile";
    return [".pnpmfile.cjs", ".pnpmfile.mjs"].find((name) => files.isFile(join(dir, name)));
  }
  if (kind === "npm") return undefined;
  if (yarnrc?.plugins) return "the plugins in .yarnrc.yml";
  const classicPath = /^"?yarn-path"?\s+"?([^"\r\n]+)/m.exec(files.text(join(dir, ".yarnrc")) ?? "")?.[1];
  // A release that `yarn set version` saved is Yarn itself.
  const isRelease = (path: string): boolean => /^(?:\.\/)?\.yarn\/releases\/yarn-[\w.-]+\.c?js$/.test(path);
  return [asString(yarnrc?.yarnPath), classicPath].find((path) => path && !isRelease(path));
}

/** A library that is missing or at another version, as after a pull or a production install. */
function pendingLibrary(workspace: Workspace, modules: NodeModules, changed: string[]): string | undefined {
  for (const project of workspace.projects) {
    for (const { name, range, installed, delivery } of npmLibraries(project, { workspace, modules })) {
      const listing = listingOf(project, name);
      if (!listing || isTypesPackage(name) || changed.includes(name) || delivery === "workspace") continue;
      if (!installed && listing.section !== "optionalDependencies") return name;
      const wanted = workspace.packageManager.lockedVersion(project, name, [listing.spec]);
      const fits = (it: string | undefined): boolean => !it || !isRange(it) || satisfies(installed?.version ?? "", it);
      if (installed?.version && !(fits(wanted) && (range === "*" || fits(range)))) return name;
    }
  }
  return undefined;
}

/** Every installed package that the workspace depends on, directly or not, by its real folder. */
function neededPackages(
  { projects }: Workspace,
  modules: NodeModules,
  files: FileReader,
): Map<string, InstalledPackage> {
  const needed = new Map<string, InstalledPackage>();
  const reach = (from: string, names: string[]): void => {
    for (const found of names.flatMap((name) => modules.find(from, name) ?? []))
      needed.set(files.realPath(found.folder), found);
  };
  for (const { dir, packageJson } of projects) reach(dir, dependencyNames(packageJson, "devDependencies"));
  // The loop also visits those that it adds.
  for (const [folder, { manifest }] of needed) reach(folder, dependencyNames(manifest));
  return needed;
}

/** A link that `npm link` or the user made, or a package that was installed without being saved. */
function foreignPackage(
  { root, projects, packageManager }: Workspace,
  needed: Map<string, InstalledPackage>,
  files: FileReader,
): string | undefined {
  const prunes = packageManager.kind === "npm" || packageManager.kind === "yarn-classic";
  const isLocal = (spec: string): boolean => /^(?:(?:file|link|portal|workspace):|[./~]*\/)/.test(spec);
  const declared = [...projects.map(({ packageJson }) => packageJson), ...[...needed.values()].map((it) => it.manifest)]
    .flatMap((manifest) => INSTALLED_SECTIONS.flatMap((section) => stringEntries(manifest?.[section])))
    .concat(packageManager.overrides.map(({ name, spec }) => [name, spec]))
    .flatMap(([name, spec]) => (isLocal(spec) ? [name] : []));
  for (const { dir } of projects) {
    const modules = join(dir, "node_modules");
    const names = files
      .list(modules)
      .flatMap(({ name }) =>
        name[0] === "@" ? files.list(join(modules, name)).map((it) => `${name}/${it.name}`) : name,
      );
    for (const name of names.filter((it) => basename(it)[0] !== "." && !declared.includes(it))) {
      const [folder, real] = [join(modules, name), files.realPath(join(modules, name))];
      if (projects.some((project) => project.dir === real) || !files.isFile(join(real, "package.json"))) continue;
      const isLink =
        real !== join(files.realPath(modules), name) && !/[\\/](?:node_modules|links)[\\/]/.test(prunes ? "" : real);
      if (isLink && (prunes || needed.has(real))) return folder;
      // Typings that nothing needs any more are meant to go, with what they brought.
      const isUnsaved =
        !needed.has(real) && !isTypesPackage(name) && !packageManager.lockedVersion(projects[0], name, []);
      if (prunes && isUnsaved && isWithin(root, real)) return folder;
    }
  }
  return undefined;
}

/** Yarn 1 restores every package from its cache, and keeps only what the package's own script had built by then. */
function editedSinceYarnRan(
  { root }: Workspace,
  needed: Map<string, InstalledPackage>,
  files: FileReader,
): string | undefined {
  const installedAt = statIfPresent(join(root, "node_modules/.yarn-integrity"))?.mtimeMs ?? 0;
  return [...needed.keys()]
    .filter((folder) => /[\\/]node_modules[\\/]/.test(folder))
    .flatMap((folder) => files.walk(folder, (name) => name !== "node_modules").map((path) => join(folder, path)))
    .find((file) => lstatSync(file).mtimeMs > installedAt);
}

/** A package that the install would write anew, and that a script has to build or patch afterwards. */
function needsScripts(workspace: Workspace, packages: InstalledPackage[], changed: string[]): string | undefined {
  const { packageManager, projects } = workspace;
  const nameOf = ({ manifest }: InstalledPackage): string => String(manifest.name);
  // An isolated layout has one folder for each set of peers, so a new peer gives its dependents new, untouched folders.
  const dependents = new Set(
    packages.filter(
      ({ manifest }) =>
        packageManager.layout === "isolated" &&
        changed.some((name) => dig(manifest, "peerDependencies", name) !== undefined),
    ),
  );
  for (const found of dependents)
    for (const other of packages) if (dependencyNames(other.manifest).includes(nameOf(found))) dependents.add(other);
  const written = [
    ...dependents,
    ...packages.filter((found) => changed.includes(nameOf(found)) && !isTypesPackage(nameOf(found))),
  ];

  const builds = (manifest: unknown): boolean => BUILD_SCRIPTS.some((name) => dig(manifest, "scripts", name));
  const projectEdits = projects.some(({ packageJson }) => builds(packageJson));
  const built = written.find(({ manifest, has }) => projectEdits || builds(manifest) || has("binding.gyp"));
  // The package manager applies the patches that are declared to it. Those of patch-package take a script.
  const isArriving = (name: string): boolean =>
    isTypesPackage(name) && !packages.some((found) => nameOf(found) === name);
  const patched = packageManager.patches.find(
    ({ name, label }) =>
      label.endsWith(".patch") && (isArriving(name) || written.some((found) => nameOf(found) === name)),
  );
  return built ? nameOf(built) : patched?.name;
}
