import { join } from "node:path";
import type { FileReader } from "../../support/files.ts";
import { asString, dig } from "../../support/records.ts";

export type ManagerTool = "npm" | "pnpm" | "yarn" | "bun";

/** Yarn 1 and Yarn 2 or later share a name and little else. */
export type ManagerKind = "npm" | "pnpm" | "yarn-classic" | "yarn-berry" | "bun";

export interface ManagerIdentity {
  kind: ManagerKind;
  tool: ManagerTool;
  /** The major version, where package.json names one. */
  namedMajor: number | undefined;
  /** The name of the file that tells. Without one, npm is assumed. */
  evidence: string | undefined;
}

/** Of several in one folder, the first is taken unless node_modules tells: npm's is the one most often left by mistake. */
export const LOCKFILES = {
  "pnpm-lock.yaml": "pnpm",
  "yarn.lock": "yarn",
  "bun.lock": "bun",
  "bun.lockb": "bun",
  "npm-shrinkwrap.json": "npm",
  "package-lock.json": "npm",
} as const satisfies Record<string, ManagerTool>;

const SETTINGS_FILES: Record<string, ManagerTool> = {
  "pnpm-workspace.yaml": "pnpm",
  ".yarnrc.yml": "yarn",
  ".yarnrc": "yarn",
  "bunfig.toml": "bun",
};

/** What a tool leaves in node_modules when it installs. Bun leaves nothing. */
const TRACES: Record<ManagerTool, string[]> = {
  npm: [".package-lock.json"],
  pnpm: [".modules.yaml"],
  yarn: [".yarn-integrity", ".yarn-state.yml"],
  bun: [],
};

/** Goes by what package.json names, then by a lockfile, then by a settings file. */
export function identify(
  dir: string,
  files: FileReader,
  packageJson: Record<string, unknown> | undefined,
): ManagerIdentity {
  const [, named, major] = namedManagers(packageJson).flatMap(
    (text) => /^(npm|pnpm|yarn|bun)@\D*(\d+)?/.exec(text) ?? [],
  );
  const [evidence, tool] = named
    ? ["package.json", named as ManagerTool]
    : (lockfileInUse(dir, files) ??
      Object.entries(SETTINGS_FILES).find(([name]) => files.isFile(join(dir, name))) ??
      ([undefined, "npm"] as const));
  const namedMajor = major ? Number(major) : undefined;
  if (tool !== "yarn") return { kind: tool, tool, namedMajor, evidence };
  const isBerry = namedMajor === undefined ? hasBerryFiles(dir, files) : namedMajor > 1;
  return { kind: isBerry ? "yarn-berry" : "yarn-classic", tool, namedMajor, evidence };
}

function lockfileInUse(dir: string, files: FileReader): [string, ManagerTool] | undefined {
  const present = Object.entries(LOCKFILES).filter(([name]) => files.isFile(join(dir, name)));
  const isInUse = ([, tool]: [string, ManagerTool]): boolean => tool !== "bun" && hasInstalled({ dir, files, tool });
  return (present.length > 1 ? present.find(isInUse) : undefined) ?? present[0];
}

function namedManagers(packageJson: Record<string, unknown> | undefined): string[] {
  const engines = [dig(packageJson, "devEngines", "packageManager") ?? []].flat();
  return [
    asString(packageJson?.packageManager) ?? "",
    ...engines.map((engine) => `${dig(engine, "name")}@${dig(engine, "version") ?? ""}`),
  ];
}

function hasBerryFiles(dir: string, files: FileReader): boolean {
  const head = files.bytes(join(dir, "yarn.lock"))?.toString("latin1", 0, 512) ?? "";
  return /^__metadata:/m.test(head) || (!head.includes("yarn lockfile v1") && files.isFile(join(dir, ".yarnrc.yml")));
}

/** Whether this package manager has filled node_modules here, or for Plug'n'Play written its loader. */
export function hasInstalled({ dir, files, tool }: { dir: string; files: FileReader; tool: ManagerTool }): boolean {
  const hasFile = (name: string): boolean => files.isFile(join(dir, name));
  if (tool === "bun") return ["bun.lock", "bun.lockb"].some(hasFile) && files.isFolder(join(dir, "node_modules"));
  return TRACES[tool].some((name) => hasFile(`node_modules/${name}`)) || (tool === "yarn" && hasFile(".pnp.cjs"));
}

/** pnpm moved its settings between majors. Where package.json names none, the one that installed last has left its own. */
export function installedPnpmMajor(dir: string, files: FileReader): number | undefined {
  const major = /packageManager"?: "?pnpm@(\d+)/.exec(pnpmRecord(dir, files))?.[1];
  return major ? Number(major) : undefined;
}

/** The store from which pnpm filled node_modules. */
export function installedPnpmStore(dir: string, files: FileReader): string | undefined {
  return /storeDir"?: ['"]?([^'"\r\n]+)/.exec(pnpmRecord(dir, files))?.[1];
}

const pnpmRecord = (dir: string, files: FileReader): string =>
  files.text(join(dir, "node_modules/.modules.yaml")) ?? "";
