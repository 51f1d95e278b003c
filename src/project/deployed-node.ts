// The Node that a project's container and CI run on, for a project that states none outright.
import { join } from "node:path";
import { DtspmError } from "../support/errors.ts";
import type { FileReader } from "../support/files.ts";
import { asString, dig, isRecord } from "../support/records.ts";
import { type NodeVersion, pinned } from "./node-version.ts";

const DOCKERFILES = ["Dockerfile.production", "Dockerfile.prod", "Dockerfile", "Containerfile", "docker/Dockerfile"];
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

/** What GitHub's `setup-node` is given. Jobs that run the tests count before those that only publish or tidy up. */
async function nodesOfWorkflows(dir: string, files: FileReader): Promise<NodeVersion[]> {
  const [testing, others]: [NodeVersion[], NodeVersion[]] = [[], []];
  for (const { name } of files.list(join(dir, WORKFLOWS)).filter((entry) => /\.ya?ml$/.test(entry.name))) {
    const file = `${WORKFLOWS}/${name}`;
    const text = files.text(join(dir, file));
    const workflow = text?.includes("node-version:") ? await parseIfValid(text, file) : undefined;
    const jobs = dig(workflow, "jobs");
    for (const job of isRecord(jobs) ? Object.values(jobs) : []) {
      const steps = [dig(job, "steps")].flat();
      const values = steps.flatMap((step) => valuesOf(asString(dig(step, "with", "node-version")), job, workflow));
      const runsTests = steps.some((step) => /\btest/.test(asString(dig(step, "run")) ?? ""));
      (runsTests ? testing : others).push(...values.flatMap((value) => pinned(file, "node-version", value) ?? []));
    }
  }
  return testing.length > 0 ? testing : others;
}

/** A literal, or all that a variable of the job's matrix or environment stands for. */
function valuesOf(written: string | undefined, job: unknown, workflow: unknown): string[] {
  const [, scope, key = ""] = /^\$\{\{\s*(matrix|env)\.([\w-]+)\s*\}\}/.exec(written ?? "") ?? [];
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
