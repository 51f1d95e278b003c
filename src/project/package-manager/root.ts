// Which package manager a folder has, what it has been told there, and how it lays packages out.
import { join } from "node:path";
import type { FileReader } from "../../support/files.ts";
import { dig, own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { parseSettings, readSettingsFile, type SettingsData } from "./settings-files.ts";

export type ManagerTool = "npm" | "pnpm" | "yarn" | "bun";

/** Yarn 1 and Yarn 2 or later share a name and little else. */
export type ManagerKind = "npm" | "pnpm" | "yarn-classic" | "yarn-berry" | "bun";

interface ManagerIdentity {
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

/** A folder that may be a workspace's root, with the files in which package managers keep a project's settings. */
export interface ManagedRoot extends ManagerIdentity {
  dir: string;
  files: FileReader;
  packageJson: SettingsData | undefined;
  pnpmWorkspace: SettingsData | undefined;
  yarnrc: SettingsData | undefined;
  bunfig: SettingsData | undefined;
  npmrc: SettingsData | undefined;
}

export async function readManagedRoot(
  session: Pick<Session, "files" | "warn">,
  dir: string,
  packageJson: SettingsData | undefined,
): Promise<ManagedRoot> {
  const { files } = session;
  const identity = identify(dir, files, packageJson);
  const read = async (name: string): Promise<SettingsData | undefined> =>
    (await readSettingsFile(session, join(dir, name)))?.data;
  // This one lists the members. Passing over it would take their typings out of the lockfile, so it has to be valid.
  const workspaceFile = join(dir, "pnpm-workspace.yaml");
  const workspaceText = files.text(workspaceFile);
  return {
    ...identity,
    dir,
    files,
    packageJson,
    pnpmWorkspace: workspaceText ? await parseSettings(workspaceText, workspaceFile) : undefined,
    yarnrc: await read(".yarnrc.yml"),
    bunfig: identity.kind === "bun" ? await read("bunfig.toml") : undefined,
    npmrc: identity.kind === "pnpm" ? await read(".npmrc") : undefined,
  };
}

/** Goes by what package.json names, then by a lockfile, then by a settings file. */
function identify(dir: string, files: FileReader, packageJson: SettingsData | undefined): ManagerIdentity {
  const engines = [dig(packageJson, "devEngines", "packageManager") ?? []].flat();
  const names = [packageJson?.packageManager, ...engines.map((it) => `${dig(it, "name")}@${dig(it, "version") ?? ""}`)];
  const [, named, major] = names.flatMap((text) => /^(npm|pnpm|yarn|bun)@\D*(\d+)?/.exec(`${text}`) ?? []);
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

export function headOfYarnLock(dir: string, files: FileReader): string {
  return files.bytes(join(dir, "yarn.lock"))?.toString("latin1", 0, 512) ?? "";
}

function hasBerryFiles(dir: string, files: FileReader): boolean {
  const head = headOfYarnLock(dir, files);
  return /^__metadata:/m.test(head) || (!head.includes("yarn lockfile v1") && files.isFile(join(dir, ".yarnrc.yml")));
}

/** Whether this package manager has filled node_modules here, or for Plug'n'Play written its loader. */
export function hasInstalled({ dir, files, tool }: { dir: string; files: FileReader; tool: ManagerTool }): boolean {
  const hasFile = (name: string): boolean => files.isFile(join(dir, name));
  if (tool === "bun") return ["bun.lock", "bun.lockb"].some(hasFile) && files.isFolder(join(dir, "node_modules"));
  return TRACES[tool].some((name) => hasFile(`node_modules/${name}`)) || (tool === "yarn" && hasFile(".pnp.cjs"));
}

/** The major of the pnpm that filled node_modules, and the store that it took the packages from. */
export function pnpmRecord({ dir, files }: ManagedRoot): { major: number | undefined; store: string | undefined } {
  const text = files.text(join(dir, "node_modules/.modules.yaml")) ?? "";
  const major = Number(/packageManager"?: "?pnpm@(\d+)/.exec(text)?.[1]) || undefined;
  return { major, store: /storeDir"?: ['"]?([^'"\r\n]+)/.exec(text)?.[1] };
}

/** pnpm moved its settings between majors. Where package.json names none, the one that installed last tells. */
export function pnpmMajorOf(root: ManagedRoot): number | undefined {
  return root.namedMajor ?? pnpmRecord(root).major;
}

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
  const linkers = {
    pnpm: root.pnpmWorkspace?.nodeLinker ?? root.npmrc?.["node-linker"],
    "yarn-berry": root.yarnrc?.nodeLinker,
    bun: dig(root.bunfig, "install", "linker"),
  };
  const set = LINKERS.get(own(linkers, kind));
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
