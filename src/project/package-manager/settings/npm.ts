// npm's files and variables. pnpm, Yarn 1 and Bun read most of them too.

import { realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { statIfPresent } from "../../../support/files.ts";
import { own } from "../../../support/records.ts";
import type { SettingsData } from "../settings-files.ts";
import {
  credentialPrefix,
  expandVariables,
  firstOf,
  type SettingEntry,
  type SettingOrigin,
  type SettingsReader,
} from "./entries.ts";
import { publicRegistry } from "./public-registry.ts";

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

const BARE_CREDENTIAL = /^(?:_authToken|_auth|username|_password)$/;

/** `folders` are those whose .npmrc is the project's. */
export async function readNpmLayers(reader: SettingsReader, folders: string[]): Promise<NpmLayers> {
  const variables = variableEntries(reader, "npm_config_");
  const project = await readNpmrcs(
    reader,
    folders.map((folder) => join(folder, ".npmrc")),
  );
  const npmFolder = findNpm(reader);
  const builtIn = npmFolder ? await readNpmrcs(reader, [join(npmFolder, "npmrc")]) : [];
  const pathOf = (key: string, ...layers: SettingEntry[][]): string | undefined =>
    firstOf([variables, project, ...layers, builtIn].flat(), key)?.value.toString();
  const user = await readNpmrcs(reader, [pathOf("userconfig") ?? join(reader.home, ".npmrc")]);
  const globalFile = pathOf("globalconfig", user) ?? join(pathOf("prefix", user) ?? defaultPrefix(reader), "etc/npmrc");
  return { variables, project, user, global: [...(await readNpmrcs(reader, [globalFile])), ...builtIn] };
}

export async function readNpmrcs(reader: SettingsReader, files: string[]): Promise<SettingEntry[]> {
  const read = async (file: string): Promise<SettingEntry[]> =>
    npmrcEntries(reader, { source: file, base: reader.root.dir }, await reader.read(file));
  return (await Promise.all(files.map(read))).flat();
}

/** For a file whose keys are npm's. */
export function npmrcEntries(reader: SettingsReader, origin: SettingOrigin, data: SettingsData): SettingEntry[] {
  const entries = Object.entries(data).flatMap(([written, value]) => {
    // Without its `=`, the whole line is taken for a key. npm passes over that, and over capitals, without a word.
    const [, name] = /^((?:@[^\s:]+:)?registry)(?:[\s:]|$)/i.exec(written) ?? [];
    const misspelt = !written.endsWith("registry") || written !== name ? name : undefined;
    if (misspelt) reader.reject(origin, misspelt, "written as `registry=address`");
    const key = expandVariables(written, reader.env);
    return misspelt ? [] : reader.entry(origin, own(SYNONYMS, key) ?? key, value, key);
  });
  const registry = firstOf(entries, "registry");
  if (registry) return bindCredentials(entries, registry);
  // A user's credential must not follow a registry that some project names.
  return dirname(origin.source) === reader.root.dir ? entries : entries.filter(({ key }) => !BARE_CREDENTIAL.test(key));
}

/** Ties the credentials that name no registry, as older settings have them, to one. */
export function bindCredentials(entries: SettingEntry[], registry: SettingEntry | undefined): SettingEntry[] {
  const prefix = (): string => credentialPrefix(registry?.value ?? publicRegistry());
  return entries.map((entry) =>
    BARE_CREDENTIAL.test(entry.key) ? { ...entry, key: `${prefix()}:${entry.key}` } : entry,
  );
}

/** Variables such as `npm_config_registry`, in any letter case. Of two spellings, the later wins. */
export function variableEntries(reader: SettingsReader, prefix: string): SettingEntry[] {
  return Object.entries(reader.env)
    .filter(([name]) => name.toLowerCase().startsWith(prefix))
    .reverse()
    .flatMap(([name, value]) => {
      const rest = name.slice(prefix.length);
      const key = rest.startsWith("//")
        ? rest
        : rest
            .replace(/(?!^)_/g, "-")
            .toLowerCase()
            .replace(/^_authtoken$/, "_authToken");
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

function defaultPrefix({ env }: SettingsReader): string {
  if (env.PREFIX) return env.PREFIX;
  const folder = dirname(process.execPath);
  return process.platform === "win32" ? folder : join(env.DESTDIR ?? "", dirname(folder));
}
