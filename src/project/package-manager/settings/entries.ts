// Every package manager's settings are translated into entries under npm's names, and checked in one place.
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, resolve } from "node:path";
import { isRecord, own } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import type { ManagedRoot, ManagerKind } from "../root.ts";
import { readSettingsFile, type SettingsData } from "../settings-files.ts";
import { publicRegistry } from "./public-registry.ts";

export type SettingValue = string | number | boolean | string[];

export interface SettingEntry {
  key: string;
  /** Not masked. */
  value: SettingValue;
  /** A file's path, a variable's name, an option, or `default`. */
  source: string;
  /** The key as its file spells it. */
  writtenAs: string;
  /** Set when the project's own package manager doesn't read it, so that it only fills a gap. */
  isFallback?: boolean;
  /** Set on a fallback from a file of the project, which may have come with a clone. */
  isStray?: boolean;
  /** As in its origin. */
  isUntrusted?: boolean;
  /** Set on a credential that goes only with names that have a scope, or only with those that have no registry of their own. */
  onlyFor?: "scopes" | "main registry";
}

/** Where a value was found. Relative paths start from `base`. */
export interface SettingOrigin {
  source: string;
  base: string;
  /** Set for a file that may have come with a clone, where the package manager keeps variables out of its requests. */
  isUntrusted?: boolean;
}

/** In place of npm's own, which wait minutes for a dead server. The connections fetch a typical lockfile in one wave. */
export const NETWORK_DEFAULTS = {
  maxsockets: 48,
  "fetch-retries": 3,
  "fetch-retry-mintimeout": 200,
  "fetch-retry-maxtimeout": 60_000,
  "fetch-timeout": 30_000,
} as const;

/** The settings that dtspm has a use for, by what a value must be. `false` switches an address off. */
const FIELDS = {
  text: ["registry", "cert", "key", "_authToken", "_auth", "username", "_password", "tokenHelper"],
  "an address": ["https-proxy", "http-proxy", "proxy"],
  "a list": ["noproxy", "ca", "min-release-age-exclude"],
  "a path": ["cafile", "certfile", "keyfile", "npmrc-auth-file", "userconfig", "globalconfig", "prefix"],
  "a number": [...Object.keys(NETWORK_DEFAULTS), "min-release-age", "minimum-release-age"],
  "true or false": [
    "strict-ssl",
    "always-auth",
    "minimum-release-age-strict",
    "minimum-release-age-ignore-missing-time",
  ],
  "a date": ["before"],
};

type ValueType = keyof typeof FIELDS;

const TYPES = new Map(Object.entries(FIELDS).flatMap(([type, names]) => names.map((it) => [it, type as ValueType])));

/** The settings that say where a request goes, or whom it comes from. */
const SHAPES_REQUEST = /^\/\/|(?:^|:)(?:registry|_auth|_authToken|username|_password|cert|key)$|proxy$/;

/** The last part of `@scope:registry` or `//host/path/:_authToken`. */
export function fieldOf(key: string): string {
  return key.slice(key.lastIndexOf(":") + 1);
}

/** Reads the files and variables of one project's package managers. */
export class SettingsReader {
  readonly root: ManagedRoot;
  readonly kind: ManagerKind;
  readonly env: Session["env"];
  readonly home: string;
  readonly cwd: string;
  /** Files that can't be read and may be the ones that name the registry. */
  readonly unreadable = new Set<string>();
  readonly #session: Session;

  constructor(session: Session, root: ManagedRoot) {
    this.#session = session;
    this.root = root;
    this.kind = kindInUse(root, session.env);
    this.env = session.env;
    if (this.kind === "bun")
      this.env = this.envWith([".env", ".env.production", ".env.local", ".env.production.local"]);
    this.cwd = session.cwd;
    this.home = session.env.HOME || session.env.USERPROFILE || homedir();
  }

  userFile(source: string): SettingOrigin {
    return { source, base: dirname(source) };
  }

  /** pnpm lets no file of the project send a variable to a server, so that a clone can't collect secrets. */
  projectFile(source: string, base = dirname(source)): SettingOrigin {
    const isNamedByUser = Object.entries(this.env).some(
      ([name, path]) =>
        /^p?npm_config_(?:npmrc_auth_file|userconfig)$/i.test(name) && path && resolve(this.cwd, path) === source,
    );
    return { source, base, isUntrusted: this.kind === "pnpm" && !isNamedByUser };
  }

  async read(file: string): Promise<SettingsData> {
    const { dir, pnpmWorkspace, yarnrc, bunfig } = this.root;
    const parsed = { "pnpm-workspace.yaml": pnpmWorkspace, ".yarnrc.yml": yarnrc, "bunfig.toml": bunfig };
    const known = dirname(file) === dir && own(parsed, basename(file));
    if (known) return known;
    const found = await readSettingsFile(this.#session, file);
    if (found?.hidesRegistry) this.unreadable.add(file);
    return found?.data ?? {};
  }

  /** The variables with those of some .env files below them. */
  envWith(files: string[]): Session["env"] {
    const texts = files.flatMap((name) => this.root.files.text(resolve(this.root.dir, name)) ?? []);
    return Object.assign({}, ...texts.map((text) => process.getBuiltinModule("node:util").parseEnv(text)), this.env);
  }

  /** Nothing for a key that dtspm has no use for, and nothing but a warning for a value of the wrong kind. */
  entry(origin: SettingOrigin, written: string, raw: unknown, writtenAs?: string, env = this.env): SettingEntry[] {
    const key = expandVariables(written, env);
    const type = TYPES.get(fieldOf(key));
    const items = [raw].flat().filter((item) => ![undefined, null, "", "null", "undefined"].includes(item as string));
    if (!type || items.length === 0) return [];
    if (origin.isUntrusted && SHAPES_REQUEST.test(key) && [written, ...items].some(hasVariable)) {
      if (fieldOf(key) === "registry") this.unreadable.add(origin.source);
      this.#session.warn(
        "W_SETTINGS",
        `${fieldOf(written)} in ${origin.source} is not obeyed: under pnpm, a project's own files can't put a variable into a request. Move the line to your own .npmrc.`,
      );
      return [];
    }
    const texts = items.map((item) => expandVariables(String(item).trim(), env));
    if (texts.join("") === "") return [];
    const value = items.some(isRecord) ? undefined : this.#convert(type, texts, origin.base);
    const { source, isUntrusted } = origin;
    if (value === undefined) return this.reject(origin, writtenAs ?? key, type);
    return [{ key, value, source, writtenAs: writtenAs ?? key, isUntrusted }];
  }

  /** The keys and values of a setting that has to be a table. */
  table(origin: SettingOrigin, name: string, value: unknown): [string, unknown][] {
    if (isRecord(value)) return Object.entries(value);
    return value === undefined || value === null ? [] : this.reject(origin, name, "a table of keys and values");
  }

  reject({ source }: SettingOrigin, name: string, expected: string): [] {
    if (/^(?:.*:)?registry$|registries|RegistryServer|scopes$/i.test(name)) this.unreadable.add(source);
    const setting = name === source ? name : `"${name}" in ${source}`;
    this.#session.warn("W_SETTINGS", `${setting} is not ${expected}, so it is not obeyed.`);
    return [];
  }

  #convert(type: ValueType, texts: string[], base: string): SettingValue | undefined {
    const text = texts.at(-1) ?? "";
    if (type === "a list") return texts.flatMap((item) => item.split("\n\n"));
    if (type === "a path") return /^~[/\\]/.test(text) ? resolve(this.home, text.slice(2)) : resolve(base, text);
    if (type === "a number") return Number(text) >= 0 ? Number(text) : undefined;
    if (type === "true or false") return own({ true: true, 1: true, false: false, 0: false }, text);
    if (type === "a date") return Number.isNaN(Date.parse(text)) ? undefined : new Date(text).toISOString();
    return type === "an address" && text === "false" ? false : text;
  }
}

/** A project that no package manager has touched yet belongs to the one that started dtspm. */
function kindInUse(root: ManagedRoot, env: Session["env"]): ManagerKind {
  const [, tool, major] = (!root.evidence && /^(pnpm|yarn|bun)\/(\d+)/.exec(env.npm_config_user_agent ?? "")) || [];
  if (tool === "yarn") return major === "1" ? "yarn-classic" : "yarn-berry";
  return (tool as ManagerKind | undefined) ?? root.kind;
}

export function hasVariable(text: unknown): boolean {
  return /\$\{[^}]+\}/.test(String(text));
}

/** `${NAME}`, npm's `${NAME?}`, and the `${NAME-default}` and `${NAME:-default}` of Yarn and pnpm. An unset one stays. */
export function expandVariables(text: string, env: Session["env"]): string {
  return text.replace(
    /(\\*)\$\{([^${}?:-]+)(?:(\?)|(:?)-([^}]*))?\}/g,
    (whole: string, slashes: string, name: string, optional?: string, colon?: string, fallback?: string) => {
      const [kept, reference] = [slashes.slice(Math.ceil(slashes.length / 2)), whole.slice(slashes.length)];
      if (slashes.length % 2 === 1) return kept + reference;
      const value = colon ? env[name] || undefined : env[name];
      return kept + (value ?? fallback ?? (optional ? "" : reference));
    },
  );
}

/** The variable that a value still waits for. */
export function unsetVariable(value: SettingValue): string | undefined {
  return /\$\{(\w+)\}/.exec(String(value))?.[1];
}

/** `//host/path/`, the form in which credentials name the registry that they are for. */
export function credentialPrefix(registry: SettingValue): string {
  const address = String(registry).replace(/^\/\//, "https://");
  if (!URL.canParse(address)) return "//invalid/";
  const { host, pathname } = new URL(address);
  return `//${host}${pathname.replace(/\/*$/, "/")}`;
}

/** For messages: `before in .npmrc`, or a variable's name. */
export function labelOfEntry({ source, writtenAs }: SettingEntry): string {
  if (source === "default") return `the default ${writtenAs}`;
  return isAbsolute(source) ? `${writtenAs} in ${basename(source)}` : source;
}

export function firstOf(entries: SettingEntry[], key: string): SettingEntry | undefined {
  return entries.find((entry) => entry.key === key);
}

/** Whether it names the registry of all packages, or of one scope. */
export function isRoute({ key }: SettingEntry): boolean {
  return fieldOf(key) === "registry";
}

export function asFallback(entries: SettingEntry[]): SettingEntry[] {
  return entries.map((entry) => ({ ...entry, isFallback: true }));
}

/** The prefixes of the main registry, and of each that a scope is sent to. */
export function registryPrefixes(entries: SettingEntry[]): [main: string, ...all: string[]] {
  const main = credentialPrefix(firstOf(entries, "registry")?.value ?? publicRegistry());
  const routes = entries.filter((entry) => isRoute(entry) && firstOf(entries, entry.key) === entry);
  return [main, ...new Set(routes.map(({ value }) => credentialPrefix(value)).filter((other) => other !== main))];
}
