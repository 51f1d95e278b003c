import type { PackageFolder } from "./listing.ts";
import type { ManagedRoot } from "./root.ts";

/** One word of a command line, for POSIX shells and Windows alike. */
export function quoted(word: string): string {
  return /^[\w@/.:~=+-]+$/.test(word) ? word : `"${word.replace(/["$`\\]/g, "\\$&")}"`;
}

/** A command that is run in the root and changes one project's dependencies. */
export function commandIn(
  { kind, tool }: ManagedRoot,
  { id, name }: PackageFolder,
  hasMembers: boolean,
  words: string[],
): string {
  const atRoot = hasMembers && (kind === "pnpm" ? "-w" : kind === "yarn-classic" && "-W");
  const inMember = {
    npm: [...words, "-w", id],
    pnpm: [...words, "--filter", `./${id}`],
    yarn: name ? ["workspace", name, ...words] : ["--cwd", id, ...words],
    bun: [...words, "--cwd", id],
  };
  return [tool, ...(id === "." ? [...words, ...(atRoot ? [atRoot] : [])] : inMember[tool])].map(quoted).join(" ");
}
