import { posix } from "node:path";
import { scanForGlobals } from "./scan.ts";

/** Globals come from a script, whose whole purpose they are, or from a module that adds some on the side. */
export type Globals = "script" | "module";

/** What a file, with those that it references by path, declares that needs no import. */
export function globalsOf(entry: string | undefined, read: (path: string) => string | undefined): Globals | undefined {
  const queue = new Set(entry ? [entry] : []);
  for (const path of queue) {
    const { affectsGlobals, references, isModule } = scanForGlobals(read(path) ?? "");
    if (!isModule && (affectsGlobals || references.some(({ kind }) => kind === "types"))) return "script";
    // The rest of a large module such as lodash is not worth reading for the difference.
    if (affectsGlobals) return "module";
    for (const { kind, specifier } of references) {
      if (kind === "path") queue.add(posix.join(posix.dirname(path), specifier));
    }
  }
  return undefined;
}
