// An old `install` line in a project that is dtspm's, or nobody's yet.

import { resolveWithAdditions } from "../../installer/additions.ts";
import { changeProject } from "../../installer/change-project.ts";
import { changeSettings } from "../../installer/manifest-changes.ts";
import { linkInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import { withWorkspace } from "../../installer/state.ts";
import { DtspmError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import type { InstallOptions } from "../install/options.ts";
import { parseExpression, parseLocation } from "./locations.ts";
import { type Conversion, type ConvertContext, keepAtSource } from "./migrate/convert.ts";
import { Modernizer, registrySubject } from "./modernizer.ts";
import { readOldSettings } from "./rc.ts";
import { nameOfLocation } from "./restore/install.ts";
import { Sources } from "./restore/sources.ts";

export interface TranslateOptions extends InstallOptions {
  /** Typings' --source and --global. */
  source?: string;
  global?: boolean;
  /** Whether the line has TSD's flags, whose scripts go on to use typings/tsd.d.ts. */
  fromTsd?: boolean;
}

export function installTranslated(options: TranslateOptions): Promise<InstallResult & { notes: string[] }> {
  const { add = [], dev = false, force, filter, production, fromTsd } = options;
  return operate(options, (outer) => {
    const { session, rewriteUrl, defaultSource } = readOldSettings(outer);
    return changeProject(session, options, async (first) => {
      const context = { ...first, dir: session.cwd, rewriteUrl, modernizer: await Modernizer.ofCurrent(first) };
      const source = options.source ?? (fromTsd || options.global ? "dt" : defaultSource);
      const [texts, notes]: [string[], string[]] = [[], []];
      for (const text of add) texts.push(...(await translate(text, source, options, context, notes)));

      const { current } = first.workspace;
      const isNew = current.id === "." && !current.manifest.source && !first.saved.lockfile;
      const workspace = await changeSettings(first.workspace, current.id, (settings) => {
        if (fromTsd && isNew) settings.bundle = "typings/tsd.d.ts";
      });
      const request = { policy: "resolve", force, filter, production } as const;
      const { state, resolved } = await resolveWithAdditions(withWorkspace(first, workspace), texts, dev, request);
      return { ...(await linkInstall(state, resolved, request)), notes };
    });
  });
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
