import { dirname, join } from "node:path";
import type { TypingsIndex } from "../../project/index/index.ts";
import { NodeModules } from "../../project/installed.ts";
import type { SavedLockfile } from "../../project/lockfile-read.ts";
import { STATE_FOLDER } from "../../project/places.ts";
import type { Placement, Workspace } from "../../project/workspace.ts";
import type { Changes } from "../../support/changes.ts";
import { withBothSides } from "../../support/conflicts.ts";
import { ancestors, isWithin, relativePosix } from "../../support/paths.ts";
import { sortedRecord } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import type { Folder } from "../layout/folders.ts";
import { type BundleReference, isBlankBundle, isOwnLine, readReferences, updateBundle } from "./bundle.ts";
import { type ConfigEdit, planConfigs } from "./configs.ts";
import type { GeneratedFiles, Route, WiringContext } from "./context.ts";
import { SCOPE_MANIFEST, TYPE_ROOT_ROUTE } from "./needs.ts";
import { LINKS_FILE } from "./own-types.ts";
import { bundledGlobals, describeProjects, withCoveredMembers } from "./projects.ts";
import type { WiredTyping } from "./typing.ts";
import { type InstalledProject, wiredTypings } from "./typings.ts";

export interface WirePlan {
  session: Session;
  root: string;
  changes: Changes;
  workspace: Workspace;
  placement: Placement;
  index: TypingsIndex;
  saved: SavedLockfile;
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
  /** Other files for the state folder, by name. */
  state: Record<string, string>;
}

export interface Wiring {
  typings: Map<string, WiredTyping[]>;
  edits: ConfigEdit[];
  wired: string[];
  /** The files that the bundle file references afterwards. */
  references: string[];
}

/** Adds the bundle file, the generated files and the configs to the changes. */
export function planWiring(plan: WirePlan): Wiring {
  const { root, changes } = plan;
  const context = wiringContext(plan, plan.placement.wiring === "none" ? undefined : TYPE_ROOT_ROUTE);
  const all = wiredTypings(plan.projects, plan);
  const projects = describeProjects(
    plan.projects.map(({ facts }) => ({ facts, typings: all.get(facts.project.id) ?? [] })),
    context,
  );

  const [rootProject] = projects;
  const globals = rootProject ? bundledGlobals(rootProject, context) : [];
  const inUse = projects.some(({ typings }) => typings.length > 0);
  const references = planBundle(context.bundleFile, { install: globals, link: plan.linkedFiles }, inUse, plan);
  for (const former of plan.bundleFiles.filter((file) => file !== context.bundleFile))
    planBundle(former, { install: [] }, false, plan);
  context.extraReferences = references.filter(({ owner }) => owner === "link" || (owner === "user" && inUse));

  const configs = planConfigs(withCoveredMembers(projects, context), context);
  const links = sortedRecord([...plan.links].map(([name, folder]) => [name, relativePosix(root, folder)]));
  const state = { ...plan.state, ...(plan.links.size > 0 && { [LINKS_FILE]: `${JSON.stringify(links, null, 2)}\n` }) };
  for (const [name, content] of Object.entries(state)) configs.generated.set(join(context.stateDir, name), content);
  planGenerated(configs.generated, configs.untouched, plan);
  for (const { file, after } of configs.edits) changes.writeText(file, after);
  return {
    typings: all,
    edits: configs.edits,
    wired: configs.wired,
    references: references.flatMap(({ kind, target }) => (kind === "path" ? target : [])),
  };
}

export function wiringContext(
  plan: Pick<
    WirePlan,
    "session" | "root" | "workspace" | "placement" | "index" | "folders" | "typingsDirs" | "bundleFiles" | "saved"
  >,
  route: Route | undefined,
): WiringContext {
  const { session, root, workspace, placement } = plan;
  const { files } = session;
  const typingsDir = join(root, placement.path);
  const installed = [...plan.folders.keys()];
  return {
    session,
    root,
    workspace,
    placement,
    route,
    index: plan.index,
    modules: new NodeModules(files),
    typingsDir,
    stateDir: join(typingsDir, STATE_FOLDER),
    bundleFile: join(root, placement.bundle),
    formerEntries: plan.saved.lockfile?.formerEntries,
    extraReferences: [],
    installedFolders: new Map(
      plan.typingsDirs.map((dir) => [
        dir,
        new Set(installed.filter((folder) => folder.startsWith(dir) && isWithin(dir, folder))),
      ]),
    ),
    knownGlobals: new Map(),
    declaredGlobals: new Map(),
  };
}

function planBundle(
  file: string,
  wanted: Parameters<typeof updateBundle>[2],
  keep: boolean,
  plan: WirePlan,
): BundleReference[] {
  const { session, changes } = plan;
  const isDead = ({ kind, target, owner }: BundleReference): boolean => {
    if (kind !== "path" || (owner === "user" && !plan.dropDeadReferences)) return false;
    const packages = ancestors(target).find((folder) => /[\\/](?:node_modules|bower_components)$/.test(folder));
    // Before the package manager has run, every such file is missing.
    const judgeable = packages
      ? session.files.isFolder(packages)
      : owner === "link" || plan.typingsDirs.some((dir) => isWithin(dir, target));
    return judgeable && !session.files.isFile(target);
  };
  const saved = changes.text(file);
  const text = updateBundle(file, saved && withBothSides(saved, isOwnLine), wanted, isDead);
  changes.writeText(file, isBlankBundle(text) && !keep ? undefined : text);
  return readReferences(file, text);
}

/** Writes the generated files that differ, and removes those that are no longer needed. */
function planGenerated(
  generated: GeneratedFiles,
  untouched: string[],
  { changes: files, typingsDirs }: WirePlan,
): void {
  for (const [file, content] of generated) {
    if (files.text(file)?.replaceAll("\r\n", "\n") === content) continue;
    files.write(file, content);
    if (!file.endsWith(LINKS_FILE)) files.markRestorable(file);
  }
  const existing = typingsDirs
    .filter((dir) => files.isFolder(dir))
    .flatMap((dir) => [
      ...files.walk(join(dir, STATE_FOLDER)).map((path) => join(dir, STATE_FOLDER, path)),
      ...files
        .list(dir)
        .map(({ name }) => join(dir, name, "package.json"))
        .filter((file) => /[\\/]@[^\\/]+$/.test(dirname(file)) && files.text(file) === SCOPE_MANIFEST),
    ]);
  const isKept = (file: string): boolean =>
    generated.has(file) || untouched.some((prefix) => file === `${prefix}.json` || isWithin(prefix, file));
  for (const file of existing) if (!isKept(file)) files.remove(file);
}
