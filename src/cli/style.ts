import { inspect } from "node:util";

const STYLES = ["bold", "dim", "red", "green", "yellow", "cyan"] as const;

type Style = Record<(typeof STYLES)[number], (text: string) => string>;

// What dtspm itself says to a terminal or to a CI runner is written with a mark that no other text can guess. `render`
// makes every other control character and CI command harmless, and only then replaces the marks.
const MARK = `\uE000${Math.random().toString(36).slice(2, 8)}:`;
const MARKED = new RegExp(`${MARK}(\\d+);`, "g");
const CONTROL = /[^\P{Cc}\t]|[\u2028-\u202E\u2066-\u2069]/gu;
// GitHub Actions obeys a line that starts with `::`. It and Azure Pipelines obey `##[` and `##vso[` anywhere.
const CI_COMMAND = new RegExp(`:(?=:)(?<=^(?:\\s|${MARKED.source})*:)|#(?=#(?:vso)?\\[)`, "g");

/** Starts a line that GitHub Actions is to obey. */
export const WORKFLOW_COMMAND = `${MARK}:`;

export const style = Object.fromEntries(
  STYLES.map((name) => {
    const [open, close] = inspect.colors[name] ?? [];
    return [name, (text: string) => `${MARK}${open};${text}${MARK}${close};`];
  }),
) as Style;

/** Makes one line of styled text safe to print. It stays one line, whatever the names and paths in it hold. */
export function render(line: string, colour: boolean): string {
  return line
    .replace(CONTROL, escaped)
    .replace(CI_COMMAND, escaped)
    .replace(MARKED, colour ? "\u001B[$1m" : "")
    .replace(WORKFLOW_COMMAND, "::");
}

function escaped(character: string): string {
  return character === "\n" ? "\\n" : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Puts an empty line between the sections that have any lines. */
export function paragraphs(sections: string[][]): string[] {
  return sections
    .filter((section) => section.length > 0)
    .flatMap((section, at) => (at > 0 ? ["", ...section] : section));
}

export function wantsColour(isTerminal: boolean, env: NodeJS.ProcessEnv): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR) return env.FORCE_COLOR !== "0";
  return isTerminal && env.TERM !== "dumb";
}

/** Aligns rows into columns. A row's last cell doesn't widen its column. */
export function table(rows: string[][], gap = "  "): string[] {
  const width = (cell: string): number => cell.replace(MARKED, "").length;
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.slice(0, -1).entries())
      widths[column] = Math.max(widths[column] ?? 0, width(cell));
  }
  const pad = (cell: string, column: number): string =>
    cell + " ".repeat(Math.max(0, (widths[column] ?? 0) - width(cell)));
  return rows.map((row) => row.map(pad).join(gap).trimEnd());
}

/** A table's first row. */
export function header(...titles: string[]): string[] {
  return titles.map((title) => title && style.dim(title));
}

/** Leaves out the texts whose condition didn't hold. */
export function present(...texts: (string | false | 0 | undefined)[]): string[] {
  return texts.filter((text): text is string => Boolean(text));
}

/** A title only where there is something to put under it. */
export function titled(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines] : [];
}

export function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

export function firstLines(lines: string[], most: number): string[] {
  const rest = lines.length - most;
  return rest > 0 ? [...lines.slice(0, most), style.dim(`and ${rest} more, which --json lists`)] : lines;
}

/** A line of a diff. */
export function paintChange(line: string): string {
  return line.startsWith("+") ? style.green(line) : line.startsWith("-") ? style.red(line) : line;
}

type OfProject = { project: string };

/** Each workspace member's lines under its name. `mine` picks the items of the member in hand. */
export function byProject(
  all: OfProject[],
  linesOf: (mine: <T extends OfProject>(items: T[]) => T[]) => string[],
): string[] {
  const projects = [...new Set(all.map(({ project }) => project))].sort();
  return projects.flatMap((project) => [
    ...present(projects.join() !== "." && style.bold(project)),
    ...linesOf((items) => items.filter((item) => item.project === project)),
  ]);
}
