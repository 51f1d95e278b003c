const CONFLICT = /^<{7}.*\r?\n([\s\S]*?)(?:^\|{7}.*\r?\n[\s\S]*?)?^={7}\r?\n([\s\S]*?)^>{7}.*(?:\r?\n)?/gm;

/** Our and their version of a text that has git's conflict markers, and nothing for one that has none. */
export function conflictSides(text: string): [ours: string, theirs: string] | undefined {
  const ours = text.includes("<<<<<<<") ? text.replace(CONFLICT, "$1") : text;
  return ours === text ? undefined : [ours, text.replace(CONFLICT, "$2")];
}

/** The text with the lines of both sides, if every line in conflict passes the test. Otherwise it stays as it is. */
export function withBothSides(text: string, isMergeable: (line: string) => boolean): string {
  return text.replace(CONFLICT, (conflict, ours: string, theirs: string) => {
    const lines = (ours + theirs).match(/.*\r?\n/g) ?? [];
    return lines.every((line) => isMergeable(line.trim())) ? [...new Set(lines)].join("") : conflict;
  });
}
