// npm's files and variables. pnpm, Yarn 1 and Bun read most of them too.
import { realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { statIfPresent } from "../../../support/files.ts";
import { own } from "../../../support/records.ts";
import type { SettingsData } from "../settings-files.ts";
import { credentialPrefix, firstOf, type SettingEntry, type SettingOrigin, type SettingsReader } from "./entries.ts";

/** Each is in the order in which its entries count. */
export interface NpmLayers {
  variables: SettingEntry[];
  project: SettingEntry[];
  user: SettingEntry[];
  /** The global file, then the one inside npm itself. */
  global: SettingEntry[];
}

const SYNONYMS: Record<string, string> = {
  "no-proxy": "noproxy",
  "minimum-release-age-exclude": "min-release-age-exclude",
};

export const CREDENTIAL_FIELDS = ["_authToken", "_auth", "username", "_password"];

/** `files` are the project's own. */
export async function readNpmLayers(reader: SettingsReader, files: string[]): Promise<NpmLayers> {
  const variables = variableEntries(reader, "npm_config_");
  const project = await readNpmrcs(reader, files, true);
  const npmFolder = findNpm(reader);
  const builtIn = npmFolder ? await readNpmrcs(reader, [join(npmFolder, "npmrc")]) : [];
  // Under pnpm, a project could otherwise pass a file of its own off as the user's.
  const trusted = reader.kind === "pnpm" ? [] : project;
  const pathOf = (key: string, ...layers: SettingEntry[][]): string | undefined =>
    firstOf([variables, trusted, ...layers, builtIn].flat(), key)?.value.toString();
  const user = await readNpmrcs(reader, [pathOf("userconfig") ?? join(reader.home, ".npmrc")]);
  const globalFile = pathOf("globalconfig", user) ?? join(pathOf("prefix", user) ?? defaultPrefix(reader), "etc/npmrc");
  return { variables, project, user, global: [...(await readNpmrcs(reader, [globalFile])), ...builtIn] };
}

/** Relative paths in them start from the root. */
export async function readNpmrcs(
  reader: SettingsReader,
  files: string[],
  areProjects = false,
): Promise<SettingEntry[]> {
  const read = async (source: string): Promise<SettingEntry[]> => {
    const origin = { ...(areProjects && reader.projectFile(source)), source, base: reader.root.dir };
    return npmrcEntries(reader, origin, await reader.read(source));
  };
  return (await Promise.all(files.map(read))).flat();
}

/** For a file whose keys are npm's. */
export function npmrcEntries(reader: SettingsReader, origin: SettingOrigin, data: SettingsData): SettingEntry[] {
  const entries = Object.entries(data).flatMap(([written, value]) => {
    // Without its `=`, the whole line is taken for a key. npm passes over that, and over capitals, without a word.
    const [, name] = /^((?:@[^\s:]+:)?registry)(?:[\s:]|$)/i.exec(written) ?? [];
    const misspelt = !written.endsWith("registry") || written !== name ? name : undefined;
    if (misspelt) return reader.reject(origin, misspelt, "written as `registry=address`");
    return reader.entry(origin, own(SYNONYMS, written) ?? written, value, own(SYNONYMS, written) && written);
  });
  // A credential without a host is for this file's registry, and Bun sends it to none. Under Yarn 1 the project's own
  // may be for the registry in its .yarnrc.
  if (reader.kind === "yarn-classic" && dirname(origin.source) === reader.root.dir) return entries;
  const registry = reader.kind === "bun" ? undefined : firstOf(entries, "registry");
  // pnpm counts a client certificate among them.
  return bindCredentials(entries, registry, [...CREDENTIAL_FIELDS, ...(reader.kind === "pnpm" ? ["cert", "key"] : [])]);
}

/** Ties the credentials that name no host, as older settings have them, to a registry. Without one they are left out. */
export function bindCredentials(
  entries: SettingEntry[],
  registry: SettingEntry | undefined,
  fields = CREDENTIAL_FIELDS,
): SettingEntry[] {
  return entries.flatMap((entry) => {
    if (!fields.includes(entry.key)) return [entry];
    return registry ? [{ ...entry, key: `${credentialPrefix(registry.value)}:${entry.key}` }] : [];
  });
}

/** Variables such as `npm_config_registry`, in any letter case. Of two spellings, the later wins. */
export function variableEntries(reader: SettingsReader, prefix: string): SettingEntry[] {
  return Object.entries(reader.env)
    .filter(([name]) => name.toLowerCase().startsWith(prefix))
    .reverse()
    .flatMap(([name, value]) => {
      const rest = name.slice(prefix.length);
      const dashed = rest.replace(/(?!^)_/g, "-").toLowerCase();
      const key = rest.startsWith("//") ? rest : dashed.replace(/^_authtoken$/, "_authToken");
      return reader.entry({ source: name, base: reader.cwd }, own(SYNONYMS, key) ?? key, value, name);
    });
}

/** The folder of the npm that a shell would run. Installers put a file in it that moves the global prefix. */
function findNpm({ env }: SettingsReader): string | undefined {
  const scripts = [
    env.npm_execpath ?? "",
    ...[...(env.PATH ?? env.Path ?? "").split(delimiter), dirname(process.execPath)]
      .filter(Boolean)
      .flatMap((folder) => [join(folder, "npm"), join(folder, "node_modules/npm/bin/npm-cli.js")]),
  ];
  for (const script of scripts) {
    try {
      const real = statIfPresent(script) ? realpathSync.native(script) : "";
      if (real.endsWith("npm-cli.js")) return dirname(dirname(real));
    } catch {
      // A shell, too, passes over a folder on the PATH that it may not enter.
    }
  }
  return undefined;
}

export function defaultPrefix({ env }: SettingsReader): string {
  if (env.PREFIX) return env.PREFIX;
  const folder = dirname(process.execPath);
  return process.platform === "win32" ? folder : join(env.DESTDIR ?? "", dirname(folder));
}
