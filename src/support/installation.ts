import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { ancestors } from "./paths.ts";

const here = dirname(fileURLToPath(import.meta.url));

/** A path inside dtspm's own package, whether it runs from dist/ or from src/. */
export function ownPath(...segments: string[]): string {
  const root = ancestors(here).find((folder) => existsSync(join(folder, "bin/dtspm.cjs")));
  return join(root ?? dirname(here), ...segments);
}

export function ownVersion(): string {
  return JSON.parse(readFileSync(ownPath("package.json"), "utf8")).version;
}
