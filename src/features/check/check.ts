import { withCompileService } from "../../compiler/service/service.ts";
import type { ConfigChange, TypingChange } from "../../installer/results.ts";
import { assertProject } from "../../project/assert-project.ts";
import type { ManagerStep } from "../../project/package-manager/step.ts";
import { findRoot } from "../../project/workspace.ts";
import { withRemote } from "../../sources/connect.ts";
import { usageError } from "../../support/errors.ts";
import type { CommonOptions, Warning } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import type { HeldBack, RehearsalSummary } from "../rehearsal/results.ts";
import { type Examination, examine } from "./examine.ts";
import { causeOf, isFixable, toCompilerErrors, toFindings } from "./finding.ts";
import type { CompilerError, Finding, Unjudged } from "./results.ts";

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

// Which lines a typing has changes a few times a year, so `check` can run in an editor or a hook without requests.
const MAX_AGE_MS = 60 * 60 * 1000;

/** Finds the compiler's errors that packages' declarations cause, and types that don't match the code that runs. */
export function check(options: CheckOptions = {}): Promise<CheckResult> {
  const { fix = false, dryRun = false, force = false, strict = false } = options;
  return operate(options, async (session) => {
    if (dryRun && !fix)
      throw usageError("Without --fix, check changes nothing.", "Use --fix --dry-run to see the fixes.");
    if (force && !fix) throw usageError("Without --fix, there is nothing to force.", "Use --fix --force.");
    const root = await findRoot(session);
    assertProject(session, root);
    return withRemote(session, root, (remote) =>
      withCompileService(session, async (service) => {
        if (!fix) remote.registry.maxAgeMs = MAX_AGE_MS;
        const seen = await examine(session, { options, remote, service });
        if (!fix || !seen.diagnoses.some((it) => isFixable(it) && (strict || !it.isAdvice))) return report(seen);
        const { fixed, left, ...fixes } = await (await import("./fix/fix.ts")).applyFixes(seen);
        return { ...report(left), fixed: toFindings(fixed, root), ...fixes };
      }),
    );
  });
}

function report({ context, diagnoses, ownErrors, notCompiled, unjudged, silenced }: Examination): CheckResult {
  const { inventory, subjects, picked, session, run } = context;
  const { root } = inventory.workspace;
  // A cause that breaks one member is a finding, and is not repeated as advice for the others.
  const findings = diagnoses.filter(({ isAdvice }) => !isAdvice);
  const causes = new Set(findings.map(causeOf));
  const advice = diagnoses.filter((diagnosis) => !causes.has(causeOf(diagnosis)));
  const targets = subjects.flatMap(({ programs }) => programs.flatMap(({ target }) => (target.text ? [] : target)));
  return {
    root,
    findings: toFindings(findings, root),
    advice: toFindings(advice, root),
    compiled: targets.map(({ label, compiler }) => ({ config: label, typescript: compiler.version })),
    notCompiled,
    ownErrors: toCompilerErrors(ownErrors, root),
    unjudged,
    silenced,
    checked: new Set(picked.flatMap(({ typings }) => typings.map((it) => it.contents?.folder ?? it.package))).size,
    dryRun: run.options.dryRun ?? false,
    fixed: [],
    heldBack: [],
    edits: [],
    changes: [],
    warnings: session.warnings,
  };
}
