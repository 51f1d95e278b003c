import { dirname, join, resolve } from "node:path";
import { parseManifest } from "../declarations/entries.ts";
import { DtspmError } from "../support/errors.ts";
import type { FileReader } from "../support/files.ts";
import { asString, dig, isRecord } from "../support/records.ts";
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

const DOCKERFILES = ["", "docker/", ".docker/"].flatMap((folder) =>
  ["Dockerfile.production", "Dockerfile.prod", "prod.Dockerfile", "Dockerfile", "Containerfile"].map(
    (name) => folder + name,
  ),
);
const WORKFLOWS = ".github/workflows";
const IMAGE_BASED_CI = [".gitlab-ci.yml", ".circleci/config.yml", "bitbucket-pipelines.yml"];
/** `node:18-alpine` and `cimg/node:18.19`, `lambda/nodejs:18`, and `distroless/nodejs18-debian12`. */
const NODE_IMAGE = /(?:^|\/)(?:node(?:js)?:|nodejs-?(?=\d))(\d+(?:\.\d+){0,2}|[a-z]+)/i;

export async function deployedNodeVersion(dir: string, files: FileReader): Promise<NodeVersion | undefined> {
  for (const file of DOCKERFILES) {
    const found = pinned(file, "FROM", nodeOfDockerfile(files.text(join(dir, file)) ?? ""));
    if (found) return { ...found, source: `node:${found.stated?.value} in ${file}` };
  }
  const images = IMAGE_BASED_CI.flatMap((file) =>
    [...(files.text(join(dir, file)) ?? "").matchAll(/^[ \t-]*image:[ \t]*["']?([^\s"']+)/gm)].flatMap(
      ([, image = ""]) => pinned(file, "image", NODE_IMAGE.exec(image)?.[1]) ?? [],
    ),
  );
  const all = [...(await nodesOfWorkflows(dir, files)), ...images].sort((a, b) => a.major - b.major);
  const [oldest] = all;
  const majors = [...new Set(all.map(({ major }) => major))];
  if (!oldest) return undefined;
  const source = `Node ${oldest.stated?.value} in ${oldest.stated?.file}`;
  return { ...oldest, source, ...(majors.length > 1 && { range: majors.join(" || ") }) };
}

/** The last stage that is built on Node: the one that runs, or else the one that built what a web server serves. */
function nodeOfDockerfile(text: string): string | undefined {
  const defaults = new Map<string, string>();
  const stages = new Map<string, string | undefined>();
  const expand = (value: string): string =>
    value
      .replace(/["']/g, "")
      .replace(/\$\{?(\w+)(?::?-([^}]*))?\}?/g, (_, name, fallback) => defaults.get(name) ?? fallback ?? "");
  let node: string | undefined;
  for (const line of text.replace(/\\[ \t]*\r?\n/g, " ").split(/\r\n?|\n/)) {
    const [instruction = "", ...words] = line.trim().split(/\s+/);
    if (/^ARG$/i.test(instruction)) {
      for (const [name = "", value] of words.map((word) => word.split("=")))
        if (value) defaults.set(name, expand(value));
    } else if (/^FROM$/i.test(instruction)) {
      const [image = "", , alias = ""] = words.filter((word) => !word.startsWith("--")).map(expand);
      const untagged = /(?:^|\/)node(?:@|$)/.test(image) ? "latest" : undefined;
      const version = stages.has(image.toLowerCase())
        ? stages.get(image.toLowerCase())
        : (NODE_IMAGE.exec(image)?.[1] ?? untagged);
      stages.set(alias.toLowerCase(), version);
      node = version ?? node;
    }
  }
  return node;
}

/** What GitHub's `setup-node` is given, or a job's container. Those that run the tests count before those that only publish or tidy up. */
async function nodesOfWorkflows(dir: string, files: FileReader): Promise<NodeVersion[]> {
  const [testing, others]: [NodeVersion[], NodeVersion[]] = [[], []];
  for (const { name } of files.list(join(dir, WORKFLOWS)).filter((entry) => /\.ya?ml$/.test(entry.name))) {
    const file = `${WORKFLOWS}/${name}`;
    const text = files.text(join(dir, file));
    const workflow = text && /node-version:|\bnode:/.test(text) ? await parseIfValid(text, file) : undefined;
    const jobs = dig(workflow, "jobs");
    for (const job of isRecord(jobs) ? Object.values(jobs) : []) {
      const steps = [dig(job, "steps")].flat();
      const setUp = steps.flatMap((step) => asString(dig(step, "with", "node-version")) ?? []);
      const image = asString(dig(job, "container", "image") ?? dig(job, "container"));
      const written = setUp.length > 0 ? setUp : (image?.match(/(?<=(?:^|\/)node:)(?:\$.*|[^-@]+)/g) ?? []);
      const values = written.flatMap((value) => valuesOf(value, job, workflow));
      const runsTests = steps.some((step) => /\btest/.test(asString(dig(step, "run")) ?? ""));
      (runsTests ? testing : others).push(...values.flatMap((value) => pinned(file, "node-version", value) ?? []));
    }
  }
  return testing.length > 0 ? testing : others;
}

/** A literal, or all that a variable of the job's matrix or environment stands for. */
function valuesOf(written: string, job: unknown, workflow: unknown): string[] {
  const [, scope, key = ""] = /^\$\{\{\s*(matrix|env)\.([\w-]+)\s*\}\}/.exec(written) ?? [];
  const matrix = dig(job, "strategy", "matrix");
  const inMatrix = [dig(matrix, key), [dig(matrix, "include")].flat().map((entry) => dig(entry, key))].flat();
  const values =
    scope === "matrix" ? inMatrix : [scope ? (dig(job, "env", key) ?? dig(workflow, "env", key)) : written];
  return values.flatMap((value) => asString(value)?.replace(/^[~^]/, "") ?? []);
}

/** A workflow that isn't valid doesn't run, and so names no Node. */
async function parseIfValid(text: string, file: string): Promise<unknown> {
  const { parseYaml } = await import("./yaml.ts");
  try {
    return parseYaml(text, file, "E_PACKAGE_JSON");
  } catch (error) {
    if (error instanceof DtspmError) return undefined;
    throw error;
  }
}
