// Starts the project's package manager, with scripts off, to install what was written into package.json.
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { LockFirst } from "../../support/changes.ts";
import { type ProcessResult, runProcess } from "../../support/child-process.ts";
import { DtspmError, errorCode } from "../../support/errors.ts";
import { FileReader, readIfPresent } from "../../support/files.ts";
import { withCleanup } from "../../support/interruption.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { majorOf } from "../../support/versions.ts";
import { writeFileAtomic } from "../../support/write.ts";
import type { Workspace } from "../workspace.ts";
import { hazardOfInstall } from "./hazards.ts";
import type { PackageManager } from "./index.ts";
import { LOCKFILES, type ManagerKind, pnpmRecord } from "./root.ts";
import type { ManagerStep } from "./step.ts";

export interface StartOptions {
  /** The names of the entries that were added, moved or removed. */
  changed: string[];
  /** `false` only names the step. */
  install?: boolean;
  /** The package manager may not change its lockfile. */
  frozen?: boolean;
  lockFirst?: LockFirst;
}

const STANDING_FLAGS: Partial<Record<ManagerKind, string[]>> = {
  npm: ["--include=dev", "--no-audit", "--no-fund"],
  "yarn-classic": ["--non-interactive", "--production=false", "--check-files"],
};

const INSTALL_EVENTS = /^(?:(?:pre|post)?(?:install|prepare|dependencies)|prepublish|pnpm:devPreinstall)$/;

/**
 * Installs where that is safe, and otherwise names the step. If the package manager fails or is interrupted, its
 * lockfile is put back and this throws: the caller then puts back the files that it edited.
 */
export async function runInstall(session: Session, workspace: Workspace, options: StartOptions): Promise<ManagerStep> {
  const { packageManager, root, projects } = workspace;
  const { lockFirst } = options;
  const command = packageManager.install;
  const reason = options.install === false ? undefined : await obstacleToInstall(session, workspace, options.changed);
  if (reason || options.install === false) return { command, ran: false, ...(reason && { reason }) };

  const restoreLockfiles = keepLockfiles(workspace);
  // Yarn reformats each package.json, and pnpm adds settings of its own to the workspace file.
  const usersFiles = [...projects.map(({ dir }) => join(dir, "package.json")), join(root, "pnpm-workspace.yaml")];
  const restoreUsersFiles = keep([...usersFiles, ...(lockFirst?.texts.keys() ?? [])]);
  session.report({ type: "stage", message: `Running ${command}, with scripts off` });
  return withCleanup(async () => {
    try {
      if (lockFirst) {
        for (const [file, text] of lockFirst.texts) writeFileAtomic(file, text);
        await install(session, workspace, options);
        restoreUsersFiles();
        if (packageManager.tool === "yarn") addYarnRequests(join(root, "yarn.lock"), lockFirst);
      }
      await install(session, workspace, options);
      return { command, ran: true };
    } catch (error) {
      restoreUsersFiles();
      restoreLockfiles();
      throw error;
    }
  });
}

/** Returns a function for when the edits that led to an install have been taken back. It takes back the install too. */
export function prepareUndo(session: Session, workspace: Workspace): () => Promise<void> {
  const restoreLockfiles = keepLockfiles(workspace);
  return async () => {
    restoreLockfiles();
    if (!session.signal?.aborted) await install(session, workspace, { changed: [] }).finally(restoreLockfiles);
  };
}

async function install(session: Session, workspace: Workspace, options: StartOptions): Promise<void> {
  const words = installArguments(session, workspace.packageManager, options);
  const { code, stdout, stderr } = await start(session, workspace, words);
  if (code === 0) return;
  const said = stripVTControlCharacters(stdout + stderr)
    .split(/\r?\n/)
    .filter((line) => line.trim());
  const message = `\`${workspace.packageManager.install}\` failed, so package.json and the lockfile are as they were. It said:`;
  throw new DtspmError("E_PACKAGE_MANAGER", [message, ...said.map((line) => `  ${line}`)], {
    hint: "Mend that and run the command again, or add --no-install to edit package.json only.",
  });
}

function keepLockfiles({ projects }: Workspace): () => void {
  return keep(projects.flatMap(({ dir }) => Object.keys(LOCKFILES).map((name) => join(dir, name))));
}

/** Returns a function that makes the files what they are now. */
function keep(files: string[]): () => void {
  const saved = new Map(files.map((file) => [file, readIfPresent(file)]));
  return () => {
    for (const [file, bytes] of saved) {
      if (!bytes) rmSync(file, { force: true });
      else if (!readIfPresent(file)?.equals(bytes)) writeFileAtomic(file, bytes);
    }
  };
}

/**
 * Yarn locks a request and not a package, so the entry of each exact version is made to answer its range. Yarn 1 would
 * leave the exact request in the file, so that goes; it comes back if anything still makes it.
 */
function addYarnRequests(file: string, { versions }: LockFirst): void {
  const before = readIfPresent(file)?.toString();
  if (before === undefined) return;
  const isBerry = /^__metadata:/m.test(before);
  const requestOf = (name: string, spec: string): string =>
    `${name}@${isBerry && !spec.startsWith("npm:") ? "npm:" : ""}${spec}`;
  const after = before.replace(/^[^\s#].*(?=:\r?$)/gm, (line) => {
    const requests = line.replaceAll('"', "").split(", ");
    const added = versions.filter(({ name, version }) => requests.includes(requestOf(name, version)));
    const exact = isBerry ? [] : added.map(({ name, version }) => requestOf(name, version));
    const kept = requests.filter((request) => !exact.includes(request));
    const all = [...new Set([...kept, ...added.map(({ name, range }) => requestOf(name, range))])];
    return added.length === 0 ? line : `"${all.join(isBerry ? ", " : '", "')}"`;
  });
  writeFileAtomic(file, after);
}

/** Why `runInstall` would only name the step, as a clause. */
export async function obstacleToInstall(
  session: Session,
  workspace: Workspace,
  changed: string[],
): Promise<string | undefined> {
  const { tool, kind, root } = workspace.packageManager;
  if (INSTALL_EVENTS.test(session.env.npm_lifecycle_event ?? "")) return `${tool} is already installing`;
  const hazard = hazardOfInstall(workspace, new FileReader(), changed);
  if (hazard) return hazard;

  const ask = async (...words: string[]): Promise<string | undefined> => {
    try {
      const { code, stdout } = await start(session, workspace, words);
      return code === 0 ? stdout.trim().split("\n").at(-1) : undefined;
    } catch (error) {
      if (errorCode(error) === "ENOENT" || errorCode(error) === "EACCES") return undefined;
      throw error;
    }
  };
  const version = await ask("--version");
  if (!version) return `${tool} is not on the PATH, or \`${tool} --version\` fails`;
  const major = majorOf(version);
  const { major: expected = major, store } = kind === "pnpm" ? pnpmRecord(root) : {};
  if (major !== expected || (tool === "yarn" && major > 1 !== (kind === "yarn-berry")))
    return `the PATH has ${tool} ${version}, and another major installed here`;
  // pnpm empties node_modules, without asking, when it was filled from another store.
  if (store && resolve((await ask("store", "path")) ?? "") !== resolve(store))
    return "pnpm would empty node_modules, which it filled from another store";
  return undefined;
}

function installArguments({ offline, files }: Session, manager: PackageManager, { frozen }: StartOptions): string[] {
  const { kind, lockfile } = manager;
  // npm would otherwise rewrite a lockfile of the first format from top to bottom.
  const isFirstFormat = /^\s*"lockfileVersion": 1,/m.test((kind === "npm" && lockfile && files.text(lockfile)) || "");
  const lockFlags = {
    npm: [frozen && "--no-save", !lockfile && "--no-package-lock", isFirstFormat && "--lockfile-version=1"],
    pnpm: [frozen ? "--frozen-lockfile" : "--no-frozen-lockfile"],
    "yarn-classic": [frozen && "--frozen-lockfile", !lockfile && "--no-lockfile"],
    "yarn-berry": [frozen ? "--immutable" : "--no-immutable"],
    bun: [frozen && "--frozen-lockfile"],
  }[kind];
  const common = kind === "yarn-berry" ? ["--mode=skip-build"] : ["--ignore-scripts", offline && "--offline"];
  return ["install", ...common, ...(STANDING_FLAGS[kind] ?? []), ...lockFlags].filter(
    (word) => typeof word === "string",
  );
}

function environment({ env, registry, offline }: Session, { kind }: PackageManager): Session["env"] {
  const variables = {
    "yarn-classic": "YARN_REGISTRY",
    "yarn-berry": "YARN_NPM_REGISTRY_SERVER",
    pnpm: "pnpm_config_registry",
  };
  return {
    ...env,
    // Under CI pnpm and Yarn refuse to change their lockfile, and under NODE_ENV=production most remove devDependencies.
    CI: "false",
    NODE_ENV: undefined,
    // Corepack would add a "packageManager" field.
    COREPACK_ENABLE_AUTO_PIN: "0",
    // Windows would look for the program in the project first.
    NoDefaultCurrentDirectoryInExePath: "1",
    npm_config_update_notifier: "false",
    pnpm_config_optimistic_repeat_install: "false",
    ...(registry && { npm_config_registry: registry, [own(variables, kind) ?? "npm_config_registry"]: registry }),
    ...(offline && { COREPACK_ENABLE_NETWORK: "0", npm_config_offline: "true", pnpm_config_offline: "true" }),
    ...(offline && kind === "yarn-berry" && { YARN_ENABLE_NETWORK: "0", YARN_ENABLE_OFFLINE_MODE: "1" }),
  };
}

function start(session: Session, { root, packageManager }: Workspace, words: string[]): Promise<ProcessResult> {
  const line = [packageManager.tool, ...words].join(" ");
  const options = { cwd: root, env: environment(session, packageManager) };
  session.report({ type: "debug", message: line });
  // On Windows these programs are batch files, which need a shell. No word here comes from the project.
  return process.platform === "win32"
    ? runProcess(session, line, [], { ...options, shell: true })
    : runProcess(session, packageManager.tool, words, options);
}
