import type { Inventory } from "../../../installer/inventory.ts";
import { lockProject } from "../../../installer/layout/project-lock.ts";
import { Transaction } from "../../../installer/layout/transaction.ts";
import type { ConfigChange, TypingChange } from "../../../installer/results.ts";
import { type SyncPlan, sync } from "../../../installer/sync.ts";
import { unifiedDiff } from "../../../support/diff.ts";
import { OverlayReader } from "../../../support/overlay.ts";
import { relativePosix } from "../../../support/paths.ts";
import { remember } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { encodeText } from "../../../support/text.ts";
import { draftSync, quietly } from "../../rehearsal/drafts.ts";
import { sift } from "../../rehearsal/hold-back.ts";
import { withRehearsal } from "../../rehearsal/rehearsal.ts";
import type { HeldBack, NewError, RehearsalSummary } from "../../rehearsal/results.ts";
import type { Diagnosis } from "../finding.ts";
import { editedFiles } from "./edits.ts";
import type { Repair } from "./repair.ts";

export interface FixPlan {
  inventory: Inventory;
  diagnoses: Diagnosis[];
  usesDtspm: boolean;
  hasWiring: boolean;
  dryRun: boolean;
  force: boolean;
  filter: string[] | undefined;
}

export interface Fixes {
  fixed: Diagnosis[];
  heldBack: HeldBack[];
  rehearsal: RehearsalSummary;
  edits: ConfigChange[];
  changes: TypingChange[];
  next?: string;
}

/** One repair, with all the findings that ask for it. */
interface Fix {
  repair: Repair;
  name: string;
  project: string;
  diagnoses: Diagnosis[];
}

/**
 * Rehearses the repairs, and makes those that pass: the edits to package.json files and configs, all or none, and
 * then, where dtspm installs, what brings the typings up to date.
 */
export async function applyFixes(session: Session, plan: FixPlan): Promise<Fixes> {
  const { accepted, heldBack, rehearsal } = await rehearse(session, plan);
  const installs = plan.hasWiring && accepted.length > 0;
  const preview = new OverlayReader();
  await draftEdits(preview, accepted, plan);
  const previewing = { ...(plan.dryRun ? session : quietly(session)), files: preview };
  // An install that would fail, on an edited file say, must do so before anything is written.
  const planned = installs ? await sync(previewing, { ...installPlan(accepted, plan), dryRun: true }) : undefined;
  const edits = await editFiles(session, accepted, plan);
  const installed = installs && !plan.dryRun ? await sync(session, installPlan(accepted, plan)) : planned;
  const { packageManager } = plan.inventory.workspace;
  return {
    fixed: plan.diagnoses.filter((diagnosis) => accepted.some(({ diagnoses }) => diagnoses.includes(diagnosis))),
    heldBack,
    rehearsal,
    edits: [...edits, ...(installed?.configChanges ?? [])],
    changes: installed?.changes ?? [],
    ...(accepted.some(({ repair }) => repair.kind === "dependency") && { next: packageManager.install }),
  };
}

function rehearse(
  session: Session,
  plan: FixPlan,
): Promise<{ accepted: Fix[] } & Pick<Fixes, "heldBack" | "rehearsal">> {
  const { workspace, projects } = plan.inventory;
  const fixes = distinctFixes(plan.diagnoses);
  const allFacts = projects.map(({ facts }) => facts);
  return withRehearsal(session, allFacts, workspace, async (rehearsal) => {
    const trial = async (chosen: Fix[]): Promise<NewError[]> => {
      const changes = await rehearsal.predict(async (overlay) => {
        await draftEdits(overlay, chosen, plan);
        if (plan.hasWiring) await draftSync(session, overlay, installPlan(chosen, plan));
      });
      return rehearsal.newErrors(changes, `with ${chosen.length} of ${fixes.length} fixed`);
    };
    if (plan.force) return { accepted: fixes, heldBack: [], rehearsal: rehearsal.summary(await trial(fixes)) };
    const { accepted, held } = await sift(fixes, trial);
    const heldBack = [...held].map(([fix, errors]): HeldBack => {
      return { name: fix.name, project: fix.project, change: describe(fix, workspace.root), errors };
    });
    return { accepted, heldBack, rehearsal: rehearsal.summary([]) };
  });
}

/** By name, so that the search for culprits keeps one library's fixes together for as long as it can. */
function distinctFixes(diagnoses: Diagnosis[]): Fix[] {
  const fixes = new Map<string, Fix>();
  for (const diagnosis of diagnoses) {
    const { repair, name, project } = diagnosis;
    if (!repair) continue;
    const key = JSON.stringify([repair, repair.kind === "install" && repair.unlock && project]);
    remember(fixes, key, () => ({ repair, name, project, diagnoses: [] })).diagnoses.push(diagnosis);
  }
  const all = [...fixes.values()];
  const position = (fix: Fix): number => all.findIndex(({ name }) => name === fix.name);
  return all.toSorted((a, b) => position(a) - position(b));
}

function describe({ repair }: Fix, root: string): string {
  if (repair.kind === "install") return repair.unlock ? `updating ${repair.unlock}` : "installing";
  if (repair.kind === "files") return repair.label;
  if (repair.kind === "types") return `a new "types" list in ${relativePosix(root, repair.file)}`;
  return repair.spec === undefined ? `removing ${repair.package}` : `${repair.package} ${repair.spec}`;
}

const repairsOf = (fixes: Fix[]): Repair[] => fixes.map(({ repair }) => repair);

async function draftEdits(overlay: OverlayReader, fixes: Fix[], { inventory }: FixPlan): Promise<void> {
  for (const [file, { before, after }] of await editedFiles(repairsOf(fixes), inventory.workspace, overlay))
    overlay.write(file, encodeText({ ...before, text: after }));
}

/** Reads the files anew under the lock: a rehearsal takes long enough for someone to have saved one. */
async function editFiles(session: Session, fixes: Fix[], { inventory, dryRun }: FixPlan): Promise<ConfigChange[]> {
  const { root } = inventory.workspace;
  const lock = dryRun || fixes.length === 0 ? undefined : await lockProject(root, session);
  const transaction = new Transaction(root, lock, session.files);
  try {
    const edited = await editedFiles(repairsOf(fixes), inventory.workspace, session.files);
    for (const [file, { before, after }] of edited) transaction.writeFile(file, encodeText({ ...before, text: after }));
    await transaction.commit(session.signal);
    return [...edited].map(([path, { before, after }]) => {
      const file = relativePosix(root, path);
      return { file, change: "edited", diff: unifiedDiff(file, before.text, after) };
    });
  } finally {
    await transaction.close();
    lock?.release();
  }
}

function installPlan(fixes: Fix[], { usesDtspm, filter }: FixPlan): SyncPlan {
  if (!usesDtspm) return { policy: "keep" };
  const moving = fixes.flatMap(({ repair, project }) =>
    repair.kind === "install" && repair.unlock ? [`${project} ${repair.unlock}`] : [],
  );
  const isUnlocked = (name: string, project: string): boolean => moving.includes(`${project} ${name}`);
  return { policy: "resolve", filter, ...(moving.length > 0 && { isUnlocked }) };
}
