import { join, resolve } from "node:path";
import { parseManifest } from "../../declarations/entries.ts";
import type { FileReader } from "../../support/files.ts";
import { parseJsonObject } from "../../support/json.ts";
import { isPackageName } from "../../support/package-names.ts";
import { ancestors } from "../../support/paths.ts";
import { asString, stringEntries } from "../../support/records.ts";
import { isRange } from "../../support/versions.ts";
import { type Mention, npmNameOf, servedBy } from "./addresses.ts";

/** The dependencies in bower.json, at the versions that Bower installed where it has run. */
export function bowerLibraries(dir: string, files: FileReader): Mention[] {
  const { dependencies, devDependencies, resolutions } = readJson(join(dir, "bower.json"), files);
  const resolved = new Map(stringEntries(resolutions));
  const production = new Map(stringEntries(dependencies));
  const specs = [...new Map([...stringEntries(devDependencies), ...production])];
  return specs
    .filter(([name]) => isPackageName(name))
    .map(([name, spec]) => {
      const { source, target } = parseEndpoint(spec.trim());
      const range = rangeOf(resolved.get(name) ?? target);
      const version = bowerVersion(name, dir, files);
      return { name, package: npmNameOf(source ?? name), range, version, dev: !production.has(name), asScript: true };
    });
}

/** Where Bower installs a project's packages. */
export function bowerFolder(dir: string, files: FileReader): string {
  const home = ancestors(dir).find((folder) => files.isFile(join(folder, "bower.json"))) ?? dir;
  return resolve(home, asString(readJson(join(home, ".bowerrc"), files).directory) ?? "bower_components");
}

/** The version that Bower installed. */
export function bowerVersion(name: string, dir: string, files: FileReader): string | undefined {
  return asString(parseManifest(files.bytes(join(bowerFolder(dir, files), name, ".bower.json"))).version);
}

function readJson(file: string, files: FileReader): Record<string, unknown> {
  return parseJsonObject(files.text(file) ?? "", file, "E_BOWER_JSON");
}

/** `1.2`, `jquery#1.2`, `owner/repo#1.2`, a git address with or without `#1.2`, a URL or a path. */
function parseEndpoint(spec: string): { source?: string; target: string | undefined } {
  const hash = spec.lastIndexOf("#");
  const source = hash === -1 ? spec : spec.slice(0, hash);
  if (hash !== -1) return { source: isPackageName(source) ? source : undefined, target: spec.slice(hash + 1) };
  return { target: /[/\\:]/.test(spec) ? servedBy(spec)[0]?.range : spec };
}

/** A branch or a commit says nothing about the version. */
function rangeOf(target: string | undefined): string | undefined {
  if (target === "" || target === "latest") return "*";
  return target && !/^[\da-f]{7,40}$/.test(target) && isRange(target) ? target.replace(/^[=v](?=\d)/, "") : undefined;
}
