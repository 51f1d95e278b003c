import { join } from "node:path";
import { dig } from "../../support/records.ts";
import type { ManagerTool } from "./identify.ts";
import type { ManagedRoot } from "./root.ts";

/** `hoisted` is one flat node_modules, `isolated` shows each package only its own dependencies, and `pnp` has no node_modules. */
export type ModulesLayout = "hoisted" | "isolated" | "pnp";

/** The folder in node_modules in which each manager's isolated layout keeps the packages themselves. */
const PACKAGE_STORES: Partial<Record<ManagerTool, string>> = { pnpm: ".pnpm", bun: ".bun", yarn: ".store" };

const LINKERS = new Map<unknown, ModulesLayout>([
  ["hoisted", "hoisted"],
  ["node-modules", "hoisted"],
  ["isolated", "isolated"],
  ["pnpm", "isolated"],
  ["pnp", "pnp"],
]);

/** The project's own setting decides. Without one, what the last install left shows the user's or the default. */
export function layoutOf(root: ManagedRoot, hasMembers: boolean): ModulesLayout {
  const { dir, files, kind } = root;
  const linker = {
    npm: undefined,
    pnpm: root.pnpmWorkspace?.nodeLinker ?? root.npmrc?.["node-linker"],
    "yarn-classic": undefined,
    "yarn-berry": root.yarnrc?.nodeLinker,
    bun: dig(root.bunfig, "install", "linker"),
  }[kind];
  const set = LINKERS.get(linker);
  if (set) return set;
  const hasFile = (path: string): boolean => files.isFile(join(dir, path));
  const store = PACKAGE_STORES[root.tool];
  if (kind !== "bun" && !hasFile("package-lock.json") && [".pnp.cjs", ".pnp.js"].some(hasFile)) return "pnp";
  if (kind === "pnpm" || (store && files.isFolder(join(dir, "node_modules", store)))) return "isolated";
  if (files.isFolder(join(dir, "node_modules"))) return "hoisted";
  if (kind === "yarn-berry") return "pnp";
  // Bun isolates the workspaces that were begun with version 1.3 or later, and marks their lockfiles so.
  const isNewBun = kind === "bun" && /"configVersion": [1-9]/.test(files.text(join(dir, "bun.lock")) ?? "");
  return hasMembers && isNewBun ? "isolated" : "hoisted";
}
