// An old `install` line in a project that is dtspm's, or nobody's yet.
import { addingSteps } from "../../installer/additions.ts";
import { changeSettings } from "../../installer/manifest-changes.ts";
import type { InstallResult } from "../../installer/results.ts";
import { type SyncPlan, sync } from "../../installer/sync.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import type { InstallOptions } from "../install/options.ts";
import { parseExpression } from "./expression.ts";
import { parseLocation } from "./locations.ts";
import { type ConvertContext, keepAtSource } from "./migrate/convert.ts";
import type { Conversion } from "./migrate/outcome.ts";
import { Modernizer } from "./modernizer.ts";
import { readOldSettings } from "./rc.ts";
import { nameOfLocation } from "./restore/add.ts";
import { Sources } from "./restore/sources.ts";
import { registrySubject } from "./subjects.ts";

export interface TranslateOptions extends InstallOptions {
  /** Typings' --source and --global. */
  source?: string;
  global?: boolean;
  /** Whether the line has TSD's flags, whose scripts go on to use typings/tsd.d.ts. */
  fromTsd?: boolean;
}

export async function installTranslated(options: TranslateOptions): Promise<InstallResult & { notes: string[] }> {
  const { add = [], dev = false, filter = [], frozenLockfile } = options;
  const notes: string[] = [];
  const result = await operate(options, (outer) => {
    const { session, rewriteUrl, defaultSource } = readOldSettings(outer);
    if (frozenLockfile) throw usageError("Adding a typing changes the lockfile.", "Leave --frozen-lockfile out.");
    let steps: Pick<SyncPlan, "before" | "after"> = {};
    return sync(session, {
      ...options,
      policy: "resolve",
      async before(state) {
        const { current, root } = state.workspace;
        const facts = (await readWorkspaceFacts(session, state.workspace)).find(({ project }) => project === current);
        const modernizer = new Modernizer(state, facts as ProjectFacts);
        const context = { ...state, dir: session.cwd, rewriteUrl, modernizer };
        const source = options.source ?? (options.fromTsd || options.global ? "dt" : defaultSource);
        const texts: string[] = [];
        for (const text of add) texts.push(...(await translate(text, source, options, context, notes)));

        const isNew = current.dir === root && !current.manifest.source && !state.saved.lockfile;
        const workspace = await changeSettings(state.workspace, current.id, (settings) => {
          if (options.fromTsd && isNew) settings.bundle = "typings/tsd.d.ts";
        });
        steps = addingSteps(texts, dev, filter);
        return (await steps.before?.({ ...state, workspace })) ?? workspace;
      },
      after: async (state, ...rest) => (await steps.after?.(state, ...rest)) ?? state.workspace,
    });
  });
  return { ...result, notes };
}

/** What `dtspm install` takes for one old argument. */
async function translate(
  text: string,
  source: string,
  { global }: TranslateOptions,
  context: ConvertContext,
  notes: string[],
): Promise<string[]> {
  const isOld = /^(?:[^@:]*=)?(?:\w+~|registry:|bower:|npm:.*\.d\.ts$)|typings\.json(?:#|$)/.test(text);
  // A range or a source in dtspm's own spelling means what it always does.
  if (!isOld && /.[@:]|^\.|^\//.test(text)) return [text];
  const { name, request } = parseExpression(text, source);
  const location = parseLocation(request);
  const wanted: Conversion["wanted"] = [];
  if (location.kind === "registry") {
    const verdict = await context.modernizer.judge(registrySubject(location, global ? undefined : name));
    if (verdict.status === "mapped") wanted.push(verdict);
    else if (verdict.status === "unneeded") notes.push(`${text} is no longer needed: ${verdict.reason}.`);
    else {
      throw new DtspmError("E_NOT_FOUND", `${text} can't be installed: ${verdict.reason.replace(/\.$/, "")}.`, {
        hint: `\`dtspm search ${location.name}\` finds names.`,
      });
    }
  } else {
    const sources = new Sources(context);
    await keepAtSource(
      name ?? (await nameOfLocation(text, location, sources)),
      location,
      undefined,
      wanted,
      sources,
      context,
    );
  }
  return wanted.map((entry) => (entry.spec === "*" ? entry.name : `${entry.name}@${entry.spec}`));
}
