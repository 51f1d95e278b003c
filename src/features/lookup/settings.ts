import { join } from "node:path";
import { chooseHome } from "../../installer/homes/choose-home.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import { readLockfile, type SavedLockfile } from "../../project/lockfile-read.ts";
import { runningNodeVersion } from "../../project/node-version.ts";
import { ManagerSettings } from "../../project/package-manager/settings/index.ts";
import { lockedPlacement } from "../../project/placement.ts";
import { LOCKFILE_NAME } from "../../project/places.ts";
import { loadWorkspace, type Placement, placementOf, type Workspace } from "../../project/workspace.ts";
import type { CommonOptions } from "../../support/events.ts";
import type { FileReader } from "../../support/files.ts";
import { maskIfUrl } from "../../support/mask-secrets.ts";
import { operate } from "../../support/operate.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { gitSettings, managerSettings, proxySettings } from "./environment-settings.ts";

export interface Setting {
  group: "dtspm" | "project" | "npm" | "proxy" | "git";
  key: string;
  /** Secrets are masked. */
  value: string | number | boolean | string[];
  /** `default`, a file (relative to the root, when it lies below), an option, a variable's name, or `environment`. */
  source: string;
  /** The key that its file gives it, where that is not npm's. */
  writtenAs?: string;
  /** The setting that keeps this one from having an effect. */
  overriddenBy?: string;
}

export interface SettingsResult {
  /** The workspace's root. */
  root: string;
  settings: Setting[];
}

/** Every setting in force, and where it came from. Makes no request, and needs no project. */
export function settings(options: CommonOptions = {}): Promise<SettingsResult> {
  return operate(options, async (session) => {
    const { env } = session;
    const workspace = await loadWorkspace(session);
    const { root, current } = workspace;
    const shown = (path: string): string => (isWithin(root, path) ? relativePosix(root, path) : path);
    const { manifest } = workspace.projects[0];
    const { kind, evidence } = workspace.packageManager;
    const npm = await ManagerSettings.load(session, root);
    const allFacts = await readWorkspaceFacts(session, workspace);
    const facts = allFacts.find(({ project }) => project === current);
    const saved = readableLockfile(workspace, session.files);
    const { wiring, reason } = await chooseHome({ session, workspace, saved }, allFacts);
    const placement = { ...lockedPlacement(workspace, saved.lockfile), wiring, reason };
    const cacheSource = options.cacheDir ? "cacheDir" : env.DTSPM_CACHE_DIR ? "DTSPM_CACHE_DIR" : "default";
    return {
      root,
      settings: [
        ...manifestSettings(workspace, placement, shown),
        { group: "dtspm", key: "cache", value: session.cacheDir, source: cacheSource },
        ...(facts ? detectedSettings(facts, shown) : []),
        ...(facts ? pinSettings(workspace, facts, shown) : []),
        { group: "npm", key: "package-manager", value: kind, source: evidence ?? "default" },
        ...managerSettings(npm, shown),
        ...proxySettings(npm, env),
        ...gitSettings(env, manifest.settings.hosts, shown(manifest.file)),
      ],
    };
  });
}

/** The settings are most wanted when something is broken. */
function readableLockfile({ root }: Workspace, files: FileReader): SavedLockfile {
  try {
    return readLockfile(root, files);
  } catch {
    return { file: join(root, LOCKFILE_NAME), lockfile: undefined, source: undefined, conflicted: false };
  }
}

/** The root's manifest places things; a member's adds its own aliases, ignores and silenced findings. */
function manifestSettings(workspace: Workspace, placement: Placement, shown: (path: string) => string): Setting[] {
  const { manifest: root } = workspace.projects[0];
  const setting = (key: string, value: Setting["value"], source: string): Setting => ({
    group: "dtspm",
    key,
    value,
    source,
  });
  const asked = placementOf(workspace);
  const placed = (["path", "bundle", "wiring"] as const).map((key) => {
    const source = root.settings[key] === undefined ? "default" : shown(root.file);
    const chooser = key === "wiring" && placement.reason ? `auto: ${placement.reason}` : LOCKFILE_NAME;
    return setting(key, placement[key], placement[key] === asked[key] ? source : chooser);
  });
  const { index } = root.settings;
  const added = [...new Set([root, workspace.current.manifest])].flatMap(
    ({ file, settings: { aliases = {}, ignore, silence } }) =>
      Object.entries({
        ignore,
        silence,
        aliases: Object.entries(aliases).map(([alias, name]) => `${maskIfUrl(alias)} -> ${name}`),
      }).flatMap(([key, value]) => (value?.length ? setting(key, value, shown(file)) : [])),
  );
  return [...placed, ...(index ? [setting("index", maskIfUrl(index), shown(root.file))] : []), ...added];
}

/** Not set anywhere as such, but they decide versions as much as any setting. */
function detectedSettings({ node, compilers, project }: ProjectFacts, shown: (path: string) => string): Setting[] {
  const { major, source } = node ?? runningNodeVersion();
  return [
    { group: "project", key: "node", value: major, source },
    ...compilers.slice(0, 1).map(
      ({ version, folder }): Setting => ({
        group: "project",
        key: "typescript",
        value: version,
        source: shown(folder ?? `${project.dir}/package.json`),
      }),
    ),
  ];
}

/** The overrides, catalog entries and patches that bear on typings: those of `@types` and of the project's libraries. */
function pinSettings({ packageManager }: Workspace, facts: ProjectFacts, shown: (path: string) => string): Setting[] {
  const inUse = [...facts.libraries, ...facts.managed.values()].flatMap(({ pin }) => pin ?? []);
  const pins = new Set([...packageManager.overrides.filter(({ name }) => isTypesPackage(name)), ...inUse]);
  return [
    ...[...pins].map(({ kind, parents, name, selector, spec, file }): Setting => {
      const key = `${kind} ${[...parents, selector ? `${name}@${selector}` : name].join(">")}`;
      return { group: "project", key, value: maskIfUrl(spec), source: shown(file) };
    }),
    ...packageManager.patches
      .filter(({ name }) => isTypesPackage(name))
      .map(
        ({ name, version = "*", file }): Setting => ({
          group: "project",
          key: `patch ${name}`,
          value: version,
          source: shown(file),
        }),
      ),
  ];
}
