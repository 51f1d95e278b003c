import { isAbsolute, join } from "node:path";
import { DtspmError } from "../../../support/errors.ts";
import { isWithin } from "../../../support/paths.ts";
import type { Session } from "../../../support/session.ts";
import { findManagedRoot } from "../../workspace.ts";
import { type ReleaseLimit, releaseLimitOf } from "../release-age.ts";
import { LOCKFILES, type ManagerKind } from "../root.ts";
import { bunEntries, readBunfig } from "./bun.ts";
import { type ConnectionSettings, connectionFor } from "./connection.ts";
import { authorizationFor } from "./credentials.ts";
import {
  asFallback,
  firstOf,
  isRoute,
  NETWORK_DEFAULTS,
  type SettingEntry,
  type SettingOrigin,
  SettingsReader,
  type SettingValue,
  unsetVariable,
} from "./entries.ts";
import { bindCredentials, readNpmLayers, readNpmrcs } from "./npm.ts";
import { pnpmEntries, pnpmMajor, readPnpmYaml } from "./pnpm.ts";
import { isPublicRegistry, publicRegistry } from "./public-registry.ts";
import { readYarnrcYml, yarnBerryEntries } from "./yarn-berry.ts";
import { readYarnrc, withoutYarnsEcho, yarnClassicEntries } from "./yarn-classic.ts";

export { NETWORK_DEFAULTS } from "./entries.ts";

const DEFAULT_REGISTRY: SettingEntry = {
  key: "registry",
  get value(): string {
    return publicRegistry();
  },
  source: "default",
  writtenAs: "registry",
};

/** What a project's package manager has been told about fetching packages, under npm's names for the settings. */
export class ManagerSettings {
  /** Every setting in force. */
  readonly entries: SettingEntry[];
  readonly #all: SettingEntry[];
  readonly #unreadable: string[];
  readonly #warn: Session["warn"];
  readonly #holdsUndated: boolean;
  readonly #now = Date.now();

  private constructor(entries: SettingEntry[], reader: SettingsReader, warn: Session["warn"]) {
    this.#all = entries;
    this.entries = entries.filter((entry) => firstOf(entries, entry.key) === entry);
    this.#unreadable = [...reader.unreadable];
    // npm, Bun and pnpm since 11 let a release without a date pass.
    this.#holdsUndated = reader.kind === "yarn-berry" || (reader.kind === "pnpm" && Number(pnpmMajor(reader)) < 11);
    this.#warn = warn;
  }

  /** The settings that apply in a folder: those of the workspace that it belongs to. */
  static async load(session: Session, folder: string): Promise<ManagerSettings> {
    const option =
      session.registry === undefined
        ? []
        : [{ key: "registry", value: session.registry, source: "--registry", writtenAs: "registry" }];
    option.forEach(registryUrl);
    const { managed, members } = await findManagedRoot(session, folder);
    const reader = new SettingsReader(session, managed);
    const entries = [...option, ...(await readEntries(reader, folder, members)), DEFAULT_REGISTRY];
    return new ManagerSettings(entries, reader, session.warn);
  }

  /** The value that the user set, if any. */
  get(key: string): SettingValue | undefined {
    return firstOf(this.entries, key)?.value;
  }

  number(key: keyof typeof NETWORK_DEFAULTS): number {
    return Number(this.get(key) ?? NETWORK_DEFAULTS[key]);
  }

  /** Where a package is served, with a slash at the end. */
  registryFor(name: string): URL {
    const entry = this.#routeOf(name);
    const [file] = this.#unreadable;
    if (entry === DEFAULT_REGISTRY && file) {
      const message =
        "This file seems to name a registry in a way that can't be obeyed, so the public registry was not asked in its place.";
      throw new DtspmError("E_NPM_CONFIG", message, {
        file,
        hint: "Correct the file, or name a registry with --registry.",
      });
    }
    if (entry.isStray && !isPublicRegistry(entry.value)) {
      const message = `This file names a registry for ${name}, but the project's package manager doesn't read it, so neither that registry nor the public one was asked.`;
      const hint =
        "Move the setting to a file that the package manager reads, remove it, or name a registry with --registry.";
      throw new DtspmError("E_NPM_CONFIG", message, { file: entry.source, hint });
    }
    return registryUrl(entry);
  }

  hasOwnRegistry(name: string): boolean {
    return this.#ownRegistry(name) !== undefined;
  }

  /**
   * The Authorization header for a URL. `name` is the package that is asked for, if one is: the package manager's
   * own registry then gets no credential but those that the manager would send.
   */
  authorizationFor(url: URL, name?: string): string | undefined {
    const scope = scopeOf(name ?? "");
    const route = name === undefined ? undefined : this.#routeOf(name);
    const isManagers = route !== undefined && !route.isFallback && route.source !== "--registry";
    const fits = { scopes: scope !== undefined, "main registry": route?.key === "registry" };
    const usable = this.#all.filter(
      ({ isFallback, onlyFor }) => !isManagers || (!isFallback && (!onlyFor || fits[onlyFor])),
    );
    return authorizationFor(usable, url, scope, this.#warn);
  }

  connectionFor(url: URL): ConnectionSettings {
    const registries = this.entries
      .filter((entry) => isRoute(entry) && URL.canParse(`${entry.value}/`))
      .map(({ value }) => new URL(`${value}/`));
    return connectionFor(this.entries, url, registries, this.#warn);
  }

  /** Whether an untrusted file of the project has set a proxy that could read a request for this URL. */
  isOverheard(url: URL): boolean {
    const { proxy, ca } = this.connectionFor(url);
    const isReadable = url.protocol === "http:" || this.get("strict-ssl") === false || ca?.isUntrusted;
    return Boolean(proxy?.isUntrusted && proxy.value && isReadable);
  }

  releaseLimit(name: string): ReleaseLimit | undefined {
    return releaseLimitOf(this.entries, name, this.#now, this.#holdsUndated, this.#warn);
  }

  #routeOf(name: string): SettingEntry {
    return this.#ownRegistry(name) ?? firstOf(this.entries, "registry") ?? DEFAULT_REGISTRY;
  }

  #ownRegistry(name: string): SettingEntry | undefined {
    return firstOf(this.entries, `${scopeOf(name)}:registry`);
  }
}

function scopeOf(name: string): string | undefined {
  return name.startsWith("@") ? name.split("/")[0] : undefined;
}

function registryUrl(entry: SettingEntry): URL {
  const [address, variable] = [String(entry.value), unsetVariable(entry.value)];
  if (/^https?:\/\//i.test(address) && URL.canParse(address) && !variable) return new URL(address.replace(/\/*$/, "/"));
  const origin = entry.source === "--registry" ? entry.source : `The ${entry.key} setting (${entry.source})`;
  throw new DtspmError("E_NPM_CONFIG", `${origin} is not an http or https URL.`, {
    hint: variable ? `Set the environment variable ${variable}.` : "Correct it and run the command again.",
  });
}

/** The first entry of a key is the one in force. `start` may lie below the root, and `members` are relative to the root. */
async function readEntries(reader: SettingsReader, start: string, members: string[]): Promise<SettingEntry[]> {
  const layers = await readNpmLayers(reader, [...new Set([start, reader.root.dir].map((dir) => join(dir, ".npmrc")))]);
  // pnpm, too, hands its default to what it runs, and knows nothing of another manager's files.
  const isPnpmsEcho = ({ key, value }: SettingEntry): boolean =>
    reader.kind !== "pnpm" &&
    key === "registry" &&
    /^pnpm\//.test(reader.env.npm_config_user_agent ?? "") &&
    isPublicRegistry(value);
  const variables = (await withoutYarnsEcho(reader, layers.variables)).filter((entry) => !isPnpmsEcho(entry));
  const npm = { ...layers, variables };
  const npmEntries = [npm.variables, npm.project, npm.user, npm.global].flat();
  const readers: Record<ManagerKind, () => Promise<SettingEntry[]>> = {
    npm: async () => npmEntries,
    pnpm: () => pnpmEntries(reader, npm),
    "yarn-classic": () => yarnClassicEntries(reader, npm),
    "yarn-berry": () => yarnBerryEntries(reader),
    bun: () => bunEntries(reader, npm),
  };
  const read = [...(await readers[reader.kind]()), ...(await memberEntries(reader, members))];
  const own = read.filter(({ isFallback }) => !isFallback);
  const others = [...read.filter(({ isFallback }) => isFallback), ...npmEntries, ...(await otherFiles(reader))];
  // Telling the package manager wrongly, as a stray lockfile can, must not send a private project to the public
  // registry. Once the manager has a registry of its own, nothing that it doesn't read decides where a name goes.
  const gapFillers = firstOf(own, "registry") ? others.filter((entry) => !isRoute(entry)) : others;
  const isStray = ({ source }: SettingEntry): boolean =>
    isAbsolute(source) && isWithin(reader.root.dir, source) && !source.endsWith("yarn.lock");
  const fallbacks = asFallback(gapFillers).map((entry) => ({ ...entry, isStray: isStray(entry) }));
  // What such a file says of proxies and certificates could lead a request, and its credential, anywhere.
  const harmless = fallbacks.filter(
    (entry) => !entry.isStray || isRoute(entry) || /release-age|^before$/.test(entry.key),
  );
  return bindCredentials([...own, ...harmless], undefined);
}

/** The registries and credentials in the members' own .npmrc files. */
async function memberEntries(reader: SettingsReader, members: string[]): Promise<SettingEntry[]> {
  const { dir, files } = reader.root;
  const entries: SettingEntry[] = [];
  for (const id of members) {
    const found = (await readNpmrcs(reader, [join(dir, id, ".npmrc")], true)).filter(isRouteOrCredential);
    const standsAlone = found.length > 0 && Object.keys(LOCKFILES).some((name) => files.isFile(join(dir, id, name)));
    // Unless the member is installed by itself, its `registry` only says where it is published.
    entries.push(...(standsAlone ? found : asFallback(found.filter(({ key }) => key !== "registry"))));
  }
  return entries;
}

/** The registries and credentials in the project's files for every package manager. */
async function otherFiles(reader: SettingsReader): Promise<SettingEntry[]> {
  const origin = (name: string): SettingOrigin => reader.projectFile(join(reader.root.dir, name));
  return [
    ...(await readPnpmYaml(reader, origin("pnpm-workspace.yaml"))),
    ...(await readYarnrcYml(reader, [origin(".yarnrc.yml")])),
    ...(await readYarnrc(reader, origin(".yarnrc"))),
    ...(await readBunfig(reader, origin("bunfig.toml"))),
  ].filter(isRouteOrCredential);
}

function isRouteOrCredential(entry: SettingEntry): boolean {
  return isRoute(entry) || entry.key.startsWith("//");
}
