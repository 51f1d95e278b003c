import { dirname, join } from "node:path";
import { asString, isRecord } from "../../../support/records.ts";
import { asFallback, credentialPrefix, type SettingEntry, type SettingsReader } from "./entries.ts";
import type { NpmLayers } from "./npm.ts";
import { publicRegistry } from "./public-registry.ts";

/** Bun reads its variables and npm's, then bunfig.toml, then .npmrc. */
export async function bunEntries(reader: SettingsReader, npm: NpmLayers): Promise<SettingEntry[]> {
  const { env, root, home, cwd } = reader;
  const variable = (name: string, key: string): SettingEntry[] =>
    reader.entry({ source: name, base: cwd }, key, env[name], name);
  const userFolders = [...(env.XDG_CONFIG_HOME ? [env.XDG_CONFIG_HOME] : []), home];
  const files = [join(root.dir, "bunfig.toml"), ...userFolders.map((folder) => join(folder, ".bunfig.toml"))];
  return [
    ...variable("BUN_CONFIG_REGISTRY", "registry"),
    ...variable("BUN_CONFIG_TOKEN", "_authToken"),
    ...variable("NPM_CONFIG_TOKEN", "_authToken"),
    ...npm.variables,
    ...(await Promise.all(files.map((file) => readBunfig(reader, file)))).flat(),
    ...npm.project,
    ...npm.user,
    ...asFallback(npm.global),
  ];
}

export async function readBunfig(reader: SettingsReader, file: string): Promise<SettingEntry[]> {
  const origin = { source: file, base: dirname(file) };
  const install = Object.fromEntries(reader.table(origin, "install", (await reader.read(file)).install));
  if (Object.keys(install).length === 0) return [];
  const env = reader.envWith([".env", ".env.local"]);
  // Bun's variables have no braces.
  const braced = (value: unknown): unknown => asString(value)?.replace(/^\$(\w+)$/, "$${$1}") ?? value;
  const entry = (key: string, value: unknown, name: string): SettingEntry[] =>
    reader.entry(origin, key, braced(value), `install.${name}`, env);
  const registry = (scope: string, value: unknown, name: string, otherwise: unknown): SettingEntry[] => {
    const { url, token, username, password } = isRecord(value) ? value : ({ url: value } as Record<string, unknown>);
    const route = entry(`${scope}registry`, url, name);
    const prefix = `${credentialPrefix(route[0]?.value ?? String(otherwise))}:${scope}`;
    const encoded = entry(`${prefix}_password`, password, name).map((found) => ({
      ...found,
      value: Buffer.from(String(found.value)).toString("base64"),
    }));
    return [
      ...route,
      ...entry(`${prefix}_authToken`, token, name),
      ...entry(`${prefix}username`, username, name),
      ...encoded,
    ];
  };
  const main = registry("", install.registry, "registry", publicRegistry());
  const mainAddress = main.find(({ key }) => key === "registry")?.value ?? publicRegistry();
  const seconds = install.minimumReleaseAge;
  return [
    ...main,
    ...reader
      .table(origin, "install.scopes", install.scopes)
      .flatMap(([scope, value]) => registry(`@${scope.replace(/^@/, "")}:`, value, "scopes", mainAddress)),
    ...entry("ca", install.ca, "ca"),
    ...entry("cafile", install.cafile, "cafile"),
    ...entry("ignore-scripts", install.ignoreScripts, "ignoreScripts"),
    ...entry("minimum-release-age", Number(seconds) / 60 || seconds, "minimumReleaseAge"),
    ...entry("min-release-age-exclude", install.minimumReleaseAgeExcludes, "minimumReleaseAgeExcludes"),
  ];
}
