import { join } from "node:path";
import minVersion from "semver/ranges/min-version.js";
import type { FileReader } from "../support/files.ts";
import { asString, isRecord } from "../support/records.ts";
import { majorOf, parseRange } from "../support/versions.ts";
import type { Project } from "./workspace.ts";

export interface NodeVersion {
  major: number;
  /** Where it comes from, to follow the word "matches". */
  source: string;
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

/** The Node version that a project names. One that moves, such as `lts/*`, names none. */
export function namedNodeVersion({ dir, packageJson }: Project, files: FileReader): NodeVersion | undefined {
  for (const name of [".nvmrc", ".node-version"]) {
    const value = /^[ \t]*([^\s#]+)/m.exec(files.text(join(dir, name)) ?? "")?.[1] ?? "";
    const codename = CODENAMES.indexOf(value.toLowerCase().replace("lts/", ""));
    const major = codename === -1 ? Number(/^(?:node-)?v?(\d+)(?:\.|$)/i.exec(value)?.[1]) : 4 + 2 * codename;
    if (major > 0) return { major, source: `${name} ${value}` };
  }
  const range = isRecord(packageJson?.engines) ? asString(packageJson.engines.node) : undefined;
  const parsed = range === undefined ? undefined : parseRange(range);
  const major = parsed && minVersion(parsed)?.major;
  return major ? { major, source: `engines.node ${range}` } : undefined;
}

export function runningNodeVersion(): NodeVersion {
  const major = majorOf(process.versions.node);
  return { major, source: `the running Node ${major}` };
}
