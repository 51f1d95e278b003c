import { JavaScriptCompiler } from "../../compiler/javascript/compiler.ts";
import { NOT_BUILT, NOT_INSTALLED } from "../../compiler/uses/requests.ts";
import { assertProject } from "../../project/assert-project.ts";
import { readWorkspaceFacts } from "../../project/facts.ts";
import { selectProjects } from "../../project/filter.ts";
import { loadWorkspace } from "../../project/workspace.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import { listOf } from "../../support/text.ts";
import { silencer } from "../check/silence.ts";
import { probeLimits } from "../generate/live/run.ts";
import { LibraryInspector } from "./library/inspector.ts";
import { verifyPackage } from "./package/verify-package.ts";
import { type VerifyContext, verifyProject } from "./project/verify-project.ts";
import { VerifyReport } from "./report.ts";
import type { EntryComparison, VerifyResult } from "./results.ts";

export type { VerifyResult };

export interface VerifyOptions extends CommonOptions {
  /** A package or folder whose declarations are to be compared with the library. Default: the project's sources. */
  target?: string;
  /** Also load the libraries, each in a process of its own. That runs their code with your rights. */
  run?: boolean;
  /** Seconds that loading one may take. Default: 10. */
  timeout?: number;
  /** Megabytes that loading one may use. Default: 1024. */
  memory?: number;
  /** Findings to leave out, on top of the manifest's: `code`, `code:name` or `*:name`. */
  silence?: string[];
  /** Workspace members to verify, by name or folder. */
  filter?: string[];
}

/** Finds the code that compiles and then fails, because a library's types promise what its code doesn't have. */
export function verify(options: VerifyOptions = {}): Promise<VerifyResult> {
  return operate(options, async (session) => {
    const { target, run = false, filter } = options;
    const limits = probeLimits(options);
    if (target === "")
      throw usageError("The package's name is empty.", "Name a package or a folder, or none for the project.");
    if (!run && (options.timeout ?? options.memory) !== undefined) {
      throw usageError("--timeout and --memory limit code that runs, and without --run none does.", "Add --run.");
    }
    const workspace = await loadWorkspace(session);
    const { root } = workspace;
    if (target === undefined) assertProject(session, root);
    const isSilenced = silencer(workspace, options.silence ?? []);
    const projects =
      target === undefined || filter?.length ? selectProjects(workspace, filter, session.cwd) : [workspace.current];
    const picked = (await readWorkspaceFacts(session, workspace)).filter(({ project }) => projects.includes(project));

    const compiler = new JavaScriptCompiler(root);
    const report = new VerifyReport(root);
    const inspector = new LibraryInspector(session, compiler, run ? limits : undefined, target !== undefined);
    const context: VerifyContext = { session, workspace, compiler, inspector, report };
    const entries: EntryComparison[] = [];
    try {
      for (const facts of picked) {
        const from = filter?.length ? facts.project.dir : session.cwd;
        if (target === undefined) await verifyProject(context, facts);
        else entries.push(...(await verifyPackage(context, facts, target, from)));
      }
    } finally {
      compiler.close();
    }
    const { findings, gaps, judged } = report;
    if (findings.length === 0) assertSawLibrary(report);
    return {
      root,
      findings: findings.filter((finding) => !isSilenced(finding)),
      unjudged: gaps,
      judged,
      notJudged: gaps.reduce((sum, { count }) => sum + count, 0),
      silenced: findings.filter(isSilenced).length,
      ran: run,
      ...(target !== undefined && { entries, coverage: coverageOf(entries) }),
      warnings: session.warnings,
    };
  });
}

/** Where no library could be looked at, "no findings" would pass for an all-clear. */
function assertSawLibrary({ libraries }: VerifyReport): void {
  const obstacles = [...libraries.values()];
  if (obstacles.length === 0 || obstacles.includes(undefined)) return;
  const names = [...libraries].filter(([, obstacle]) => obstacle === obstacles[0]).map(([name]) => name);
  const hint =
    obstacles[0] === NOT_INSTALLED
      ? "Run the package manager's install first. Plug'n'Play isn't read: verify needs node_modules."
      : obstacles[0] === NOT_BUILT
        ? "Build the workspace first."
        : "verify reads the JavaScript of the libraries that source files import. With --run it loads them too.";
  throw new DtspmError("E_VERIFY_NO_LIBRARY", `No library could be looked at. ${listOf(names)}: ${obstacles[0]}.`, {
    hint,
  });
}

/** Rounded down, so that 100 means all. Missing where nothing of the library could be seen. */
function coverageOf(entries: EntryComparison[]): number | undefined {
  const matched = entries.reduce((sum, entry) => sum + entry.matched, 0);
  const present = entries.reduce((sum, entry) => sum + entry.undeclared, matched);
  return present > 0 ? Math.floor((1000 * matched) / present) / 10 : undefined;
}
