import { join } from "node:path";
import { parseJsonLeniently } from "../../../support/json.ts";
import { dig, isRecord, stringList } from "../../../support/records.ts";
import { pnpmMajorOf } from "../root.ts";
import {
  asFallback,
  credentialPrefix,
  firstOf,
  isRoute,
  type SettingEntry,
  type SettingOrigin,
  type SettingsReader,
} from "./entries.ts";
import { bindCredentials, type NpmLayers, npmrcEntries, readNpmrcs, variableEntries } from "./npm.ts";

/** pnpm 11 reordered its files, and began to wait a day for new releases. An unknown version is given the new order. */
export async function pnpmEntries(reader: SettingsReader, npm: NpmLayers): Promise<SettingEntry[]> {
  const major = pnpmMajor(reader);
  const folder = configFolder(reader);
  const variables = variableEntries(reader, "pnpm_config_").filter(({ key }) => key !== "_auth");
  const workspace = await readPnpmYaml(reader, reader.projectFile(join(reader.root.dir, "pnpm-workspace.yaml")));
  const configFile = reader.userFile(join(folder, "config.yaml"));
  const config = await readPnpmYaml(reader, configFile);
  const loginVariables = authVariableEntries(reader);
  const logins = authEntries(reader, configFile, (await reader.read(configFile.source))._auth);
  const auth = await readNpmrcs(reader, [join(folder, "auth.ini")]);
  const rc = await readNpmrcs(reader, [join(folder, "rc")]);
  if (major !== undefined && major < 11) {
    const npmVariables = bindCredentials(npm.variables, firstOf(npm.variables, "registry"));
    const isIgnored = ({ writtenAs }: SettingEntry): boolean => writtenAs.endsWith("registry");
    const rest = [npmVariables, npm.project, npm.user, npm.global, rc].flat();
    // Its table of registries stands in place of all others.
    const hasTable = workspace.some(({ key, writtenAs }) => key === "registry" && writtenAs === "registries");
    return [
      ...workspace.filter((entry) => !isIgnored(entry)),
      ...rest.filter((entry) => !(hasTable && isRoute(entry))),
      ...asFallback([...workspace, ...variables, ...loginVariables, ...logins, ...config, ...auth]),
    ];
  }
  const userFile =
    firstOf(variables, "npmrc-auth-file") ?? firstOf(variables, "userconfig") ?? firstOf(config, "npmrc-auth-file");
  const user = userFile ? await readNpmrcs(reader, [String(userFile.value)]) : npm.user;
  const isForHost = ({ key }: SettingEntry): boolean => key.startsWith("//");
  // Where the version is unknown, what only pnpm 10 reads counts too.
  const older = (entries: SettingEntry[]): SettingEntry[] => (major ? asFallback(entries) : entries);
  const age = { key: "minimum-release-age", value: 1440, source: "default", writtenAs: "minimumReleaseAge" };
  return [
    variables.filter((entry) => !entry.key.startsWith("@") && !isForHost(entry)),
    loginVariables,
    logins.filter(isForHost),
    [...variables, ...npm.variables].filter(isForHost),
    workspace,
    config,
    npm.project,
    older(npm.variables),
    auth,
    user,
    logins.filter(isRoute),
    older([...npm.global, ...rc]),
    major ? [age] : [],
  ].flat();
}

export function pnpmMajor({ root, env }: SettingsReader): number | undefined {
  const running = /^pnpm\/(\d+)/.exec(env.npm_config_user_agent ?? "")?.[1];
  return pnpmMajorOf(root) ?? (running ? Number(running) : undefined);
}

/** pnpm-workspace.yaml and the user's config.yaml have npm's keys in camel case, and tables of their own. */
export async function readPnpmYaml(reader: SettingsReader, origin: SettingOrigin): Promise<SettingEntry[]> {
  const { registries, ...plain } = await reader.read(origin.source);
  const flat = Object.entries(plain).flatMap(([name, value]) => {
    if (/^[/_]/.test(name)) return [];
    const key = /^@/.test(name) ? name : name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    return npmrcEntries(reader, origin, { [key]: value }).map((entry) => ({ ...entry, writtenAs: name }));
  });
  const routes = reader.table(origin, "registries", registries).flatMap(([key, value]) => {
    // A scope leads to an address, or, since pnpm 11.23, an address lists its scopes.
    const [address, scopes] = key.includes("://") ? [key, stringList(dig(value, "scopes"))] : [value, [key]];
    return scopes.flatMap((scope) => reader.entry(origin, registryKey(scope), address, "registries"));
  });
  return [...flat, ...routes];
}

/** `_auth` holds tokens by registry and then by scope, and also sends each of those scopes to that registry. */
function authEntries(reader: SettingsReader, origin: SettingOrigin, table: unknown): SettingEntry[] {
  return reader.table(origin, "_auth", table).flatMap(([address, scopes]) =>
    Object.entries(isRecord(scopes) ? scopes : {})
      .filter(([scope]) => scope.startsWith("@"))
      .flatMap(([scope, credentials]) => {
        const key = `${credentialPrefix(address)}:${scope === "@" ? "" : `${scope}:`}_authToken`;
        return [
          ...reader.entry(origin, key, dig(credentials, "authToken"), "_auth"),
          ...reader.entry(origin, registryKey(scope), address, "_auth"),
        ];
      }),
  );
}

function authVariableEntries(reader: SettingsReader): SettingEntry[] {
  return ["pnpm_config__auth", "PNPM_CONFIG__AUTH"].flatMap((name) => {
    const text = reader.env[name];
    return text ? authEntries(reader, { source: name, base: reader.cwd }, parseJsonLeniently(text, name) ?? text) : [];
  });
}

function registryKey(scope: string): string {
  return scope === "default" || scope === "@" ? "registry" : `${scope}:registry`;
}

function configFolder({ env, home }: SettingsReader): string {
  if (env.PNPM_CONFIG_HOME) return env.PNPM_CONFIG_HOME;
  if (env.XDG_CONFIG_HOME) return join(env.XDG_CONFIG_HOME, "pnpm");
  if (process.platform === "darwin") return join(home, "Library/Preferences/pnpm");
  const isWindows = process.platform === "win32";
  return isWindows && env.LOCALAPPDATA ? join(env.LOCALAPPDATA, "pnpm/config") : join(home, ".config/pnpm");
}
