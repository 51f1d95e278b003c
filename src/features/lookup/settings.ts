import { isAbsolute, join } from "node:path";
import { chooseHome } from "../../installer/homes/choose-home.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import { readLockfile, type SavedLockfile } from "../../project/lockfile-read.ts";
import type { Manifest } from "../../project/manifest.ts";
import { runningNodeVersion } from "../../project/node-version.ts";
import { maskedKey } from "../../project/package-manager/settings/credentials.ts";
import { fieldOf, type SettingEntry } from "../../project/package-manager/settings/entries.ts";
import { ManagerSettings, NETWORK_DEFAULTS } from "../../project/package-manager/settings/index.ts";
import { lockedPlacement } from "../../project/placement.ts";
import { LOCKFILE_NAME } from "../../project/places.ts";
import { loadWorkspace, type Placement, placementOf, type Workspace } from "../../project/workspace.ts";
import { GIT_HOSTS, type GitHostName, gitServer } from "../../sources/external/git-server.ts";
import type { CommonOptions } from "../../support/events.ts";
import type { FileReader } from "../../support/files.ts";
import { MASK, maskAddress, maskIfUrl } from "../../support/mask-secrets.ts";
import { operate } from "../../support/operate.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { plural } from "../../support/text.ts";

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

type Row = [key: string, value: Setting["value"], source: string, notes?: Pick<Setting, "writtenAs" | "overriddenBy">];
type Environment = Record<string, string | undefined>;

/** Every setting in force, and where it came from. Makes no request, and needs no project. */
export function settings(options: CommonOptions = {}): Promise<SettingsResult> {
  return operate(options, async (session) => {
    const { env } = session;
    const workspace = await loadWorkspace(session);
    const { root, current, packageManager } = workspace;
    const npm = await ManagerSettings.load(session, root);
    const allFacts = await readWorkspaceFacts(session, workspace);
    const facts = allFacts.find(({ project }) => project === current);
    const saved = readableLockfile(root, session.files);
    const { wiring, reason } = await chooseHome({ session, workspace, saved }, allFacts);
    const placement = { ...lockedPlacement(workspace, saved.lockfile), wiring, reason };
    const cacheSource = options.cacheDir ? "cacheDir" : env.DTSPM_CACHE_DIR ? "DTSPM_CACHE_DIR" : "default";
    const groups: Record<Setting["group"], Row[]> = {
      dtspm: [...manifestRows(workspace, placement), ["cache", session.cacheDir, cacheSource]],
      project: facts ? projectRows(workspace, facts) : [],
      npm: [["package-manager", packageManager.kind, packageManager.evidence ?? "default"], ...managerRows(npm)],
      proxy: proxyRows(npm, env),
      git: (["github", "bitbucket"] as const).flatMap((host) => gitRows(host, env, workspace.projects[0].manifest)),
    };
    const all = Object.entries(groups).flatMap(([group, rows]) =>
      rows.map(([key, value, from, notes]) => {
        const source = isAbsolute(from) && isWithin(root, from) ? relativePosix(root, from) : from;
        return { group: group as Setting["group"], key, value, source, ...notes };
      }),
    );
    return { root, settings: all };
  });
}

/** The settings are most wanted when something is broken. */
function readableLockfile(root: string, files: FileReader): SavedLockfile {
  try {
    return readLockfile(root, files);
  } catch {
    return { file: join(root, LOCKFILE_NAME), lockfile: undefined, source: undefined, conflicted: false };
  }
}

/** The root's manifest places things; a member's adds its own aliases, ignores and silenced findings. */
function manifestRows(workspace: Workspace, placement: Placement): Row[] {
  const { manifest: root } = workspace.projects[0];
  const asked = placementOf(workspace);
  const rows = (["path", "bundle", "wiring"] as const).map((key): Row => {
    const source = root.settings[key] === undefined ? "default" : root.file;
    const chooser = key === "wiring" && placement.reason ? `auto: ${placement.reason}` : LOCKFILE_NAME;
    return [key, placement[key], placement[key] === asked[key] ? source : chooser];
  });
  if (root.settings.index) rows.push(["index", maskIfUrl(root.settings.index), root.file]);
  for (const { file, settings: given } of new Set([root, workspace.current.manifest])) {
    const aliases = Object.entries(given.aliases ?? {}).map(([alias, name]) => `${maskIfUrl(alias)} -> ${name}`);
    const lists = Object.entries({ ignore: given.ignore, silence: given.silence, aliases });
    for (const [key, list] of lists) if (list?.length) rows.push([key, list, file]);
  }
  return rows;
}

/** What decides versions as much as any setting, with the pins and patches of `@types` and of the project's libraries. */
function projectRows({ packageManager: { overrides, patches } }: Workspace, facts: ProjectFacts): Row[] {
  const { major, source } = facts.node ?? runningNodeVersion();
  const [compiler] = facts.compilers;
  const rows: Row[] = [["node", major, source]];
  if (compiler) rows.push(["typescript", compiler.version, compiler.folder ?? join(facts.project.dir, "package.json")]);
  const inUse = [...facts.libraries, ...facts.managed.values()].flatMap(({ pin }) => pin ?? []);
  const pins = new Set([...overrides.filter(({ name }) => isTypesPackage(name)), ...inUse]);
  for (const { kind, parents, name, selector, spec, file } of pins)
    rows.push([`${kind} ${[...parents, selector ? `${name}@${selector}` : name].join(">")}`, maskIfUrl(spec), file]);
  for (const { name, version = "*", file } of patches)
    if (isTypesPackage(name)) rows.push([`patch ${name}`, version, file]);
  return rows;
}

function managerRows({ entries }: ManagerSettings): Row[] {
  const given = entries
    .filter(({ key }) => !["prefix", "always-auth"].includes(fieldOf(key)))
    .toSorted((a, b) => Number(b.key === "registry") - Number(a.key === "registry"))
    .map((entry): Row => {
      const { key, source, writtenAs } = entry;
      const shown = [key.startsWith("//") ? maskedKey(key) : key, shownValue(entry)] as const;
      return isAbsolute(source)
        ? [...shown, source, writtenAs === key ? {} : { writtenAs }]
        : [...shown, maskAddress(source)];
    });
  const defaults = Object.entries({ "strict-ssl": true, ...NETWORK_DEFAULTS }).map(
    (entry): Row => [...entry, "default"],
  );
  return [...given, ...defaults.filter(([key]) => !entries.some((entry) => entry.key === key))];
}

function shownValue({ key, value }: SettingEntry): Setting["value"] {
  const field = fieldOf(key);
  if (field === "ca" || field === "cert") return plural(String(value).split("-----BEGIN").length - 1, "certificate");
  if (field === "key" || (key.startsWith("//") && !field.endsWith("file"))) return MASK;
  return typeof value === "string" && /(?:registry|proxy)$/.test(key) ? maskAddress(value) : value;
}

function proxyRows(npm: ManagerSettings, env: Environment): Row[] {
  const proxyKey = (["https-proxy", "proxy"] as const).find((key) => npm.get(key) !== undefined);
  const noProxyKey = [npm.get("noproxy") ?? []].flat().join("") ? "noproxy" : undefined;
  const caKey = (["cafile", "ca"] as const).find((key) => npm.get(key));
  return [
    ...variables(["https_proxy", "HTTPS_PROXY"], env, maskAddress, proxyKey),
    ...variables(["http_proxy", "HTTP_PROXY"], env, maskAddress, proxyKey),
    ...variables(["no_proxy", "NO_PROXY"], env, maskAddress, noProxyKey),
    ...variables(["NODE_EXTRA_CA_CERTS"], env, String, caKey),
  ];
}

function gitRows(host: GitHostName, env: Environment, manifest: Manifest): Row[] {
  const { urlVariable: url, tokenVariables: tokens } = GIT_HOSTS[host];
  const written = manifest.settings.hosts?.[host];
  const rows = variables([url], env, maskAddress);
  // Where no token is used, the choice of server is the reason.
  let reason = rows.length === 0 && written ? `hosts.${host}` : url;
  if (written) rows.push([`hosts.${host}`, maskAddress(written), manifest.file, rows[0] && { overriddenBy: url }]);
  try {
    reason = gitServer(host, env, written).tokenVariable ?? reason;
  } catch {
    // A wrong value is to be shown here, and refused where it is used.
  }
  return [
    ...rows,
    ...tokens.flatMap((name) => variables([name], env, () => MASK, name === reason ? undefined : reason)),
  ];
}

/** Of the names, the first that is set wins. */
function variables(names: string[], env: Environment, show: (value: string) => string, overriddenBy?: string): Row[] {
  // Windows answers to any letter case, and would show one variable twice.
  const distinct = process.platform === "win32" ? [...new Set(names.map((name) => name.toUpperCase()))] : names;
  const set = distinct.filter((name) => env[name]?.trim());
  return set.map((key, at) => {
    const winner = overriddenBy ?? (at > 0 ? set[0] : undefined);
    return [key, show(env[key] ?? ""), "environment", winner ? { overriddenBy: winner } : {}];
  });
}
