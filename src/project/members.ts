import { join } from "node:path";
import type { FileReader } from "../support/files.ts";
import { isWithin } from "../support/paths.ts";
import { isRecord, stringEntries, stringList } from "../support/records.ts";

/** What a workspace root declares, for npm, Yarn and Bun in package.json and for pnpm in its own file. */
export interface WorkspaceSettings {
  patterns: string[];
  /** Ranges by catalog, then by package. The unnamed catalog is `default`. */
  catalogs: Map<string, Map<string, string>>;
}

export async function readWorkspaceSettings(
  folder: string,
  files: FileReader,
  packageJson: Record<string, unknown> | undefined,
): Promise<WorkspaceSettings> {
  const readYaml = async (name: string): Promise<unknown> => {
    const text = files.text(join(folder, name));
    return text && (await import("./yaml.ts")).parseYaml(text, join(folder, name), "E_PACKAGE_JSON");
  };
  const { workspaces } = packageJson ?? {};
  const pnpm = await readYaml("pnpm-workspace.yaml");
  const patterns = stringList(isRecord(pnpm) ? pnpm.packages : isRecord(workspaces) ? workspaces.packages : workspaces);
  const catalogs: WorkspaceSettings["catalogs"] = new Map();
  for (const holder of [packageJson, workspaces, await readYaml(".yarnrc.yml"), pnpm].filter(isRecord)) {
    const named = Object.entries(isRecord(holder.catalogs) ? holder.catalogs : {});
    for (const [name, ranges] of [["default", holder.catalog] as const, ...named]) {
      if (ranges) catalogs.set(name, new Map(stringEntries(ranges)));
    }
  }
  return { patterns, catalogs };
}

/** The members' folders, relative to the root. Walks by itself, so that every listing is on record. */
export async function findMembers(root: string, patterns: string[], files: FileReader): Promise<string[]> {
  if (patterns.length === 0) return [];
  const { default: picomatch } = await import("picomatch");
  const clean = (pattern: string): string =>
    pattern
      .replaceAll("\\", "/")
      .replace(/^!?(?:\.?\/)*/, "")
      .replace(/\/+$/, "");
  const expand = (folder: string, [segment, ...rest]: string[]): string[] => {
    if (segment === undefined) return files.isFile(join(root, folder, "package.json")) ? [folder] : [];
    const below = (name: string): string => (folder ? `${folder}/${name}` : name);
    if (!picomatch.scan(segment).isGlob) return expand(below(segment), rest);
    const entries = files
      .list(join(root, folder))
      .filter(({ name }) => !/^(?:\.|node_modules$|bower_components$)/.test(name));
    if (segment === "**") {
      const folders = entries.filter((entry) => entry.isDirectory());
      return [...expand(folder, rest), ...folders.flatMap(({ name }) => expand(below(name), [segment, ...rest]))];
    }
    const matches = picomatch(segment);
    return entries.filter(({ name }) => matches(name)).flatMap(({ name }) => expand(below(name), rest));
  };
  const isExcluded = picomatch(patterns.filter((pattern) => pattern.startsWith("!")).map(clean));
  const found = patterns
    .filter((pattern) => !pattern.startsWith("!"))
    .flatMap((pattern) => expand("", clean(pattern).split("/")));
  return [...new Set(found)]
    .filter((id) => id !== "" && id !== "." && isWithin(root, join(root, id)) && !isExcluded(id))
    .sort();
}
