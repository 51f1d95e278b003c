import { dirname } from "node:path";
import { type CompileService, withCompileService } from "../../compiler/service/service.ts";
import { type Inventory, takeInventory } from "../../installer/inventory.ts";
import type { ConfigChange, TypingChange } from "../../installer/results.ts";
import { assertProject } from "../../project/assert-project.ts";
import { selectProjects } from "../../project/filter.ts";
import { listingOf } from "../../project/package-manager/listing.ts";
import type { ManagerStep } from "../../project/package-manager/step.ts";
import type { Workspace } from "../../project/workspace.ts";
import { usageError } from "../../support/errors.ts";
import type { CommonOptions, Warning } from "../../support/events.ts";
import { FileReader } from "../../support/files.ts";
import { operate } from "../../support/operate.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import type { HeldBack, RehearsalSummary } from "../rehearsal/results.ts";
import { type Examination, examine } from "./examine.ts";
import { causeOf, type Diagnosis, isFixable, type Remedy, toCompilerErrors, toFindings } from "./finding.ts";
import type { CompilerError, Finding, Unjudged } from "./results.ts";
import { silencer } from "./silence.ts";

export interface CheckOptions extends CommonOptions {
  /** Apply the safe fixes. */
  fix?: boolean;
  /** With `fix`: work out the changes, and make none. */
  dryRun?: boolean;
  /** With `fix`: also apply the fixes that add compiler errors. */
  force?: boolean;
  /** With `fix`: `false` leaves the package manager's install to the user. */
  install?: boolean;
  /** `false` runs only the rules that need no compiler. */
  compile?: boolean;
  /** Let `fix` act on advice too. The command also fails on it. */
  strict?: boolean;
  /** Findings to leave out, on top of the manifest's: `code`, `code:name` or `*:name`. */
  silence?: string[];
  /** Workspace members to check, by name or folder. */
  filter?: string[];
}

export interface CheckResult {
  /** The workspace's root. */
  root: string;
  /** What is wrong. After `fix`, what still is; after a dry run, all that was found. */
  findings: Finding[];
  /** What is worth knowing, but breaks nothing. */
  advice: Finding[];
  /** What could not be settled without the registry. */
  unjudged: Unjudged[];
  /** The configs that were compiled, relative to the root, each with its version of TypeScript. */
  compiled: { config: string; typescript: string }[];
  /** Why a config could not be compiled, as sentences. With any, the check has not passed. */
  notCompiled: string[];
  /** The compiler's errors that no package's declarations explain. They are no findings. */
  ownErrors: CompilerError[];
  /** How many findings were left out. */
  silenced: number;
  /** How many typings were looked at. */
  checked: number;
  dryRun: boolean;
  /** The findings that `fix` dealt with, or in a dry run would. */
  fixed: Finding[];
  /** The fixes that it left out, because they would add compiler errors. Their findings stay in `findings`. */
  heldBack: HeldBack[];
  /** What was compiled to find that out. Only where there was something to fix. */
  rehearsal?: RehearsalSummary;
  /** Its changes to package.json files and configs. */
  edits: ConfigChange[];
  /** Its changes to the typings folder. */
  changes: TypingChange[];
  /** Whether the package manager was started for an edited package.json, and if not, why. */
  packageManager?: ManagerStep;
  /** Its command, where the user has to run it. */
  next?: string;
  warnings: Warning[];
}

const LEFT_WIDE: Remedy = {
  repair: undefined,
  command: undefined,
  hint: "Leave the range as it is: this package is published, and a narrower one would bind all its users.",
};

/** Finds the compiler's errors that packages' declarations cause, and types that don't match the code that runs. */
export function check(options: CheckOptions = {}): Promise<CheckResult> {
  return operate(options, (session) => withCompileService(session, (service) => checkWith(service, session, options)));
}

async function checkWith(service: CompileService, session: Session, options: CheckOptions): Promise<CheckResult> {
  const { fix = false, dryRun = false, force = false, strict = false, install, filter } = options;
  if (dryRun && !fix)
    throw usageError("Without --fix, check changes nothing.", "Use --fix --dry-run to see the fixes.");
  if (force && !fix) throw usageError("Without --fix, there is nothing to force.", "Use --fix --force.");
  let seen = await survey(service, session, options);
  const { inventory, diagnoses, usesDtspm, hasWiring } = seen;
  const { root } = inventory.workspace;
  const report = (left: Diagnosis[]): CheckResult => ({
    root,
    ...sortOut(left, root),
    compiled: seen.compiled,
    notCompiled: seen.notCompiled,
    ownErrors: toCompilerErrors(seen.ownErrors, root),
    unjudged: seen.unjudged,
    silenced: seen.silenced,
    checked: seen.typings,
    dryRun,
    fixed: [],
    heldBack: [],
    edits: [],
    changes: [],
    warnings: session.warnings,
  });
  if (!fix || !diagnoses.some((it) => isFixable(it) && (strict || !it.isAdvice))) return report(diagnoses);

  const { applyFixes } = await import("./fix/fix.ts");
  const reexamine = async (): Promise<Diagnosis[]> => {
    seen = await survey(service, { ...session, files: new FileReader() }, options);
    return seen.diagnoses;
  };
  const plan = { service, inventory, diagnoses, usesDtspm, hasWiring, strict, dryRun, force, filter, install };
  const { fixed, left, ...fixes } = await applyFixes(session, { ...plan, reexamine });
  return { ...report(left), fixed: toFindings(fixed, root), ...fixes };
}

/** An examination of the project as it is on disk, without what is silenced. */
async function survey(
  service: CompileService,
  session: Session,
  { silence = [], filter, compile = true }: CheckOptions,
): Promise<Examination & { inventory: Inventory; silenced: number }> {
  const inventory = await takeInventory(session);
  const { workspace } = inventory;
  assertProject(session, workspace.root);
  const isSilenced = silencer(workspace, silence);
  const projects = selectProjects(workspace, filter, session.cwd);
  const examination = await examine(session, inventory, projects, compile ? service : undefined);
  const needed = compile ? await neededToCompile(service, session, inventory, examination) : [];
  return {
    ...examination,
    inventory,
    diagnoses: examination.diagnoses
      .filter((diagnosis) => !isSilenced(diagnosis) && !needed.includes(diagnosis))
      .map((diagnosis) => (narrowsPublishedRange(diagnosis, workspace) ? { ...diagnosis, ...LEFT_WIDE } : diagnosis)),
    unjudged: examination.unjudged.filter((entry) => !isSilenced(entry)),
    silenced: new Set(examination.diagnoses.filter(isSilenced).map(causeOf)).size,
  };
}

/** The findings of version rules whose release would break other packages' declarations, or be rejected itself. */
async function neededToCompile(
  service: CompileService,
  session: Session,
  inventory: Inventory,
  { diagnoses: all, compiled, ownErrors, usesDtspm, hasWiring }: Examination,
): Promise<Diagnosis[]> {
  // It costs a compile, so it is asked only where there is a sign of it.
  const diagnoses = all.filter(({ mayNotCompile, repair, isAdvice }) => mayNotCompile && repair && !isAdvice);
  const compiles =
    compiled.length > 0 &&
    ownErrors.length === 0 &&
    all.every(({ errors = [] }) => errors.every(({ isHidden }) => isHidden));
  if (diagnoses.length === 0 || !compiles) return [];
  const { applyFixes } = await import("./fix/fix.ts");
  const plan = { service, inventory, diagnoses, usesDtspm, hasWiring, dryRun: true, force: false, filter: undefined };
  const { heldBack } = await applyFixes(
    { ...session, warnings: [], warn() {} },
    { ...plan, strict: false, reexamine: async () => [] },
  );
  const impossible = heldBack.filter(({ errors }) => errors.some(({ file }) => file && isDeclarationFile(file)));
  return diagnoses.filter(({ name, project }) => impossible.some((it) => it.name === name && it.project === project));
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

/** A cause that breaks one member is a finding, and is not repeated as advice for the others. */
function sortOut(diagnoses: Diagnosis[], root: string): Pick<CheckResult, "findings" | "advice"> {
  const findings = diagnoses.filter(({ isAdvice }) => !isAdvice);
  const causes = new Set(findings.map(causeOf));
  const advice = diagnoses.filter((diagnosis) => !causes.has(causeOf(diagnosis)));
  return { findings: toFindings(findings, root), advice: toFindings(advice, root) };
}
