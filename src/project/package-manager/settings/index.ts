import { DtspmError } from "../../../support/errors.ts";
import type { Session } from "../../../support/session.ts";
import { findManagedRoot } from "../../workspace.ts";
import { type ReleaseLimit, releaseLimitOf } from "../release-age.ts";
import { type ConnectionSettings, connectionFor } from "./connection.ts";
import { authorizationFor } from "./credentials.ts";
import { firstOf, isRoute, type SettingEntry, SettingsReader, type SettingValue, unsetVariable } from "./entries.ts";
import { readEntries } from "./load.ts";
import { pnpmMajor } from "./pnpm.ts";
import { isPublicRegistry, publicRegistry } from "./public-registry.ts";

/** In place of npm's own, which wait minutes for a dead server. The connections fetch a typical lockfile in one wave. */
export const NETWORK_DEFAULTS = {
  maxsockets: 48,
  "fetch-retries": 3,
  "fetch-retry-mintimeout": 200,
  "fetch-retry-maxtimeout": 60_000,
  "fetch-timeout": 30_000,
} as const;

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
