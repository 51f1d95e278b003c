import type { ConfigChange, InstallResult, LibraryInfo, TypingChange } from "../installer/results.ts";
import { whyUntyped } from "../installer/untyped.ts";
import { listOf, plural } from "../support/text.ts";
import type { Outcome } from "./command.ts";
import { byProject, firstLines, paintChange, paragraphs, present, style, table } from "./style.ts";

// Wiring a config that has `paths` of its own adds a line or more for each typing.
const LONGEST_DIFF = 24;

export interface InstallReportOptions {
  /** Also list the changes to typings that only other typings need. */
  indirect?: boolean;
  /** Also tell of the libraries that got no typing: a row if the user has something to do, else a count. */
  libraries?: boolean;
  /** Lines to come first. */
  lead?: string[];
}

/** What a command did to the typings and the configs. */
export function installOutcome(
  result: InstallResult,
  { indirect, libraries, lead = [] }: InstallReportOptions = {},
): Outcome {
  const changes = result.changes.filter(({ direct, change }) => direct || (indirect && change === "updated"));
  // A note, like the user's own types, tells of something that was wired or couldn't be.
  const isTold = (name: string): boolean =>
    result.warnings.some(({ code, message }) => code === "W_HELD_BACK" && message.includes(` for ${name} `));
  const others = result.libraries.filter(
    ({ name, status, note, imported }) =>
      libraries &&
      (status === "untyped" ? (imported || note) && !isTold(name) : (note || status === "own") && result.changed),
  );
  const body = byProject([...changes, ...others], (mine) =>
    table([...mine(changes).map(changeRow), ...mine(others).map(libraryRow)], " "),
  );
  const unlisted = libraries ? result.libraries.filter((library) => !others.includes(library)) : [];
  const diffs = result.dryRun ? configSections(result.configChanges, true) : [];
  const ending = [
    ...(libraries ? homeLines(result) : []),
    ...(result.dryRun ? [] : [...pinLines(result), ...fileLines(result)]),
    summary(result, unlisted, libraries),
    ...managerLines(result.packageManager, result.dryRun),
  ];
  return { data: result, lines: paragraphs([lead, body, ...diffs, ending]) };
}

/** Whether the package manager has installed what changed in package.json. */
export function managerLines(step: InstallResult["packageManager"], dryRun: boolean): string[] {
  if (!step || dryRun) return [];
  if (step.ran) return [`Ran \`${step.command}\`, with scripts off.`];
  return [`Now run \`${step.command}\`${step.reason ? `: dtspm did not, because ${step.reason}` : ""}.`];
}

export function changeCells({ name, change, from, to }: TypingChange): string[] {
  if (change === "removed") return [`${style.red("-")} ${name}`, from ?? ""];
  if (change === "updated") return [`${style.cyan("~")} ${name}`, `${from} -> ${to}`];
  return [`${style.green("+")} ${name}`, to ?? ""];
}

function changeRow(typing: TypingChange): string[] {
  return [...changeCells(typing), typing.change === "removed" ? "" : style.dim(typing.reason ?? "")];
}

export function libraryRow({ name, status, note, imported }: LibraryInfo): string[] {
  if (status === "untyped") {
    const advice = note ? whyUntyped(note) : `has no types${imported ? `: try \`dtspm generate ${name}\`` : ""}`;
    return [`${style.yellow("?")} ${name}`, advice];
  }
  const texts = {
    bundled: `ships its own types${note ? `: ${note}` : ""}`,
    managed: "has its @types package in package.json",
    own: "has your own types",
  };
  return [`  ${name}`, style.dim(texts[status])];
}

/** A dry run shows every changed line of every file, and a real one the first few. */
export function configSections(changes: ConfigChange[], dryRun: boolean): string[][] {
  const shown = dryRun ? changes : changes.slice(0, 4);
  const sections = shown.map(({ file, change, diff }) => {
    const lines = diff.split(/\r?\n/).filter((line, at) => at > 1 && /^[+-]/.test(line));
    const title = style.bold(`${file} ${dryRun ? "would be " : ""}${change}:`);
    return [title, ...firstLines(lines.map(paintChange), dryRun ? Infinity : LONGEST_DIFF)];
  });
  const rest = changes.slice(shown.length).map(({ file }) => file);
  return [...sections, present(rest.length > 0 && `Likewise ${listOf(rest)}.`)];
}

/** Said when `auto` first puts typings into package.json. */
function homeLines({ wiringReason, changes, typings }: InstallResult): string[] {
  const added = changes.filter(({ change, direct }) => direct && change === "added");
  const isFirst = added.length > 0 && added.length >= typings.filter(({ direct }) => direct).length;
  if (!wiringReason || !isFirst) return [];
  return [
    `The typings go into package.json, because ${wiringReason}. \`dtspm migrate --wiring paths\` moves them to typings/.`,
  ];
}

function pinLines({ pins }: InstallResult): string[] {
  if (!pins) return [];
  const listed = pins.map(({ name, spec, parent }) => `${name} to ${spec}${parent ? ` for ${parent}` : ""}`);
  return [`Pinned ${listOf(listed, 8)}, since the package manager would choose otherwise.`];
}

/** The files that changed, but for those that the summary names. `--dry-run` and `--json` have the diffs. */
function fileLines(result: InstallResult): string[] {
  const { isNamed } = wordsFor(result);
  const verbs = { created: "Created", edited: "Edited", removed: "Removed" };
  return Object.entries(verbs).flatMap(([kind, verb]) => {
    const files = result.configChanges.flatMap(({ file, change }) =>
      change === kind && !(change === "edited" && isNamed(file)) ? file : [],
    );
    return files.length > 0 ? `${verb} ${listOf(files, 8)}.` : [];
  });
}

/** How the summary speaks of the home that a result names, and which files that makes it name. */
function wordsFor({ wiring, typings, path, wired }: InstallResult) {
  const count = (direct: boolean): Set<string> =>
    new Set(typings.filter((typing) => typing.direct === direct).map(({ folder }) => folder));
  const direct = count(true);
  const indirect = [...count(false)].filter((folder) => !direct.has(folder)).length;
  const some = (rest: string): string | false => direct.size > 0 && plural(direct.size, "typing") + rest;
  if (wiring === "node-modules")
    return {
      held: some(" in package.json"),
      wiredInto: "",
      isNamed: (file: string) => /(?:^|\/)package\.json$/.test(file),
    };
  return {
    held: some(`${indirect ? ` and ${plural(indirect, "dependency", "dependencies")}` : ""} in ${path}/`),
    wiredInto: wired.length > 0 ? `, wired into ${listOf(wired, 3)}` : "",
    isNamed: (file: string) => wired.includes(file),
  };
}

function summary(result: InstallResult, unlisted: LibraryInfo[], isInstall = false): string {
  const { wired, changed, dryRun, libraries } = result;
  const { held, wiredInto } = wordsFor(result);
  const nothing = !isInstall
    ? "No typings are installed"
    : changed || libraries.length > 0 || wired.length > 0
      ? "No typings to install"
      : "Nothing to install: add dependencies, or run `dtspm install <name>`";
  const state = (held || nothing) + wiredInto + libraryCounts(unlisted);
  if (dryRun) return `${state} ${style.dim(changed ? "(dry run: nothing was written)" : "(dry run: up to date)")}`;
  return `${state} ${style.dim(changed ? `(${process.uptime().toFixed(1)} s)` : "(up to date)")}`;
}

const COUNTED: Record<LibraryInfo["status"], [one: string, many: string]> = {
  bundled: ["ships its own", "ship their own"],
  managed: ["has @types in package.json", "have @types in package.json"],
  own: ["has yours", "have yours"],
  untyped: ["has no types", "have no types"],
};

/** Such as "; 12 libraries ship their own, 1 has no types". One that several members use counts once. */
function libraryCounts(libraries: LibraryInfo[]): string {
  const counts = Object.entries(COUNTED).flatMap(([status, [one, many]]) => {
    const { size } = new Set(libraries.filter((library) => library.status === status).map(({ name }) => name));
    return size > 0 ? { size, verb: size === 1 ? one : many } : [];
  });
  return counts
    .map(({ size, verb }, at) => (at === 0 ? `; ${plural(size, "library", "libraries")} ${verb}` : `, ${size} ${verb}`))
    .join("");
}
