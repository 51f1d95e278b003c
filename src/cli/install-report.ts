import type { ConfigChange, InstallResult, LibraryInfo, TypingChange } from "../installer/results.ts";
import { whyUntyped } from "../installer/untyped.ts";
import { listOf, plural } from "../support/text.ts";
import type { Outcome } from "./command.ts";
import { paragraphs, style, table } from "./style.ts";

// Wiring a config that has `paths` of its own adds a line or more for each typing.
const LONGEST_DIFF = 24;

export interface InstallReportOptions {
  /** Also list the changes to typings that only other typings need. */
  indirect?: boolean;
  /** Also list the libraries that needed nothing, when nothing changed. */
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
  const others = result.libraries.filter(
    ({ status }) => libraries && (status === "untyped" || changes.length > 0 || result.changed),
  );
  const projects = [...new Set([...changes, ...others].map(({ project }) => project))].sort();
  const body = projects.flatMap((project) => {
    const mine = <T extends { project: string }>(items: T[]): T[] => items.filter((item) => item.project === project);
    const rows = table([...mine(changes).map(changeRow), ...mine(others).map(libraryRow)], " ");
    return projects.length > 1 || project !== "." ? [style.bold(project), ...rows] : rows;
  });
  const sections = [
    lead,
    body,
    ...configSections(result.configChanges, result.dryRun),
    [...wiringChoice(result), summary(result)],
  ];
  return { data: result, lines: paragraphs(sections) };
}

export function changeCells({ name, change, from, to }: TypingChange): string[] {
  if (change === "removed") return [`${style.red("-")} ${name}`, from ?? ""];
  if (change === "updated") return [`${style.cyan("~")} ${name}`, `${from} -> ${to}`];
  return [`${style.green("+")} ${name}`, to ?? ""];
}

function changeRow(typing: TypingChange): string[] {
  return [...changeCells(typing), typing.change === "removed" ? "" : style.dim(typing.reason ?? "")];
}

export function libraryRow({ name, status, note }: LibraryInfo): string[] {
  if (status === "untyped") {
    const advice = note ? whyUntyped(note) : `has no types: try \`dtspm generate ${name}\``;
    return [`${style.yellow("?")} ${name}`, advice];
  }
  const texts = {
    bundled: `ships its own types${note ? `: ${note}` : ""}`,
    managed: "has its @types package in package.json",
    own: "has your own types",
  };
  return [`  ${name}`, style.dim(texts[status])];
}

export function configSections(changes: ConfigChange[], dryRun: boolean): string[][] {
  const shown = dryRun ? changes : changes.slice(0, 4);
  const sections = shown.map(({ file, change, diff }) => {
    const lines = diff
      .split(/\r?\n/)
      .slice(2)
      .filter((line) => /^[+-]/.test(line));
    const cut = !dryRun && lines.length > LONGEST_DIFF ? lines.length - LONGEST_DIFF / 2 : 0;
    const painted = lines
      .slice(0, lines.length - cut)
      .map((line) => (line.startsWith("+") ? style.green(line) : style.red(line)));
    return [
      style.bold(`${file} ${dryRun ? "would be " : ""}${change}:`),
      ...painted,
      ...(cut ? [style.dim(`  and ${cut} more lines`)] : []),
    ];
  });
  const rest = changes.slice(shown.length).map(({ file }) => file);
  return rest.length > 0 ? [...sections, [`Likewise ${listOf(rest)}.`]] : sections;
}

function wiringChoice({ wiring, wiringReason, changed, typings }: InstallResult): string[] {
  const isNews = wiring === "node-modules" && wiringReason && changed && typings.length > 0;
  return isNews ? [`Using the node-modules wiring, because ${wiringReason.replace(/^A /, "a ")}.`] : [];
}

function summary({ typings, path, wiring, wired, changed, dryRun, libraries }: InstallResult): string {
  const count = (direct: boolean): Set<string> =>
    new Set(typings.filter((typing) => typing.direct === direct).map(({ folder }) => folder));
  const direct = count(true);
  const indirect = [...count(false)].filter((folder) => !direct.has(folder)).length;
  const copied = path.startsWith("node_modules/") ? "node_modules/@types/" : `${path}/ and node_modules/@types/`;
  const place = wiring === "node-modules" ? copied : `${path}/`;
  const held = `${plural(direct.size, "typing")}${indirect ? ` and ${plural(indirect, "dependency", "dependencies")}` : ""} in ${place}`;
  const nothing =
    changed || libraries.length > 0 || wired.length > 0
      ? "No typings to install"
      : "Nothing to install: add dependencies, or run `dtspm install <name>`";
  const state =
    (direct.size > 0 ? held : nothing) +
    (wired.length > 0 ? `, ${wiring === "node-modules" ? "seen by" : "wired into"} ${listOf(wired, 3)}` : "");
  if (dryRun) return `${state} ${style.dim(changed ? "(dry run: nothing was written)" : "(dry run: up to date)")}`;
  return `${state} ${style.dim(changed ? `(${process.uptime().toFixed(1)} s)` : "(up to date)")}`;
}
