import { join } from "node:path";
import type { FileReader } from "../support/files.ts";
import { importNameOf, isTypesPackage } from "../support/package-names.ts";
import { isWithin } from "../support/paths.ts";
import type { Session } from "../support/session.ts";
import { compareLines, lowestVersion, versionNumbers } from "../support/versions.ts";
import { findBrowserFiles } from "./browser/search.ts";
import { type Host, hostsOf } from "./hosts.ts";
import { type InstalledPackage, NodeModules } from "./installed.ts";
import { leftoverTest } from "./leftovers.ts";
import { type Library, type LibrarySources, npmLibraries } from "./libraries.ts";
import { deployedNodeVersion, hostedNodeVersion, type NodeVersion, namedNodeVersion } from "./node-version.ts";
import type { PackageManager } from "./package-manager/index.ts";
import { RECEIPT_NAME, STATE_FOLDER } from "./places.ts";
import type { Config } from "./tsconfig/config.ts";
import { readableConfigs } from "./tsconfig/discovery.ts";
import type { Project, Workspace } from "./workspace.ts";

/** What one project really uses. */
export interface ProjectFacts {
  project: Project;
  /** The workspace root's facts; missing for the root itself. */
  root: ProjectFacts | undefined;
  /** The members of the workspace whose folders lie within this project's. */
  members: ProjectFacts[];
  files: FileReader;
  typingsDir: string;
  /** The configs that describe a program, as far as they can be read. */
  programs(): Config[];
  /** Without `@types` packages. */
  libraries: Library[];
  /** The `@types` packages that package.json lists, its own or the root's, by the name that they type. */
  managed: Map<string, Library>;
  packageManager: PackageManager;
  /** The programs that its code runs inside. */
  hosts: Host[];
  /** The Node inside its host, else the one that it or the root names, else that of a Dockerfile or of CI. */
  node: NodeVersion | undefined;
  /** Whether it names one outright, which is taken as a wish for Node's types. */
  namesNode: boolean;
  /** Oldest first. */
  compilers: CompilerInUse[];
  /** Whether a package manager has put anything where this project can see it. */
  hasNodeModules: boolean;
  /** A package in the workspace's node_modules as this project sees it, whether it is a direct dependency or not. */
  installed(name: string): InstalledPackage | undefined;
  /** The same as seen from the root, and so from the typings folder. */
  installedAtRoot(name: string): InstalledPackage | undefined;
  /** Whether the root's copy of a package is about to go, with the `@types` packages that brought it. */
  isLeftover(name: string): boolean;
  /** The version of any package, from node_modules or else from the package manager's lockfile. */
  versionOf(name: string): string | undefined;
}

export interface CompilerInUse {
  /** Without a prerelease part. */
  version: string;
  /** Missing when it is named but not installed. */
  folder: string | undefined;
}

const COMPILER_PACKAGE = /^(?:typescript|@typescript\/(?:native-preview|typescript\d+))$/;

/** One for each project, in the workspace's order. */
export async function readWorkspaceFacts(session: Session, workspace: Workspace): Promise<ProjectFacts[]> {
  const sources: LibrarySources = { workspace, modules: new NodeModules(session.files) };
  const allFacts: ProjectFacts[] = [];
  for (const project of workspace.projects)
    allFacts.push(await readProjectFacts(session, project, sources, allFacts[0]));
  for (const facts of allFacts)
    facts.members = allFacts.filter((other) => other !== facts && isWithin(facts.project.dir, other.project.dir));
  return allFacts;
}

async function readProjectFacts(
  session: Session,
  project: Project,
  sources: LibrarySources,
  root: ProjectFacts | undefined,
): Promise<ProjectFacts> {
  const { workspace, modules } = sources;
  const { packageManager } = workspace;
  const listed = npmLibraries(project, sources);
  const libraries = listed.filter(({ name }) => !isTypesPackage(name));
  const site = findBrowserFiles(session, project, workspace);
  if (site.found.length > 0) {
    const { readLibraries } = await import("./browser/libraries.ts");
    libraries.push(
      ...(await readLibraries(session, project, workspace, site, new Set(listed.map(({ name }) => name)))),
    );
  }
  const ownManaged = listed
    .filter(({ name }) => isTypesPackage(name))
    .map((types) => [importNameOf(types.name), types] as const);
  const installed = [...listed, ...(root?.libraries ?? []), ...(root?.managed.values() ?? [])].flatMap(
    (library) => library.installed ?? [],
  );
  const ownNode = await namedNodeVersion(project, session);
  const stated = root?.namesNode || root?.node?.host ? root.node : undefined;
  const hosts = hostsOf(project, libraries);
  const inWorkspace = (from: string, name: string): InstalledPackage | undefined => {
    const found = modules.find(from, name);
    const isOurs = isTypesPackage(name) && found?.has(RECEIPT_NAME);
    return found && !isOurs && isWithin(workspace.root, found.folder) ? found : undefined;
  };
  const holdsPackages = (folder: string): boolean => {
    const isOurs = (name: string): boolean => session.files.isFile(join(folder, "@types", name, RECEIPT_NAME));
    const names = session.files.list(folder).map(({ name }) => name);
    const onlyTypes = names.length > 0 && names.every((name) => name === "@types" || name === STATE_FOLDER);
    return !onlyTypes || session.files.list(join(folder, "@types")).some(({ name }) => !isOurs(name));
  };
  const typingsDir = join(workspace.root, workspace.projects[0].manifest.settings.path ?? "typings");
  let programs: Config[] | undefined;
  return {
    project,
    root,
    members: [],
    files: session.files,
    typingsDir,
    programs: () => {
      programs ??= readableConfigs(project, typingsDir, session.files).programs;
      return programs;
    },
    libraries,
    managed: new Map([...(root?.managed ?? []), ...ownManaged]),
    packageManager,
    hosts,
    node:
      hostedNodeVersion(hosts) ??
      ownNode ??
      stated ??
      (await deployedNodeVersion(project.dir, session.files)) ??
      root?.node,
    namesNode: ownNode !== undefined,
    compilers: findCompilers(listed) ?? root?.compilers ?? hoistedCompiler(modules.find(project.dir, "typescript")),
    hasNodeModules: modules
      .folders(project.dir)
      .some((folder) => isWithin(workspace.root, folder) && holdsPackages(folder)),
    installed: (name) => inWorkspace(project.dir, name),
    installedAtRoot: (name) => inWorkspace(workspace.root, name),
    isLeftover: leftoverTest(workspace.root, installed, modules, session.files),
    versionOf: (name) => inWorkspace(project.dir, name)?.version ?? packageManager.lockedVersion(project, name, []),
  };
}

function findCompilers(libraries: Library[]): CompilerInUse[] | undefined {
  const compilers = libraries
    .filter((library) => COMPILER_PACKAGE.test(library.package))
    .flatMap(({ version, range, installed }) => {
      const known = version ?? lowestVersion(range);
      return known && known !== "0.0.0"
        ? [{ version: versionNumbers(known).join("."), folder: installed?.folder }]
        : [];
    });
  return compilers.length > 0 ? compilers.sort((a, b) => compareLines(a.version, b.version)) : undefined;
}

function hoistedCompiler(installed: InstalledPackage | undefined): CompilerInUse[] {
  return installed?.version ? [{ version: versionNumbers(installed.version).join("."), folder: installed.folder }] : [];
}
