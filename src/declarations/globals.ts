import { posix } from "node:path";
import { scanDeclarations } from "./scan.ts";

/** Whether a file, or one that it references by path, declares anything that needs no import. */
export function declaresGlobals(entry: string, read: (path: string) => string | undefined): boolean {
  const queue = new Set([entry]);
  for (const path of queue) {
    const { affectsGlobals, references, isModule } = scanDeclarations(read(path) ?? "");
    // A file that is nothing but references exists to load globals, wherever they are.
    if (affectsGlobals || (!isModule && references.length > 0)) return true;
    for (const { kind, specifier } of references) {
      if (kind === "path") queue.add(posix.join(posix.dirname(path), specifier));
    }
  }
  return false;
}
