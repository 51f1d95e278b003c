import { join } from "node:path";
import type { CompileService } from "../../compiler/service/service.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { NodeModules } from "../../project/installed.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import type { Project } from "../../project/workspace.ts";
import { withRemote } from "../../sources/connect.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { allInOrder } from "../../support/async.ts";
import type { Session } from "../../support/session.ts";
import { plural } from "../../support/text.ts";
import { Advisor } from "./advisor.ts";
import type { InspectedError } from "./checked-program.ts";
import { type CheckContext, CheckedProject, type Rule } from "./checked-project.ts";
import { type Diagnosis, toCompilerErrors } from "./finding.ts";
import { PackageGraph } from "./package-graph.ts";
import { inOrder, reconcile } from "./reconcile.ts";
import type { Unjudged } from "./results.ts";
import { checkMends } from "./rules/behind.ts";
import { checkFloors } from "./rules/compiler.ts";
import { checkFolders, checkLockfile, checkOverrides } from "./rules/installation.ts";
import { checkPublished } from "./rules/published.ts";
import { checkUntyped } from "./rules/untyped.ts";
import { checkUnused } from "./rules/unused.ts";
import { checkVersions } from "./rules/versions.ts";
import { checkWiring } from "./rules/wiring.ts";

const RULES: Rule[] = [
  checkVersions,
  checkFloors,
  checkUntyped,
  checkUnused,
  checkPublished,
  checkOverrides,
  checkMends,
];

export interface Examination {
  diagnoses: Diagnosis[];
  unjudged: Unjudged[];
  /** How many typings were looked at. */
  typings: number;
  compiled: { config: string; typescript: string }[];
  /** Why a config could not be compiled, as sentences. */
  notCompiled: string[];
  /** The compiler's errors that no package's declarations explain. */
  ownErrors: InspectedError[];
  usesDtspm: boolean;
  hasWiring: boolean;
}

/**
 * Examines some of a workspace's projects, all of which `inventory` must hold. Without a `service` nothing is
 * compiled. Writes only to the cache.
 */
export function examine(
  session: Session,
  inventory: Inventory,
  projects: Project[],
  service: CompileService | undefined,
): Promise<Examination> {
  const { workspace, placement, folders } = inventory;
  const { files } = session;
  return withRemote(session, workspace.root, async (remote) => {
    const index = await loadIndex(session, workspace, remote);
    const context: CheckContext = {
      session,
      inventory,
      index,
      advisor: new Advisor(session, remote, workspace, index),
      graph: new PackageGraph(files, new NodeModules(files), folders.keys()),
      configs: new ConfigLoader(files),
      typingsDir: join(workspace.root, placement.path),
      texts: new Map(),
      scans: new Map(),
      packageManager: workspace.packageManager,
      usesDtspm: usesDtspm(inventory),
      compiles: service !== undefined,
      subjects: [],
      unjudged: [],
    };
    context.subjects.push(...inventory.projects.map((state) => new CheckedProject(state, context)));
    const picked = context.subjects.filter(({ project }) => projects.includes(project));
    const compiling = service && (await import("./compile.ts"));
    const notCompiled = (service && (await compiling?.compileProjects(context, picked, service))) ?? [];

    const rules = context.usesDtspm ? [...RULES, checkLockfile, checkFolders] : RULES;
    const found = (await allInOrder(picked.flatMap((subject) => rules.map(async (rule) => rule(subject))))).flat();
    found.push(...(await checkWiring(context, picked)));
    const { diagnoses = [], left = [] } = (await compiling?.blameErrors(context, found)) ?? {};

    const typings = picked.flatMap((subject) => subject.typings).map((it) => it.contents?.folder ?? it.package);
    const targets = context.subjects
      .flatMap(({ programs }) => programs.map(({ target }) => target))
      .filter(({ text }) => !text);
    const all = inOrder(reconcile([...found, ...diagnoses]));
    // Any error may come from a typing that is missing, so none is called the project's own yet.
    const missing = all.find(({ code }) => code === "missing-files");
    if (missing && left.length > 0) {
      const count = plural(toCompilerErrors(left, workspace.root).length, "other compiler error");
      missing.evidence = [...missing.evidence, `${count} can't be judged until the files are back.`];
    }
    return {
      diagnoses: all,
      unjudged: [...new Map(inOrder(context.unjudged).map((entry) => [entry.message, entry])).values()],
      typings: new Set(typings).size,
      compiled: targets.map(({ label, compiler }) => ({ config: label, typescript: compiler.version })),
      notCompiled,
      ownErrors: missing ? [] : left,
      usesDtspm: context.usesDtspm,
      hasWiring: picked.some(({ hasWiring }) => hasWiring),
    };
  });
}

/** A manifest with nothing but settings for `check` doesn't make a project one that dtspm installs for. */
function usesDtspm({ saved, folders, workspace, placement }: Inventory): boolean {
  const asks = ({ manifest: { settings } }: Project): boolean =>
    Object.keys({ ...settings.typings, ...settings.devTypings }).length > 0;
  return (
    saved.lockfile !== undefined ||
    folders.size > 0 ||
    (placement.wiring !== "node-modules" && workspace.projects.some(asks))
  );
}
