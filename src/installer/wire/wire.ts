import { basename, dirname, join } from "node:path";
import type { TypingsIndex } from "../../project/index/index.ts";
import { NodeModules } from "../../project/installed.ts";
import { STATE_FOLDER } from "../../project/places.ts";
import type { Placement, Workspace } from "../../project/workspace.ts";
import { mangle } from "../../support/package-names.ts";
import { ancestors, isWithin, relativePosix } from "../../support/paths.ts";
import { sortedRecord } from "../../support/records.ts";
import { decodeText, encodeText } from "../../support/text.ts";
import type { Folder, FolderRules } from "../layout/folders.ts";
import { type InstallRecord, installRecordOf } from "../layout/install-record.ts";
import { ModulesState, stageModuleFolders } from "../layout/module-folders.ts";
import { type BundleReference, isBlankBundle, readReferences, updateBundle } from "./bundle.ts";
import { type ConfigEdit, planConfigs, stageConfigs } from "./configs.ts";
import type { GeneratedFiles, WiringContext } from "./context.ts";
import { moduleContents } from "./module-contents.ts";
import { typesFoldersOf } from "./module-plan.ts";
import { SCOPE_MANIFEST } from "./needs.ts";
import { LINKS_FILE } from "./own-types.ts";
import { bundledGlobals, describeProjects, withCoveredMembers } from "./projects.ts";
import type { WiredTyping } from "./typing.ts";
import { type InstalledProject, wiredTypings } from "./typings.ts";

export interface WirePlan extends FolderRules {
  workspace: Workspace;
  placement: Placement;
  index: TypingsIndex;
  projects: InstalledProject[];
  folders: Map<string, Folder>;
  /** Every typings folder and bundle file that may hold something of dtspm's. */
  typingsDirs: string[];
  bundleFiles: string[];
  links: Map<string, string>;
  /** The files that `link` found in packages. Without them, the bundle's lines for those stay. */
  linkedFiles: string[] | undefined;
  /** Whether to drop the user's references too where they lead to a typing or package that is gone. */
  dropDeadReferences: boolean;
  expectsLeftovers?: boolean;
  /** Other files for the state folder, by name. */
  state: Record<string, string>;
}

export interface Wiring {
  typings: Map<string, WiredTyping[]>;
  edits: ConfigEdit[];
  wired: string[];
  /** What of dtspm's lies in node_modules/@types afterwards. */
  moduleFolders: [folder: string, record: InstallRecord][];
  /** The files that the bundle file references afterwards. */
  references: string[];
}

/** Stages the bundle file, the folders in node_modules/@types, the generated files and the configs. */
export async function stageWiring(plan: WirePlan): Promise<Wiring> {
  const { root, transaction } = plan;
  const context = wiringContext(plan);
  const all = wiredTypings(plan.projects, plan);
  const projects = describeProjects(
    plan.projects.map(({ facts }) => ({ facts, typings: all.get(facts.project.id) ?? [] })),
    context,
  );

  const [rootProject] = projects;
  const globals = rootProject ? bundledGlobals(rootProject, context) : new Map<string, string>();
  const inUse = projects.some(({ typings }) => typings.length > 0);
  const references = stageBundle(
    context.bundleFile,
    { install: [...globals.keys()], link: plan.linkedFiles },
    inUse,
    plan,
  );
  for (const former of plan.bundleFiles.filter((file) => file !== context.bundleFile))
    stageBundle(former, { install: [] }, false, plan);
  context.extraReferences = references.filter(({ owner }) => owner === "link" || (owner === "user" && inUse));

  // A package manager may adopt a copy of ours when package.json comes to list the same package.
  const listed = new Set(projects.flatMap(({ facts }) => [...facts.managed.keys()].map(mangle)));
  const isFolderWiring = plan.placement.wiring === "node-modules";
  const wanted = isFolderWiring ? moduleContents(projects, plan.folders, context) : new Map<string, never>();
  await stageModuleFolders(
    wanted,
    context.modulesState,
    (folder) =>
      isFolderWiring &&
      listed.has(basename(folder)) &&
      context.modulesState.records.get(folder)?.package === `@types/${basename(folder)}`,
    plan,
  );

  const configs = planConfigs(withCoveredMembers(projects, context), context);
  const links = sortedRecord([...plan.links].map(([name, folder]) => [name, relativePosix(root, folder)]));
  const state = { ...plan.state, ...(plan.links.size > 0 && { [LINKS_FILE]: `${JSON.stringify(links, null, 2)}\n` }) };
  for (const [name, content] of Object.entries(state)) configs.generated.set(join(context.stateDir, name), content);
  const stale = stageGenerated(configs.generated, configs.untouched, plan);
  stageConfigs(configs, transaction);
  // Last, so that a killed run leaves no config that extends a file which is gone.
  for (const file of stale) transaction.removeFile(file);
  return {
    typings: all,
    edits: configs.edits,
    wired: configs.wired,
    moduleFolders: Array.from(wanted, ([folder, { label, files }]) => [folder, installRecordOf(label, files)]),
    references: references.flatMap(({ kind, target }) => (kind === "path" ? target : (globals.get(target) ?? []))),
  };
}

export function wiringContext(
  plan: Omit<WirePlan, "projects" | "links" | "linkedFiles" | "dropDeadReferences" | "state">,
): WiringContext {
  const { session, root, workspace, placement, transaction } = plan;
  const { files } = session;
  const typingsDir = join(root, placement.path);
  const leaving = new Set([...transaction.changed, ...plan.bundleFiles]);
  // npm links a workspace member too, and one of those may live in a folder named like the typings folder.
  const isOwnTarget = (target: string): boolean =>
    plan.folders.has(target) ||
    leaving.has(target) ||
    (plan.typingsDirs.some((dir) => isWithin(dir, target)) && !files.isFolder(target));
  const typesFolders = typesFoldersOf(plan);
  for (const folder of typesFolders) transaction.recover(folder);
  const installed = [...plan.folders.keys()];
  return {
    session,
    root,
    workspace,
    placement,
    index: plan.index,
    modules: new NodeModules(files),
    modulesState: new ModulesState(typesFolders, files, isOwnTarget),
    typingsDir,
    stateDir: join(typingsDir, STATE_FOLDER),
    bundleFile: join(root, placement.bundle),
    extraReferences: [],
    installedFolders: new Map(
      plan.typingsDirs.map((dir) => [
        dir,
        new Set(installed.filter((folder) => folder.startsWith(dir) && isWithin(dir, folder))),
      ]),
    ),
    leaving,
    expectsLeftovers: plan.expectsLeftovers ?? false,
    knownGlobals: new Map(),
    declaredGlobals: new Map(),
  };
}

function stageBundle(
  file: string,
  wanted: Parameters<typeof updateBundle>[2],
  keep: boolean,
  plan: WirePlan,
): BundleReference[] {
  const { session, transaction } = plan;
  const bytes = session.files.bytes(file);
  const source = bytes && decodeText(bytes);
  const isDead = ({ kind, target, owner }: BundleReference): boolean => {
    if (kind !== "path" || (owner === "user" && !plan.dropDeadReferences)) return false;
    const packages = ancestors(target).find((folder) => /[\\/](?:node_modules|bower_components)$/.test(folder));
    // Before the package manager has run, every such file is missing.
    const judgeable = packages
      ? session.files.isFolder(packages)
      : owner === "link" || plan.typingsDirs.some((dir) => isWithin(dir, target));
    return judgeable && !session.files.isFile(target);
  };
  const text = updateBundle(file, source?.text, wanted, isDead);
  if (isBlankBundle(text) && !keep) {
    if (source) transaction.removeFile(file);
  } else if (text !== source?.text) {
    transaction.writeFile(file, encodeText({ text, encoding: source?.encoding ?? "utf8" }));
  }
  return readReferences(file, text);
}

/** Writes the generated files that differ, and returns those that are no longer needed. */
function stageGenerated(
  generated: GeneratedFiles,
  untouched: string[],
  { session, transaction, typingsDirs }: WirePlan,
): string[] {
  const { files } = session;
  for (const [file, content] of generated) {
    // All but the links can be made again.
    const flush = file.endsWith(LINKS_FILE);
    if (files.text(file)?.replaceAll("\r\n", "\n") !== content) transaction.writeFile(file, content, { flush });
  }
  const existing = typingsDirs
    .filter((dir) => files.isFolder(dir))
    .flatMap((dir) => [
      ...files.walk(join(dir, STATE_FOLDER), (name) => name !== "staging").map((path) => join(dir, STATE_FOLDER, path)),
      ...files
        .list(dir)
        .map(({ name }) => join(dir, name, "package.json"))
        .filter((file) => /[\\/]@[^\\/]+$/.test(dirname(file)) && files.text(file) === SCOPE_MANIFEST),
    ]);
  const isStaged = (file: string): boolean => file.endsWith(".dtspm-new");
  return existing.filter(
    (file) =>
      !generated.has(file) &&
      !isStaged(file) &&
      !untouched.some((prefix) => file === `${prefix}.json` || isWithin(prefix, file)),
  );
}
