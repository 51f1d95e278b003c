// The settings that come from the package manager's configuration and from environment variables.

import { isAbsolute } from "node:path";
import type { ManifestSettings } from "../../project/manifest-schema.ts";
import { maskedKey } from "../../project/package-manager/settings/credentials.ts";
import { fieldOf, type SettingEntry } from "../../project/package-manager/settings/entries.ts";
import { type ManagerSettings, NETWORK_DEFAULTS } from "../../project/package-manager/settings/index.ts";
import { GIT_HOSTS, type GitHostName, gitServer } from "../../sources/external/git-server.ts";
import { MASK, maskAddress } from "../../support/mask-secrets.ts";
import { plural } from "../../support/text.ts";
import type { Setting } from "./settings.ts";

type Environment = Record<string, string | undefined>;

/** Of each list, the first that is set wins. */
const PROXY_VARIABLES = [
  ["https_proxy", "HTTPS_PROXY"],
  ["http_proxy", "HTTP_PROXY"],
  ["no_proxy", "NO_PROXY"],
];

export function managerSettings({ entries }: ManagerSettings, shownPath: (path: string) => string): Setting[] {
  const given = entries
    .filter(({ key }) => !["prefix", "always-auth"].includes(fieldOf(key)))
    .toSorted((a, b) => Number(b.key === "registry") - Number(a.key === "registry"))
    .map((entry): Setting => {
      const { key, source, writtenAs } = entry;
      const isFile = isAbsolute(source);
      return {
        group: "npm",
        key: key.startsWith("//") ? maskedKey(key) : key,
        value: shownValue(entry),
        source: isFile ? shownPath(source) : maskAddress(source),
        ...(isFile && writtenAs !== key && { writtenAs }),
      };
    });
  const defaults = Object.entries({ "strict-ssl": true, ...NETWORK_DEFAULTS })
    .filter(([key]) => !given.some((setting) => setting.key === key))
    .map(([key, value]): Setting => ({ group: "npm", key, value, source: "default" }));
  return [...given, ...defaults];
}

function shownValue({ key, value }: SettingEntry): Setting["value"] {
  const field = fieldOf(key);
  if (field === "ca" || field === "cert") return plural(String(value).split("-----BEGIN").length - 1, "certificate");
  if (field === "key" || (key.startsWith("//") && !field.endsWith("file"))) return MASK;
  return typeof value === "string" && /(?:registry|proxy)$/.test(key) ? maskAddress(value) : value;
}

export function proxySettings(npm: ManagerSettings, env: Environment): Setting[] {
  const proxyKey = (["https-proxy", "proxy"] as const).find((key) => npm.get(key) !== undefined);
  const noProxyKey = [npm.get("noproxy") ?? []].flat().join("") ? "noproxy" : undefined;
  const proxies = PROXY_VARIABLES.flatMap((names) =>
    variables("proxy", names, env, maskAddress, names.includes("no_proxy") ? noProxyKey : proxyKey),
  );
  const caKey = (["cafile", "ca"] as const).find((key) => npm.get(key));
  return [...proxies, ...variables("proxy", ["NODE_EXTRA_CA_CERTS"], env, String, caKey)];
}

export function gitSettings(env: Environment, hosts: ManifestSettings["hosts"], manifestFile: string): Setting[] {
  return (Object.keys(GIT_HOSTS) as GitHostName[]).flatMap((host) => {
    const { urlVariable: url, tokenVariables: tokens } = GIT_HOSTS[host];
    const written = hosts?.[host];
    const fromUser = variables("git", [url], env, maskAddress);
    const overruled = fromUser.length > 0 && { overriddenBy: url };
    const fromManifest: Setting[] = written
      ? [{ group: "git", key: `hosts.${host}`, value: maskAddress(written), source: manifestFile, ...overruled }]
      : [];
    const used = usedToken(host, env, written);
    // Where no token is used, the choice of server is the reason.
    const reason = used ?? (fromUser.length === 0 && written ? `hosts.${host}` : url);
    const shown = tokens.flatMap((name) =>
      variables("git", [name], env, () => MASK, name === used ? undefined : reason),
    );
    return [...fromUser, ...fromManifest, ...shown];
  });
}

function usedToken(host: GitHostName, env: Environment, written: string | undefined): string | undefined {
  try {
    return gitServer(host, env, written).tokenVariable;
  } catch {
    // A wrong value is to be shown here, and refused where it is used.
    return undefined;
  }
}

function variables(
  group: Setting["group"],
  names: string[],
  env: Environment,
  show: (value: string) => string,
  overriddenBy?: string,
): Setting[] {
  // Windows answers to any letter case, and would show one variable twice.
  const distinct = process.platform === "win32" ? [...new Set(names.map((name) => name.toUpperCase()))] : names;
  const present = distinct.filter((name) => env[name]?.trim());
  return present.map((key, at) => {
    const winner = overriddenBy ?? (at > 0 ? present[0] : undefined);
    return { group, key, value: show(env[key] ?? ""), source: "environment", ...(winner && { overriddenBy: winner }) };
  });
}
