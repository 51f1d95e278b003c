// `"wiring": "auto"`: whether the typings live in typings/ or in package.json.
import { dirname, join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { IgnoreRules } from "../../project/gitignore.ts";
import { LOCKFILE_VERSION } from "../../project/lockfile.ts";
import { readableConfigs } from "../../project/tsconfig/discovery.ts";
import { findManagedRoot, type Placement, type Project, placementOf, type Workspace } from "../../project/workspace.ts";
import type { FileReader } from "../../support/files.ts";
import { OverlayReader } from "../../support/overlay.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { ancestors, isWithin, relativePosix } from "../../support/paths.ts";
import { stringEntries } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import type { State } from "../state.ts";
import { loadedBothWays, needsBaseUrl } from "../wire/paths.ts";
import type { InstallRequest } from "./linker.ts";
import { TOOLS, TREE_READERS } from "./tools.ts";

/** The arguments of these commands name no program, as in `npm publish --tag next`. */
const TAGS_AND_BRANCHES = /(?<![\w:-])(?:publish|version|dist-tag|git)\s[^;&|"']*/g;
const TOOL_CONFIG = /^\.?([a-z]+?)(?:rc(?:\.\w+)?|\.config\.\w+|\.jsonc?)$/;

type Surroundings = Pick<State, "session" | "workspace">;

/** The home that is asked for, else the one that the workspace has, else the one that suits it. */
export async function chooseHome(
  state: Surroundings & Pick<State, "saved">,
  allFacts: ProjectFacts[],
  { wiring, policy }: Partial<InstallRequest> = {},
): Promise<Placement> {
  const { workspace, saved } = state;
  const [{ manifest, packageJson }] = workspace.projects;
  const { wiring: setting = "auto", path, bundle } = manifest.settings;
  const asked = placementOf(workspace);
  if (wiring || setting !== "auto") return { ...asked, wiring: wiring ?? asked.wiring };
  const locked = saved.lockfile?.wiring;
  if (locked?.mode === "node-modules") return { ...asked, wiring: locked.mode, reason: locked.reason };
  const hasTypings = Object.keys({ ...saved.lockfile?.packages, ...saved.lockfile?.pinned }).length > 0;
  // Only an install that may choose anew moves a workspace, even one whose lockfile holds no typing.
  const mayMove = !saved.lockfile || policy === "resolve";
  if (path !== undefined || bundle !== undefined || !packageJson || !mayMove) return asked;
  const reason = hasTypings
    ? await reasonToLeave(state)
    : allFacts.some(({ managed }) => managed.size > 0)
      ? "package.json has @types packages already"
      : await reasonAgainstTypings(state, allFacts);
  return reason ? { ...asked, wiring: "node-modules", reason } : asked;
}

/**
 * Where dtspm 0.1 kept other tools out of typings/, the folder goes along with those entries. It stays unless the package
 * manager can install the typings at once, since a build may be next.
 */
async function reasonToLeave(state: Surroundings & Pick<State, "saved">): Promise<string | undefined> {
  const { lockfile } = state.saved;
  if (!lockfile || lockfile.lockfileVersion >= LOCKFILE_VERSION || state.session.offline) return undefined;
  const { withoutIgnoreEntries } = await import("../upgrade/upgrade.ts");
  const files = [...withoutIgnoreEntries(state, lockfile).keys()].map((it) => relativePosix(state.workspace.root, it));
  if (files.length === 0) return undefined;
  const { obstacleToInstall } = await import("../../project/package-manager/start.ts");
  const obstacle = await obstacleToInstall(state.session, state.workspace, []);
  return obstacle ? undefined : `dtspm no longer keeps typings/ listed in ${listOf(files)}`;
}

/** What would go wrong with typings/ in this workspace, as a clause. `@types` entries in package.json don't count. */
export async function reasonAgainstTypings(state: Surroundings, allFacts: ProjectFacts[]): Promise<string | undefined> {
  const { session, workspace } = state;
  const { path } = placementOf(workspace);
  const reader = treeReaderOf(allFacts);
  return (
    allFacts.flatMap((facts) => pathsObstacles(facts, workspace, session.files))[0]?.cause ??
    (reader && `${reader} would read ${path}/`) ??
    allFacts.flatMap(({ project }) => signOfPublishing(project, workspace.root, session.files) ?? [])[0] ??
    allFacts.flatMap(dualImports)[0] ??
    (isGitIgnored(workspace, session.files) ? `git ignores ${path}/` : undefined) ??
    ((await wouldBeMembers(state, path)) ? `the workspace would take the folders in ${path}/ for members` : undefined)
  );
}

/** The tools that the wiring in force breaks. Whoever has asked for it by name has presumably seen to them. */
export function toolsAtRisk(facts: ProjectFacts, workspace: Workspace, { wiring }: Placement) {
  const isAccepted = workspace.projects[0].manifest.settings.wiring === wiring;
  return wiring === "paths" ? pathsObstacles(facts, workspace, facts.files).map((it) => ({ ...it, isAccepted })) : [];
}

/** The tools of a project that `paths` breaks, each with a clause that says how. */
export function pathsObstacles(
  facts: ProjectFacts,
  workspace: Workspace,
  files: FileReader,
): { tool: string; cause: string }[] {
  const used = toolsOf(facts);
  const found = TOOLS.flatMap(([harm, ...names]) => {
    const tool = names.find((name) => used.has(name));
    return tool ? [{ tool, cause: `${tool} ${harm}` }] : [];
  });
  const { programs, generated } = readableConfigs(
    facts.project,
    join(workspace.root, placementOf(workspace).path),
    files,
  );
  const compiler = facts.compilers[0]?.version;
  if (compiler && needsBaseUrl(compiler) && !(programs.length > 0 && programs.every((it) => it.value("baseUrl"))))
    found.push({ tool: "typescript", cause: `TypeScript ${compiler} refuses \`paths\` without \`baseUrl\`` });
  for (const tool of generated.slice(0, 1))
    found.push({ tool, cause: `${tool} is generated and can't be given \`paths\`` });
  return found;
}

/** Under `bundler`, only node_modules can give `import` and `require` each its own types. */
function dualImports(facts: ProjectFacts): string[] {
  const { files, typingsDir } = facts;
  return facts
    .programs()
    .filter((config) => /^preserve$/i.test(`${config.value("module")}`))
    .map((config) => rootFiles(config, files, (folder) => folder !== typingsDir))
    .flatMap((sources) => loadedBothWays(sources.flatMap((file) => files.text(file) ?? [])))
    .filter((specifier) => facts.installed(packageOfSpecifier(specifier) ?? specifier)?.shipsTypes === false)
    .map((specifier) => `${specifier} is both imported and required, which \`paths\` can't tell apart`);
}

/** A linter or formatter that the workspace uses. One that only an editor or a CI job runs shows by its config. */
export function treeReaderOf(allFacts: ProjectFacts[]): string | undefined {
  const used = allFacts.flatMap((facts) => [
    ...toolsOf(facts),
    ...facts.files.list(facts.project.dir).flatMap(({ name }) => TOOL_CONFIG.exec(name)?.[1] ?? []),
  ]);
  return TREE_READERS.find((name) => used.includes(name));
}

/** Whether a clone would lack the typings folder, or some of its files. Many a .gitignore has it from a template. */
export function isGitIgnored(workspace: Workspace, files: FileReader): boolean {
  const { root } = workspace;
  const top =
    ancestors(root).find((dir) => files.isFolder(join(dir, ".git")) || files.isFile(join(dir, ".git"))) ?? root;
  const sample = join(root, placementOf(workspace).path, "node/index.d.ts");
  const folders = ancestors(dirname(sample)).filter((folder) => isWithin(top, folder));
  if (!folders.some((folder) => files.isFile(join(folder, ".gitignore")))) return false;
  const rules = new IgnoreRules(files);
  const ignored = folders.reverse().find((folder) => folder !== top && rules.ignores(top, folder, true));
  // A project that is ignored as a whole is in no clone.
  return ignored ? !isWithin(ignored, root) : rules.ignores(top, sample, false);
}

/** Each typing has a package.json, so a pattern such as `**` makes it a member. */
async function wouldBeMembers({ session, workspace }: Surroundings, path: string): Promise<boolean> {
  const files = new OverlayReader();
  files.write(join(workspace.root, path, "node/package.json"), "{}");
  const { members } = await findManagedRoot({ ...session, files }, workspace.root);
  return members.includes(`${path}/node`);
}

function toolsOf({ libraries, project }: ProjectFacts): Set<string> {
  const words = stringEntries(project.packageJson?.scripts).flatMap(([, script]) =>
    script.replace(TAGS_AND_BRANCHES, "").split(/[\s;&|"'()]+/),
  );
  return new Set([
    ...libraries.map((library) => library.package),
    ...words.map((word) => word.replace(/(.)@.*/, "$1")),
  ]);
}

/** What shows that a project is published, as a clause whose paths start from `root`. */
export function signOfPublishing(project: Project, root: string, files: FileReader): string | undefined {
  const { dir, packageJson } = project;
  if (!packageJson || String(packageJson.private) === "true") return undefined;
  const field = ["files", "exports", "types", "typings", "bin"].find((key) => packageJson[key] !== undefined);
  const emitting = (): string | undefined =>
    readableConfigs(project, "", files).programs.find(
      (config) => (config.value("declaration") ?? config.value("composite")) === true && !config.value("noEmit"),
    )?.file;
  const name = (file: string): string => relativePosix(root, file);
  if (field) return `"${field}" in ${name(join(dir, "package.json"))} shows a published package`;
  if (files.isFile(join(dir, ".npmignore"))) return `${name(join(dir, ".npmignore"))} shows a published package`;
  const config = emitting();
  return config && `${name(config)} emits declarations, whose users can't see typings/`;
}
