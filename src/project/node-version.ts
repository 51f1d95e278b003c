import { dirname, join, resolve } from "node:path";
import { parseManifest } from "../declarations/entries.ts";
import { asString, isRecord } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import { lowestVersion, majorOf, versionNumbers } from "../support/versions.ts";
import type { Host } from "./hosts.ts";
import { readSettingsFile } from "./package-manager/settings-files.ts";
import type { Project } from "./workspace.ts";

export interface NodeVersion {
  major: number;
  /** Where it comes from, to follow the word "matches". */
  source: string;
  /** The oldest release that is meant. Missing when only a major is known. */
  oldest?: string;
  /** Set when the source gives a range, of which `major` is only the floor. */
  range?: string;
  /** The line that names it: the file relative to the project, the setting in it, and the value. */
  stated?: { file: string; key: string; value: string };
  /** Set for the Node inside a host: the host's name. */
  host?: string;
}

/** Long-term releases, by their even major from 4 on. */
const CODENAMES = [
  "argon",
  "boron",
  "carbon",
  "dubnium",
  "erbium",
  "fermium",
  "gallium",
  "hydrogen",
  "iron",
  "jod",
  "krypton",
];

// mise's `*.local.toml` files are left out: they are one person's, and the lockfile must come out the same for everyone.
const MISE_FILES = [
  ".mise.toml",
  "mise.toml",
  ".mise/config.toml",
  "mise/config.toml",
  ".config/mise.toml",
  ".config/mise/config.toml",
];

/** The Node version that a project names. One that moves, such as `lts/*`, names none. */
export async function namedNodeVersion(project: Project, session: Session): Promise<NodeVersion | undefined> {
  const { dir } = project;
  for (const file of [".nvmrc", ".node-version"]) {
    const found = pinned(file, "node", /^[ \t]*([^\s#]+)/m.exec(session.files.text(join(dir, file)) ?? "")?.[1]);
    if (found) return found;
  }
  return (
    (await fromMise(dir, session)) ??
    fromToolVersions(dir, session) ??
    fromVolta(project, session) ??
    fromDevEngines(project) ??
    enginesNodeVersion(project)
  );
}

export function enginesNodeVersion({ packageJson }: Project): NodeVersion | undefined {
  return floorOf("engines.node", isRecord(packageJson?.engines) ? packageJson.engines.node : undefined);
}

/** The Node inside a host is the one that the code runs on, whichever one builds it. */
export function hostedNodeVersion(hosts: Host[]): NodeVersion | undefined {
  const host = hosts.find(({ nodeMajor }) => nodeMajor);
  return host?.nodeMajor
    ? { major: host.nodeMajor, source: `Node ${host.nodeMajor} in ${host.source}`, host: host.name }
    : undefined;
}

export function runningNodeVersion(): NodeVersion {
  const major = majorOf(process.versions.node);
  return { major, source: `the running Node ${major}` };
}

async function fromMise(dir: string, session: Session): Promise<NodeVersion | undefined> {
  for (const file of MISE_FILES) {
    const text = session.files.text(join(dir, file));
    const tools = text?.includes("node") && (await readSettingsFile(session, join(dir, file)))?.data?.tools;
    // Of several versions, the first is the one that `node` runs.
    const [first] = isRecord(tools) ? [tools.node ?? tools.nodejs ?? tools["core:node"]].flat() : [];
    const value = isRecord(first) ? (first.version ?? first.prefix) : first;
    if (value !== undefined) return pinned(file, "node", String(value));
  }
  return undefined;
}

function fromToolVersions(dir: string, { files }: Session): NodeVersion | undefined {
  const text = files.text(join(dir, ".tool-versions")) ?? "";
  return pinned(".tool-versions", "node", /^[ \t]*node(?:js)?[ \t]+([^\s#]+)/m.exec(text)?.[1]);
}

function fromVolta({ dir, packageJson }: Project, { files }: Session): NodeVersion | undefined {
  const seen = new Set<string>();
  for (let file = join(dir, "package.json"), volta = packageJson?.volta; isRecord(volta) && !seen.has(file); ) {
    seen.add(file);
    if (typeof volta.extends !== "string" || volta.node)
      return pinned("package.json", "volta.node", asString(volta.node));
    file = resolve(dirname(file), volta.extends);
    volta = parseManifest(files.bytes(file)).volta;
  }
  return undefined;
}

function fromDevEngines({ packageJson }: Project): NodeVersion | undefined {
  const runtimes = isRecord(packageJson?.devEngines) ? [packageJson.devEngines.runtime].flat().filter(isRecord) : [];
  return floorOf("devEngines.runtime", runtimes.find(({ name }) => name === "node")?.version);
}

/** A version as version managers write one: `22`, `v22.1.0`, `lts/jod`. */
export function pinned(file: string, key: string, value = ""): NodeVersion | undefined {
  const codename = CODENAMES.indexOf(value.toLowerCase().replace(/^lts[/-]/, ""));
  const numbers = /^(?:node-|prefix:|latest:)?v?(\d+(?:\.\d+){0,2})(?:\.|$)/i.exec(value)?.[1] ?? "";
  const major = codename === -1 ? majorOf(numbers) : 4 + 2 * codename;
  if (!(major > 0)) return undefined;
  return {
    major,
    source: `${file === "package.json" ? key : file} ${value}`,
    ...(numbers.includes(".") && { oldest: versionNumbers(numbers).join(".") }),
    stated: { file, key, value },
  };
}

function floorOf(key: string, range: unknown): NodeVersion | undefined {
  const oldest = lowestVersion(asString(range));
  if (typeof range !== "string" || !oldest || majorOf(oldest) === 0) return undefined;
  const stated = { file: "package.json", key, value: range };
  return { major: majorOf(oldest), source: `${key} ${range}`, oldest, range, stated };
}
