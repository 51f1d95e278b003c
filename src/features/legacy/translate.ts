// An old `install` line in a project that is dtspm's, or nobody's yet.

import { resolveWithAdditions } from "../../installer/additions.ts";
import { changeSettings } from "../../installer/manifest-changes.ts";
import { linkInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import { withWorkspace } from "../../installer/state.ts";
import { DtspmError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import type { InstallOptions } from "../install/options.ts";
import { parseExpression, parseLocation } from "./locations.ts";
import { keepAtSource } from "./migrate/convert.ts";
import { judge, subjectOf, type Wanted } from "./modernizer.ts";
import { changeOldProject, type OldContext } from "./rc.ts";
import { nameOfLocation } from "./restore/install.ts";

export interface TranslateOptions extends InstallOptions {
  /** Typings' --source and --global. */
  source?: string;
  global?: boolean;
  /** Whether the line has TSD's flags, whose scripts go on to use typings/tsd.d.ts. */
  fromTsd?: boolean;
}

export function installTranslated(options: TranslateOptions): Promise<InstallResult & { notes: string[] }> {
  const { add = [], dev = false, force, filter, production, fromTsd } = options;
  const plan = async (context: OldContext): Promise<InstallResult & { notes: string[] }> => {
    const source = options.source ?? (fromTsd || options.global ? "dt" : context.defaultSource);
    const [texts, notes]: [string[], string[]] = [[], []];
    for (const text of add)
      texts.push(...(await translate(text, source, options, { ...context, dir: context.session.cwd }, notes)));

    const { current } = context.workspace;
    const isNew = current.id === "." && !current.manifest.source && !context.saved.lockfile;
    const workspace = await changeSettings(context.workspace, current.id, (settings) => {
      if (fromTsd && isNew) settings.bundle = "typings/tsd.d.ts";
    });
    const request = { policy: "resolve", force, filter, production } as const;
    const { state, resolved } = await resolveWithAdditions(withWorkspace(context, workspace), texts, dev, request);
    return { ...(await linkInstall(state, resolved, request)), notes };
  };
  return operate(options, (session) => changeOldProject(session, options, plan));
}

/** What `dtspm install` takes for one old argument. */
async function translate(
  text: string,
  source: string,
  { global }: TranslateOptions,
  context: OldContext,
  notes: string[],
): Promise<string[]> {
  const isOld = /^(?:[^@:]*=)?(?:\w+~|registry:|bower:|npm:.*\.d\.ts$)|typings\.json(?:#|$)/.test(text);
  // A range or a source in dtspm's own spelling means what it always does.
  if (!isOld && /.[@:]|^\.|^\//.test(text)) return [text];
  const { name, request } = parseExpression(text, source);
  const location = parseLocation(request);
  const argumentOf = (entry: Wanted): string => (entry.spec === "*" ? entry.name : `${entry.name}@${entry.spec}`);
  const subject = location.kind === "registry" && subjectOf(location, global ? undefined : name);
  if (!subject)
    return (await keepAtSource(name ?? (await nameOfLocation(text, location, context)), location, context)).map(
      argumentOf,
    );
  const { status, reason, wanted } = await judge(subject, context);
  if (status === "unneeded") notes.push(`${text} is no longer needed: ${reason}.`);
  if (status !== "unknown") return wanted.map(argumentOf);
  const hint = `\`dtspm search ${subject.path}\` finds names.`;
  throw new DtspmError("E_NOT_FOUND", `${text} can't be installed: ${reason}.`, { hint });
}
