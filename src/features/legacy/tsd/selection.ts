// TSD's selectors and filters.

import coerce from "semver/functions/coerce.js";
import { DtspmError, usageError } from "../../../support/errors.ts";
import { remember } from "../../../support/records.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { plural } from "../../../support/text.ts";
import { isRange, newestFirst, satisfies } from "../../../support/versions.ts";
import { wildcardMatcher } from "../../../support/wildcard.ts";
import type { Definition } from "../definition-names.ts";

export interface TsdSelector {
  /** `latest`, `all`, or a range of the versions in file names. */
  version?: string;
  /** Comparisons such as `>=2012-01-01`. */
  date?: string;
  commit?: string;
  /** Also take the files that the chosen ones refer to. */
  resolve?: boolean;
  /** How many matches there must, and may, be. */
  min?: number;
  max?: number;
  /** How many matches may each cost requests. */
  limit?: number;
}

const DEFAULT_LIMIT = 50;

/** Tests definitions against `module`, `project/module` or `project/`, with `*` for any text. */
export function selectorMatcher(selector: string): (definition: Definition) => boolean {
  const parts = selector
    .toLowerCase()
    .replace(/\.d\.ts$/, "")
    .split("/");
  const [project = "*", module] =
    parts.length > 1 && !selector.startsWith("@") ? [parts[0], parts.at(-1)] : ["*", parts.join("/")];
  const [isProject, isModule] = [wildcardMatcher([project || "*"]), wildcardMatcher([module || "*"])];
  return ({ folder, file, version }) =>
    isProject(folder.toLowerCase()) &&
    (isModule(file.toLowerCase()) || (version !== undefined && isModule(`${file}-${version}`.toLowerCase())));
}

/** Of each module's files, those that --version asks for. A file without a version is the most recent. */
export function withVersion<T extends Definition>(definitions: T[], range = "latest"): T[] {
  assertVersionFilter(range);
  if (range === "all") return definitions;
  const modules = new Map<string, T[]>();
  for (const found of definitions) remember(modules, `${found.folder}/${found.file}`, () => []).push(found);
  const numbered = ({ version }: T): string => coerce(version)?.version ?? "9999.0.0";
  return [...modules.values()].flatMap((files) => {
    const allowed = files.filter((file) => range === "latest" || satisfies(numbered(file), range));
    const [newest] = newestFirst(allowed.map(numbered));
    return allowed.find((file) => numbered(file) === newest) ?? [];
  });
}

export function assertVersionFilter(range = "latest"): void {
  if (range !== "latest" && range !== "all" && !isRange(range))
    throw usageError(`"${range}" is not a version filter.`, 'Use latest, all, or a range such as ">=0.8 <0.10".');
}

/** A day stands for all of it, in UTC. */
export function dateMatcher(filter: string | undefined): (time: string) => boolean {
  const tests = (filter?.trim().split(/(?<![<>=])\s+/) ?? []).map((term) => {
    const [, operator = "=", text = ""] = /^(?:([<>]=?|=)=?)?\s*(.*)$/.exec(term) ?? [];
    const isDay = /^\d{4}-\d\d-\d\d$/.test(text);
    const start = isDay || /^\d{4}-\d\d-\d\dT/.test(text) ? Date.parse(text) : Number.NaN;
    if (Number.isNaN(start)) throw usageError(`"${term}" is not a date filter.`, 'Write it as ">=2012-01-31".');
    const end = start + (isDay ? 24 * 3600 * 1000 : 1);
    return (time: number) => operator.includes(time < start ? "<" : time >= end ? ">" : "=");
  });
  return (time) => tests.every((test) => test(Date.parse(time)));
}

export function assertCount(count: number, { min = 0, max = 0, limit }: TsdSelector, costsRequests: boolean): void {
  const found = `The selection has ${plural(count, "match", "matches")}`;
  const fail = (problem: string, hint: string): never => {
    throw new DtspmError("E_SELECTION", `${found}, ${problem}.`, { hint });
  };
  if (count < min) fail(`fewer than --min ${min}`, "Widen the selector.");
  if (max > 0 && count > max) fail(`more than --max ${max}`, "Narrow the selector.");
  if (costsRequests && limit !== 0 && count > (limit ?? DEFAULT_LIMIT))
    fail("and each needs requests of its own", `Narrow the selector, or allow them with --limit ${count}.`);
}

export function noMatch(selector: string, known: string[] = []): DtspmError {
  return new DtspmError("E_NOT_FOUND", `No definition matches "${selector}" with these filters.`, {
    hint: `${didYouMean(selector, known)}\`dtspm query "*${selector.replace(/^.*\/|\*/g, "")}*"\` lists what there is.`,
  });
}
