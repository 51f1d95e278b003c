import { join } from "node:path";
import { ancestors } from "../../../support/paths.ts";
import {
  asFallback,
  fieldOf,
  firstOf,
  registryPrefixes,
  type SettingEntry,
  type SettingOrigin,
  type SettingsReader,
} from "./entries.ts";
import { CREDENTIAL_FIELDS, defaultPrefix, type NpmLayers, npmrcEntries, readNpmrcs, variableEntries } from "./npm.ts";
import { isPublicRegistry, isYarnsDefault } from "./public-registry.ts";

/** Yarn 1 puts every .npmrc before any .yarnrc, and takes no credential from the latter. */
export async function yarnClassicEntries(reader: SettingsReader, npm: NpmLayers): Promise<SettingEntry[]> {
  const userconfig = firstOf(npm.variables, "userconfig")?.value.toString();
  const above = await readNpmrcs(reader, placesOf(reader, "npmrc", userconfig).slice(1));
  const entries = [
    // It lowers a variable's name and splits it at dots, so none can hold a token or name a host.
    ...[...npm.variables, ...variableEntries(reader, "yarn_")].filter(({ key }) => !/^\/\/|_authToken$/.test(key)),
    ...npm.project,
    // A user's .npmrc that only spells out the default must not undo the private registry in a project's .yarnrc.
    ...above.filter(({ key, value }) => key !== "registry" || !isPublicRegistry(value)),
    ...(await readAllYarnrcs(reader)).filter((entry) => !isCredential(entry) && fieldOf(entry.key) !== "always-auth"),
  ];
  return [...bindToRegistries(entries), ...asFallback([...npm.global, ...registryOfLockfile(reader)])];
}

/** Yarn 1 looks in the folders above the project too, and has another home folder for root. */
function placesOf(reader: SettingsReader, name: string, userconfig?: string): string[] {
  const isRoot = process.getuid?.() === 0 && !reader.env.FAKEROOTKEY;
  const [project, ...above] = ancestors(reader.root.dir).map((folder) => join(folder, `.${name}`));
  const home = join(reader.home, `.${name}`);
  const user = userconfig ?? (isRoot ? `/usr/local/share/.${name}` : home);
  const global = join(defaultPrefix(reader), "etc", name);
  return [...new Set([String(project), user, global, ...(isRoot ? [home] : []), ...above])];
}

/** Yarn 1 knows a registry by its whole address, where npm takes any prefix. A credential without a host goes to all. */
function bindToRegistries(entries: SettingEntry[]): SettingEntry[] {
  const bound = registryPrefixes(entries).flatMap((prefix) => {
    const owners = [`${prefix}:`, `${prefix.replace(/registry\/$/, "")}:`, ""];
    const find = (field: string): SettingEntry | undefined =>
      owners.map((owner) => firstOf(entries, owner + field)).find((entry) => entry?.value);
    const onlyFor = find("always-auth") ? undefined : ("scopes" as const);
    return CREDENTIAL_FIELDS.flatMap((field) => {
      const entry = find(field);
      return entry ? [{ ...entry, key: `${prefix}:${field}`, onlyFor }] : [];
    });
  });
  const rest = entries.filter((entry) => !isCredential(entry) && fieldOf(entry.key) !== "always-auth");
  return [...rest, ...bound, ...asFallback(entries.filter(isCredential))];
}

function isCredential(entry: SettingEntry): boolean {
  return CREDENTIAL_FIELDS.includes(fieldOf(entry.key));
}

/**
 * Yarn 1 gives its scripts an `npm_config_registry` that holds its own default or .yarnrc's value, although it lets
 * .npmrc outrank both in its own installs. Such a variable is not the user's word.
 */
export async function withoutYarnsEcho(reader: SettingsReader, variables: SettingEntry[]): Promise<SettingEntry[]> {
  const echoed = isInScript(reader) ? (await readAllYarnrcs(reader)).filter(({ key }) => key === "registry") : [];
  return variables.filter(
    ({ key, value }) => key !== "registry" || !(isYarnsDefault(value) || echoed.some((entry) => entry.value === value)),
  );
}

export async function readYarnrc(reader: SettingsReader, origin: SettingOrigin): Promise<SettingEntry[]> {
  // A line such as `--install.registry address` adds an option to a command, and does what the setting would.
  const pairs = Object.entries(await reader.read(origin.source)).map(([key, value]) => [
    key.replace(/^--(?:(?:install|\*)\.)?/, ""),
    value,
  ]);
  return npmrcEntries(reader, origin, Object.fromEntries(pairs));
}

/**
 * In a script, Yarn's default has also replaced any `npm_config_registry` of the user's. The addresses in yarn.lock are
 * then the only trace of the registry that Yarn installed from.
 */
function registryOfLockfile(reader: SettingsReader): SettingEntry[] {
  if (!isInScript(reader) || !isYarnsDefault(reader.env.npm_config_registry ?? "")) return [];
  const source = join(reader.root.dir, "yarn.lock");
  const counts = new Map<string, number>();
  // Other scopes may have registries of their own.
  const addresses = /^"?((?:@types\/)?[^\s"@]+)@.*:\r?\n(?: .*\r?\n)*? {2}resolved "?(https?:\S+?\/)\1\/-\//gm;
  for (const [, , registry = ""] of (reader.root.files.text(source) ?? "").matchAll(addresses))
    counts.set(registry, (counts.get(registry) ?? 0) + 1);
  const [commonest] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [];
  return commonest && !isPublicRegistry(commonest)
    ? [{ key: "registry", value: commonest, source, writtenAs: "resolved" }]
    : [];
}

function isInScript({ env }: SettingsReader): boolean {
  return env.npm_config_user_agent?.startsWith("yarn/1.") ?? false;
}

async function readAllYarnrcs(reader: SettingsReader): Promise<SettingEntry[]> {
  const files = placesOf(reader, "yarnrc");
  return (await Promise.all(files.map((file) => readYarnrc(reader, reader.userFile(file))))).flat();
}
