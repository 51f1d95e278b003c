import { join } from "node:path";
import { ancestors } from "../../../support/paths.ts";
import { dig, own, stringList } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { headOfYarnLock } from "../root.ts";
import type { SettingsData } from "../settings-files.ts";
import {
  asFallback,
  credentialPrefix,
  expandVariables,
  firstOf,
  hasVariable,
  isRoute,
  registryPrefixes,
  type SettingEntry,
  type SettingOrigin,
  type SettingsReader,
} from "./entries.ts";
import { publicRegistry } from "./public-registry.ts";

const KEYS: Record<string, string> = {
  npmRegistryServer: "registry",
  npmAuthToken: "_authToken",
  npmAuthIdent: "_auth",
  npmAlwaysAuth: "always-auth",
  npmMinimalAgeGate: "minimum-release-age",
  npmPreapprovedPackages: "min-release-age-exclude",
  httpProxy: "http-proxy",
  httpsProxy: "https-proxy",
  httpsCaFilePath: "cafile",
  caFilePath: "cafile",
  httpsCertFilePath: "certfile",
  httpsKeyFilePath: "keyfile",
  enableStrictSsl: "strict-ssl",
};

const MINUTES: Record<string, number> = { ms: 1 / 60_000, s: 1 / 60, m: 1, h: 60, d: 1440, w: 10_080 };

/** Yarn 2 and later read their variables, a .yarnrc.yml in each folder up from the project, and the user's. */
export async function yarnBerryEntries(reader: SettingsReader): Promise<SettingEntry[]> {
  const { dir, files } = reader.root;
  const name = reader.env.YARN_RC_FILENAME ?? ".yarnrc.yml";
  const paths = new Set([...ancestors(dir).map((folder) => join(folder, name)), join(reader.home, ".yarnrc.yml")]);
  const variables = Object.keys(KEYS).flatMap((key) => {
    const wanted = `yarn_${key.replace(/[A-Z]/g, "_$&").toLowerCase()}`;
    const source = Object.keys(reader.env).find((variable) => variable.toLowerCase() === wanted);
    if (!source) return [];
    const value = key === "npmPreapprovedPackages" ? reader.env[source]?.split(",") : reader.env[source];
    return fieldEntries(reader, { source, base: reader.cwd }, { [key]: value }, reader.env);
  });
  const origins = [...paths].map((path) => reader.userFile(path));
  const entries = await readYarnrcYml(reader, origins, variables);
  // The releases that wait a day unless told otherwise are those that write version 10 of the lockfile.
  if (!(Number(/^__metadata:\s+version: (\d+)/m.exec(headOfYarnLock(dir, files))?.[1]) >= 10)) return entries;
  // A scope that has settings of its own gets the default, and not the age at the top.
  const owners = ["", ...entries.filter(isRoute).map(({ key }) => key.replace(/registry$/, ""))];
  const age = { value: 1440, source: "default", writtenAs: "npmMinimalAgeGate" };
  return [...entries, ...owners.map((owner) => ({ ...age, key: `${owner}minimum-release-age` }))];
}

export async function readYarnrcYml(
  reader: SettingsReader,
  origins: SettingOrigin[],
  variables: SettingEntry[] = [],
): Promise<SettingEntry[]> {
  const injected = reader.root.yarnrc?.injectEnvironmentFiles ?? [".env.yarn"];
  const env = reader.envWith(stringList(injected).map((path) => path.replace(/\?$/, "")));
  const entries = [...variables];
  const scopeDefaults: SettingEntry[] = [];
  for (const origin of origins) {
    const data = await reader.read(origin.source);
    const nested = (table: string, prefix: (key: string) => string): SettingEntry[] =>
      reader.table(origin, table, data[table]).flatMap(([key, fields]) => {
        if (origin.isUntrusted && hasVariable(key)) return [];
        const owner = prefix(expandVariables(key, env));
        // A scope that names no server has Yarn's default, and not the one at the top.
        const route = { key: `${owner}:registry`, source: "default", writtenAs: table };
        if (table === "npmScopes") scopeDefaults.push({ ...route, value: publicRegistry() });
        return fieldEntries(reader, origin, Object.fromEntries(reader.table(origin, table, fields)), env).map(
          (entry) => ({ ...entry, key: `${owner}:${entry.key}`, writtenAs: table }),
        );
      });
    entries.push(
      ...fieldEntries(reader, origin, data, env),
      ...nested("npmScopes", (scope) => `@${scope.replace(/^@/, "")}`),
      ...nested("npmRegistries", credentialPrefix),
      ...nested("networkSettings", (host) => `host:${host}`),
    );
  }
  return bindToRegistries([...entries, ...scopeDefaults]);
}

function fieldEntries(
  reader: SettingsReader,
  origin: SettingOrigin,
  data: SettingsData,
  env: Session["env"],
): SettingEntry[] {
  return Object.entries(KEYS).flatMap(([name, key]) => {
    const raw = dig(data, name);
    const text =
      typeof raw === "string" && !(origin.isUntrusted && hasVariable(raw)) ? expandVariables(raw, env) : undefined;
    if (name === "npmAuthIdent" && text?.includes(":"))
      return reader.entry(origin, key, Buffer.from(text).toString("base64"), name);
    const [, amount, unit = ""] = (name === "npmMinimalAgeGate" && /^([\d.]+)([a-z]+)$/.exec(text ?? "")) || [];
    return reader.entry(origin, key, amount ? Number(amount) * Number(own(MINUTES, unit)) : raw, name, env);
  });
}

/**
 * A scope's credentials go to the scope's registry. Those at the top go to each of Yarn's registries that has no
 * settings of its own, and so never to one that only an .npmrc names.
 */
function bindToRegistries(entries: SettingEntry[]): SettingEntry[] {
  if (entries.length === 0) return [];
  const prefixes = registryPrefixes(entries);
  return entries.flatMap((entry) => {
    if (entry.key.endsWith("always-auth")) return [];
    const [isCredential, owner = ""] = /^(.+:)?_auth(?:Token)?$/.exec(entry.key) ?? [];
    if (!isCredential) return [entry];
    const credential: SettingEntry = firstOf(entries, `${owner}always-auth`)?.value
      ? entry
      : { ...entry, onlyFor: "scopes" };
    // Yarn knows a registry by its whole address, where npm takes any prefix.
    if (owner.startsWith("//")) return prefixes.includes(owner.slice(0, -1)) ? [credential] : asFallback([entry]);
    const route = firstOf(entries, `${owner}registry`);
    const targets = owner
      ? [route ? credentialPrefix(route.value) : prefixes[0]]
      : prefixes.filter((prefix) => !entries.some(({ key }) => key.startsWith(`${prefix}:`)));
    return targets.map((prefix) => ({ ...credential, key: `${prefix}:${entry.key}` }));
  });
}
