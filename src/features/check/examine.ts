import { dirname, join } from "node:path";
import { installedFiles } from "../../compiler/plug-n-play.ts";
import { chooseHome } from "../../installer/homes/choose-home.ts";
import { linkerFor } from "../../installer/homes/linker.ts";
import { type Inventory, takeInventory } from "../../installer/inventory.ts";
import { selectProjects } from "../../project/filter.ts";
import { listingOf } from "../../project/package-manager/listing.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import type { Project, Workspace } from "../../project/workspace.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { allInOrder } from "../../support/async.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import type { Session } from "../../support/session.ts";
import { plural } from "../../support/text.ts";
import { PackageGraph } from "../rehearsal/package-graph.ts";
import { Advisor } from "./advisor.ts";
import type { InspectedError } from "./checked-program.ts";
import { type CheckContext, CheckedProject, type Rule, type Run } from "./checked-project.ts";
import { causeOf, type Diagnosis, inOrder, type Remedy, reconcile, toCompilerErrors } from "./finding.ts";
import type { Unjudged } from "./results.ts";
import { checkMends } from "./rules/behind.ts";
import { checkFolders, checkLockfile, checkOverrides, checkWiring } from "./rules/installation.ts";
import { checkPublished } from "./rules/published.ts";
import { checkUntyped } from "./rules/untyped.ts";
import { checkUnused } from "./rules/unused.ts";
import { checkVersions } from "./rules/versions.ts";
import { silencer } from "./silence.ts";

const RULES: Rule[] = [checkVersions, checkUntyped, checkUnused, checkPublished, checkOverrides];

const LEFT_WIDE: Remedy = {
  repair: undefined,
  command: undefined,
  hint: "Leave the range as it is: this package is published, and a narrower one would bind all its users.",
};

/** Nothing that is silenced is in it. */
export interface Examination {
  context: CheckContext;
  diagnoses: Diagnosis[];
  unjudged: Unjudged[];
  /** How many findings were left out. */
  silenced: number;
  /** Why a config could not be compiled, as sentences. */
  notCompiled: string[];
  /** The compiler's errors that no package's declarations explain. */
  ownErrors: InspectedError[];
}

/** Examines the project that the session's files show: the disk, or the disk with `changes`. Writes only to the cache. */
export async function examine(outer: Session, run: Run, changes: OverlayChange[] = []): Promise<Examination> {
  const { silence = [], compile = true } = run.options;
  const context = await contextOf(outer, run, changes);
  const { workspace } = context.inventory;
  const { picked } = context;
  const isSilenced = silencer(workspace, silence);
  const compiling = compile ? await import("./compile.ts") : undefined;
  const notCompiled = (await compiling?.compileProjects(context)) ?? [];

  // What a rehearsal has installed and wired is as the installer wants it.
  const isOnDisk = changes.length === 0;
  const rules = [
    ...RULES,
    ...(isOnDisk ? [checkMends, ...(context.usesDtspm ? [checkLockfile, checkFolders] : [])] : []),
  ];
  const found = (await allInOrder(picked.flatMap((subject) => rules.map(async (rule) => rule(subject))))).flat();
  if (isOnDisk) found.push(...(await checkWiring(context)));
  const { diagnoses = [], left = [] } = (await compiling?.blameErrors(context, found)) ?? {};
  const all = inOrder(reconcile([...found, ...diagnoses]));
  // Any error may come from a typing that is missing, so none is called the project's own yet.
  const missing = all.find(({ code }) => code === "missing-files");
  if (missing && left.length > 0) {
    const count = plural(toCompilerErrors(left, workspace.root).length, "other compiler error");
    missing.evidence = [...(missing.evidence ?? []), `${count} can't be judged until the files are back.`];
  }
  const kept = all
    .filter((it) => !isSilenced(it))
    .map((it) => (narrowsPublishedRange(it, workspace) ? { ...it, ...LEFT_WIDE } : it));
  const compiles = left.length === 0 && all.every(({ errors = [] }) => errors.every(({ hidden }) => hidden));
  const unjudged = new Map(inOrder(context.unjudged).map((entry) => [entry.message, entry]));
  return {
    context,
    diagnoses: compiling && isOnDisk ? await compiling.vetRemedies(context, kept, compiles) : kept,
    unjudged: [...unjudged.values()].filter((entry) => !isSilenced(entry)),
    silenced: new Set(all.filter(isSilenced).map(causeOf)).size,
    notCompiled,
    ownErrors: missing ? [] : left,
  };
}

async function contextOf(outer: Session, run: Run, changes: OverlayChange[]): Promise<CheckContext> {
  const { filter, compile = true } = run.options;
  let [session, inventory] = [outer, await takeInventory(outer)];
  const { root, packageManager } = inventory.workspace;
  if (compile && packageManager.layout === "pnp") {
    session = { ...outer, files: installedFiles(root) };
    inventory = await takeInventory(session);
  }
  const { workspace, placement, folders } = inventory;
  const index = await loadIndex(session, workspace, run.remote);
  run.advisor ??= new Advisor(session, run.remote, workspace, index);
  const context: CheckContext = {
    run,
    session,
    changes,
    inventory,
    index,
    advisor: run.advisor,
    graph: new PackageGraph(session.files, folders.keys()),
    configs: new ConfigLoader(session.files),
    typingsDir: join(root, placement.path),
    texts: new Map(),
    scans: new Map(),
    packageManager: workspace.packageManager,
    usesDtspm: await usesDtspm(session, inventory),
    compiles: compile,
    subjects: [],
    picked: [],
    unjudged: [],
  };
  const projects = selectProjects(workspace, filter, session.cwd);
  context.subjects.push(...inventory.projects.map((state) => new CheckedProject(state, context)));
  context.picked.push(...context.subjects.filter(({ project }) => projects.includes(project)));
  return context;
}

/** A manifest with nothing but settings for `check` doesn't make a project one that dtspm installs for. */
async function usesDtspm(session: Session, { saved, folders, workspace, projects }: Inventory): Promise<boolean> {
  const asks = ({ manifest: { settings } }: Project): boolean =>
    Object.keys({ ...settings.typings, ...settings.devTypings }).length > 0;
  if (saved.lockfile || folders.size > 0) return true;
  if (!workspace.projects.some(asks)) return false;
  const allFacts = projects.map(({ facts }) => facts);
  return !(await linkerFor(await chooseHome({ session, workspace, saved }, allFacts))).entries;
}

/** A range in a published package's `dependencies` binds all its users, which a mere floor doesn't justify. */
function narrowsPublishedRange({ code, isAdvice, repair }: Diagnosis, { projects }: Workspace): boolean {
  const restsOnFloor = isAdvice || code === "ahead-of-runtime";
  if (!restsOnFloor || repair?.kind !== "dependency" || repair.spec === undefined || repair.section) return false;
  const holder = projects.find(({ dir }) => dir === dirname(repair.file));
  const section = holder && listingOf(holder, repair.package)?.section;
  return (
    holder?.name !== undefined &&
    holder.packageJson?.private !== true &&
    (section ?? "devDependencies") !== "devDependencies"
  );
}
