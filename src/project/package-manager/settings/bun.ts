import { join } from "node:path";
import { asString, isRecord } from "../../../support/records.ts";
import {
  credentialPrefix,
  firstOf,
  registryPrefixes,
  type SettingEntry,
  type SettingOrigin,
  type SettingsReader,
} from "./entries.ts";
import { type NpmLayers, readNpmrcs } from "./npm.ts";

/** Bun reads its variables, then bunfig.toml, then .npmrc. */
export async function bunEntries(reader: SettingsReader, npm: NpmLayers): Promise<SettingEntry[]> {
  const { env, root, home, cwd } = reader;
  const variables = (key: string, ...names: string[]): SettingEntry[] =>
    names.flatMap((name) => reader.entry({ source: name, base: cwd }, key, env[name], name));
  const userFolder = env.XDG_CONFIG_HOME || home;
  const preferred = join(userFolder, ".npmrc");
  const userFile =
    firstOf(npm.variables, "userconfig")?.value ?? (root.files.isFile(preferred) ? preferred : join(home, ".npmrc"));
  const npmrcs = [...npm.project, ...(await readNpmrcs(reader, [String(userFile)]))];
  const files = [
    ...(await readBunfig(reader, reader.projectFile(join(root.dir, "bunfig.toml")))),
    ...(await readBunfig(reader, reader.userFile(join(userFolder, ".bunfig.toml")))),
    ...npmrcs,
  ];
  const registry = [
    ...variables("registry", "BUN_CONFIG_REGISTRY"),
    ...npm.variables.filter(({ key }) => key === "registry"),
  ];
  const [main] = registryPrefixes([...registry, ...files]);
  const token = variables(`${main}:_authToken`, "BUN_CONFIG_TOKEN", "NPM_CONFIG_TOKEN", "npm_config_token");
  // In bunfig.toml, a credential without an address is for the main registry.
  const bound = files.map((entry) =>
    /(?:^|:)(?:_authToken|username|_password)$/.test(entry.key) && !entry.key.startsWith("//")
      ? { ...entry, key: `${main}:${entry.key}` }
      : entry,
  );
  return [...registry, ...token.map((entry) => ({ ...entry, onlyFor: "main registry" as const })), ...bound];
}

export async function readBunfig(reader: SettingsReader, origin: SettingOrigin): Promise<SettingEntry[]> {
  const install = Object.fromEntries(reader.table(origin, "install", (await reader.read(origin.source)).install));
  // Bun's variables have no braces.
  const braced = (value: unknown): unknown => asString(value)?.replace(/^\$(\w+)$/, "$${$1}") ?? value;
  const entry = (key: string, value: unknown, name: string): SettingEntry[] =>
    reader.entry(origin, key, braced(value), `install.${name}`);
  const registry = (scope: string, value: unknown, name: string): SettingEntry[] => {
    const { url, token, username, password } = isRecord(value) ? value : ({ url: value } as Record<string, unknown>);
    const route = entry(`${scope}registry`, url, name);
    const owner = route.map((found) => `${credentialPrefix(found.value)}:`).join("") + scope;
    const encoded = entry(`${owner}_password`, password, name).map((found) => ({
      ...found,
      value: Buffer.from(String(found.value)).toString("base64"),
    }));
    const credentials = [
      ...entry(`${owner}_authToken`, token, name),
      ...entry(`${owner}username`, username, name),
      ...encoded,
    ];
    return [...route, ...credentials.map((found) => (scope ? found : { ...found, onlyFor: "main registry" as const }))];
  };
  const seconds = install.minimumReleaseAge;
  return [
    ...registry("", install.registry, "registry"),
    ...reader
      .table(origin, "install.scopes", install.scopes)
      .flatMap(([scope, value]) => registry(`@${scope.replace(/^@/, "")}:`, value, "scopes")),
    ...entry("ca", install.ca, "ca"),
    ...entry("cafile", install.cafile, "cafile"),
    ...entry("minimum-release-age", Number(seconds) / 60 || seconds, "minimumReleaseAge"),
    ...entry("min-release-age-exclude", install.minimumReleaseAgeExcludes, "minimumReleaseAgeExcludes"),
  ];
}
