// An entry that stays at its source, and an old `install` line in a project that is dtspm's, or nobody's yet.

import { posix } from "node:path";
import { resolveWithAdditions } from "../../installer/additions.ts";
import { changeSettings } from "../../installer/manifest-changes.ts";
import { linkInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import { withWorkspace } from "../../installer/state.ts";
import { isTypingName } from "../../project/specifier.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import type { InstallOptions } from "../install/options.ts";
import { entryError, type OldLocation, parseExpression, parseLocation } from "./locations.ts";
import { attempt, judge, subjectOf, type Wanted } from "./modernizer.ts";
import { changeOldProject, type OldContext } from "./rc.ts";
import { mainCandidates, pathOf, readDescriptor, type SourcePlace, Sources, sibling } from "./restore/sources.ts";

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
  if (!subject) {
    const kept = await keepAtSource(name ?? (await nameOfLocation(text, location, context)), location, context);
    return kept.map(argumentOf);
  }
  const { status, reason, wanted } = await judge(subject, context);
  if (status === "unneeded") notes.push(`${text} is no longer needed: ${reason}.`);
  if (status !== "unknown") return wanted.map(argumentOf);
  const hint = `\`dtspm search ${subject.path}\` finds names.`;
  throw new DtspmError("E_NOT_FOUND", `${text} can't be installed: ${reason}.`, { hint });
}

/** The entry for a source, and one for each dependency that its typings.json has. */
export async function keepAtSource(name: string, location: OldLocation, context: OldContext): Promise<Wanted[]> {
  const sources = new Sources(context);
  const wanted: Wanted[] = [];
  const queue = new Map<string, [OldLocation, from?: SourcePlace]>([[name, [location]]]);
  for (const [name, [location, from]] of queue) {
    if (!isTypingName(name)) throw entryError(`"${name}" can't be the name of a typing.`, "Rename the entry.");
    const subject = subjectOf(location, name);
    if (subject) wanted.push(...(await judge(subject, context)).wanted);
    if (subject || location.kind === "registry") continue;
    const descriptor = await readDescriptor(sources.locate(location, from), sources);
    const { place, main, files, dependencies } = descriptor;
    const [only, second] = main === undefined ? files : [];
    const target = second
      ? place
      : (await sources.require(only ? [sibling(place, only)] : mainCandidates(descriptor))).place;
    const entry = { name, spec: specOf(target, sources) };
    await attempt(entry, context);
    wanted.push(entry);
    for (const [other, request] of dependencies)
      if (!queue.has(other)) queue.set(other, [parseLocation(request), place]);
  }
  return wanted;
}

/** A place as dtspm's manifest writes it. A typings.json stands for its folder. */
export function specOf(place: SourcePlace, sources: Sources): string {
  const isDescriptor = pathOf(place).endsWith(".json");
  if (place.kind === "url") return isDescriptor ? new URL(".", place.url).href : place.url;
  if (place.kind === "file") return sources.describe(isDescriptor ? sibling(place, ".") : place).replace(/:$/, ":.");
  const path = posix.join(place.repo, isDescriptor ? posix.dirname(place.path) : place.path);
  return `${place.kind}:${path}${place.ref === "master" ? "" : `#${place.ref}`}`;
}

/** What an argument without `name=` is installed as. */
export async function nameOfLocation(text: string, location: OldLocation, context: OldContext): Promise<string> {
  if (location.kind === "registry") return location.name;
  const sources = new Sources(context);
  const name =
    "package" in location ? location.package : (await readDescriptor(sources.locate(location), sources)).name;
  if (name) return name;
  throw usageError(`"${text}" doesn't say what it is called.`, `Write <name>=${text}.`);
}
