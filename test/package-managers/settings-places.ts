// Generates combinations of the files and variables in which package managers look for registries and credentials.
import fc from "fast-check";
import { toolOf } from "../support/tools.ts";
import { NAMED } from "./helpers.ts";

export const SERVERS = 3;
export const VERSIONS = { ...NAMED, npm12: "npm@12.2.3", pnpm12: "pnpm@12.31.0" };

const hostOf = (url) => url.replace("http:", "");
const when = (condition, value) => (condition ? value : {});
const lines = (pairs, line) => Object.entries(pairs).map(line).join("");

/** A setting in npm's terms: `registry`, `scoped` and `tokenFor` are addresses, and the rest tokens or switches. */
const npmKeys = ({ registry, scope, scoped, tokenFor, token, bareToken, alwaysAuth }) => ({
  ...when(registry, { registry }),
  ...when(scoped, { [`@${scope}:registry`]: scoped }),
  ...when(tokenFor, { [`${hostOf(tokenFor ?? "")}:_authToken`]: token }),
  ...when(bareToken, { _authToken: bareToken }),
  ...when(alwaysAuth, { "always-auth": "true" }),
});

const npmrc = (setting) => lines(npmKeys(setting), ([key, value]) => `${key}=${value}\n`);
const yarnrc = (setting) => lines(npmKeys(setting), ([key, value]) => `"${key}" "${value}"\n`);
const variables = (prefix) => (setting) =>
  Object.fromEntries(Object.entries(npmKeys(setting)).map(([key, value]) => [prefix + key, value]));

const pnpmYaml = ({ registry, scope, scoped, tokenFor }) => ({
  ...when(registry, { registry }),
  // pnpm 10 fails on a table without a default.
  ...when(scoped, { registries: { [`@${scope}`]: scoped, default: tokenFor ?? scoped } }),
});
const pnpmAuth = ({ scope, scoped, tokenFor, token }) =>
  when(tokenFor, { [tokenFor]: { [scoped ? `@${scope}` : "@"]: { authToken: token } } });

const yarnrcYml = ({ registry, scope, scoped, scopeToken, tokenFor, token, bareToken, alwaysAuth }) => ({
  ...when(registry, { npmRegistryServer: registry }),
  ...when(bareToken, { npmAuthToken: bareToken, ...when(alwaysAuth, { npmAlwaysAuth: true }) }),
  ...when(tokenFor, {
    npmRegistries: { [tokenFor]: { npmAuthToken: token, ...when(!scoped, { npmAlwaysAuth: true }) } },
  }),
  // A scope without a server would have the public one.
  ...when(scoped, { npmScopes: { [scope]: { npmRegistryServer: scoped, npmAuthToken: scopeToken } } }),
});

function bunfig({ registry, scope, scoped, scopeToken, bareToken }) {
  const table = (url, token) => `{ url = "${url}"${token ? `, token = "${token.replace(/[{}]/g, "")}"` : ""} }`;
  const main = registry ? `registry = ${table(registry, bareToken)}\n` : "";
  return `[install]\n${main}${scoped ? `[install.scopes]\n${scope} = ${table(scoped, scopeToken)}\n` : ""}`;
}

const file = (path, format) => ({ path, write: (setting) => ({ files: { [path]: format(setting) } }) });
const environment = (format) => ({ write: (setting) => ({ env: format(setting) }) });
const namedBy = (variable) => ({
  path: `../home/${variable}`,
  // It takes the place of the user's file, which may be the floor.
  needsRegistry: true,
  write: (setting) => ({ files: { [`../home/${variable}`]: npmrc(setting) }, env: { [variable]: `~/${variable}` } }),
});
const bunVariables = ({ registry, bareToken }) => ({
  ...when(registry, { BUN_CONFIG_REGISTRY: registry }),
  ...when(bareToken, { BUN_CONFIG_TOKEN: bareToken }),
});

/** Every manager meets the places of the others too. */
const PLACES = {
  npm: [
    file(".npmrc", npmrc),
    file("../home/.npmrc", npmrc),
    file("../.npmrc", npmrc),
    environment(variables("npm_config_")),
    namedBy("NPM_CONFIG_USERCONFIG"),
  ],
  pnpm: [
    file("pnpm-workspace.yaml", pnpmYaml),
    file("../config/pnpm/config.yaml", (setting) => ({ ...pnpmYaml(setting), _auth: pnpmAuth(setting) })),
    file("../config/pnpm/auth.ini", npmrc),
    environment(variables("pnpm_config_")),
    environment((setting) => ({ PNPM_CONFIG__AUTH: JSON.stringify(pnpmAuth(setting)) })),
    namedBy("PNPM_CONFIG_NPMRC_AUTH_FILE"),
  ],
  yarn: [
    file(".yarnrc", yarnrc),
    file("../home/.yarnrc", yarnrc),
    file(".yarnrc.yml", yarnrcYml),
    file("../.yarnrc.yml", yarnrcYml),
    environment(({ registry, bareToken }) => ({
      ...when(registry, { YARN_NPM_REGISTRY_SERVER: registry }),
      ...when(bareToken, { YARN_NPM_AUTH_TOKEN: bareToken }),
    })),
  ],
  bun: [
    file("bunfig.toml", bunfig),
    file("../config/.bunfig.toml", bunfig),
    file("../home/.bunfig.toml", bunfig),
    file(".env", (setting) => lines(bunVariables(setting), ([key, value]) => `${key}=${value}\n`)),
    environment(bunVariables),
  ],
};

/** The weakest place of each manager always names a registry, so that no combination leads to the public one. */
const floor = (path, format) => ({ place: file(path, format), registry: 0 });
export const FLOOR = {
  npm: floor("../prefix/etc/npmrc", npmrc),
  npm12: floor("../prefix/etc/npmrc", npmrc),
  pnpm: floor("../config/pnpm/rc", npmrc),
  pnpm12: floor("../config/pnpm/auth.ini", npmrc),
  yarn1: floor("../.yarnrc", yarnrc),
  yarn4: floor("../home/.yarnrc.yml", yarnrcYml),
  bun: floor("../config/.npmrc", npmrc),
};

export function anySettings(name) {
  const server = fc.option(fc.nat(SERVERS - 1), { nil: undefined, freq: 3 });
  const sometimes = fc.constantFrom(false, false, true);
  const place = fc.constantFrom(
    ...Object.values(PLACES).flat(),
    ...PLACES.npm,
    ...PLACES[toolOf(name)],
    ...PLACES[toolOf(name)],
  );
  const setting = fc.record({
    place,
    registry: fc.option(fc.nat(SERVERS - 1), { nil: undefined, freq: 2 }),
    scope: fc.constantFrom("types", "corp"),
    scoped: server,
    tokenFor: server,
    coversHost: sometimes,
    hasBareToken: sometimes,
    hasScopeToken: fc.boolean(),
    alwaysAuth: sometimes,
    usesVariables: sometimes,
  });
  const settings = fc.uniqueArray(fc.noBias(setting), { selector: ({ place }) => place, minLength: 2, maxLength: 5 });
  // npm doesn't start at all while a file holds a credential without a host.
  const startable = (one) => (toolOf(name) === "npm" && one.place.path ? { ...one, hasBareToken: false } : one);
  return fc.noBias(settings).map((all) => all.map(startable));
}

/** The files and variables of a combination. Each token is made up, and tells where it was set. */
export function writeSettings(settings, urls) {
  const [files, env] = [{}, {}];
  for (const [at, { place, registry, scoped, tokenFor, ...setting }] of settings.entries()) {
    const secret = (kind) => {
      if (!setting.usesVariables || !/npmrc|\.yml|\.toml/.test(place.path ?? "")) return `${kind}-${at}`;
      env[`SECRET_${kind}_${at}`] = `${kind}-${at}-from-variable`;
      return `\${SECRET_${kind}_${at}}`;
    };
    const isFloor = at === settings.length - 1;
    // Where the combination has the floor's file, that file names the registry.
    const twin = isFloor && settings.slice(0, -1).find((other) => other.place.path === place.path);
    if (twin) continue;
    const needsRegistry = place.needsRegistry || place.path === settings.at(-1).place.path;
    const written = place.write({
      ...setting,
      registry: urls[registry ?? (needsRegistry ? 0 : -1)],
      scoped: urls[scoped],
      tokenFor: setting.coversHost ? urls[tokenFor]?.replace("npm/", "") : urls[tokenFor],
      token: tokenFor === undefined ? undefined : secret("host"),
      bareToken: setting.hasBareToken ? secret("bare") : undefined,
      scopeToken: setting.hasScopeToken && scoped !== undefined ? secret("scope") : undefined,
    });
    Object.assign(files, written.files);
    Object.assign(env, written.env);
  }
  return { files, env };
}
