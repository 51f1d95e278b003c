export type Style = Record<keyof typeof CODES, (text: string) => string>;

const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
} as const;

// Styles are written with a mark that package text can't guess, and become escape codes only in `render`,
// after every other control character has been made visible.
const MARK = `\uE000${Math.random().toString(36).slice(2, 8)}:`;
const MARKED = new RegExp(`${MARK}(\\d+);`, "g");
const UNSAFE = /[^\P{Cc}\n\t]|[\u202A-\u202E\u2066-\u2069]/gu;

export const style = Object.fromEntries(
  Object.entries(CODES).map(([name, [open, close]]) => [
    name,
    (text: string) => `${MARK}${open};${text}${MARK}${close};`,
  ]),
) as Style;

/** Makes styled text safe for a terminal. */
export function render(text: string, colour: boolean): string {
  return text
    .replaceAll("\r\n", "\n")
    .replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replace(MARKED, colour ? "\u001B[$1m" : "");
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
