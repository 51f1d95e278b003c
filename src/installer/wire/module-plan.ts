// What the package manager's `@types` folder can do for a typing.
import { join } from "node:path";
import type { ProjectFacts } from "../../project/facts.ts";
import { isPackageName, mangle, typesPackageOf } from "../../support/package-names.ts";
import type { WiringContext } from "./context.ts";
import type { WiredTyping } from "./typing.ts";

/** Whether a folder in `@types` can lead an import of this name to the typing. If not, it takes `paths`. */
export function fitsTypesFolder(
  name: string,
  typing: WiredTyping,
  facts: ProjectFacts,
  _context?: WiringContext,
): boolean {
  if (!isPackageName(name)) return false;
  if (typing.origin !== "own" && typing.origin !== "link") return true;
  // The user's declarations have to win, and the compiler would find these two first.
  return !facts.installed(name)?.shipsTypes && !facts.installed(typesPackageOf(name));
}

export function folderOf(name: string, dir: string): string {
  return join(dir, "node_modules/@types", mangle(name));
}
