import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "./prepare.js";

/** Deletes the emitted declarations that no entry of `exports` leads to. */
export function keepPublicTypes(folder) {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const reached = new Set(Object.values(exports).flatMap(({ types }) => (types ? [join(root, types)] : [])));
  for (const file of reached) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)\.ts"/g)) {
      reached.add(join(dirname(file), `${path}.d.ts`));
    }
  }
  // Deepest first, so that a folder is judged after its files.
  for (const name of readdirSync(folder, { recursive: true }).sort().reverse()) {
    const path = join(folder, name);
    const unused = statSync(path).isDirectory() ? readdirSync(path).length === 0 : !reached.has(path);
    if (unused) rmSync(path, { recursive: true });
  }
}
