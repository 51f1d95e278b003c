// The linters and formatters that read a whole tree, and where each can be told to skip a path. No config is run.
import { basename, dirname, join } from "node:path";
import { NodeModules } from "../../project/installed.ts";
import { listingOf } from "../../project/package-manager/listing.ts";
import type { Project, Workspace } from "../../project/workspace.ts";
import type { FileReader } from "../../support/files.ts";
import { ancestors } from "../../support/paths.ts";
import { stringEntries } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import { BIOME_CONFIGS } from "./biome.ts";
import { runsOf, type ToolRun } from "./scripts.ts";

/** A file of gitignore's format, or the list under `keys` in a JSON file. */
export interface IgnoreList {
  file: string;
  keys?: string[];
  /** Biome 2 lists what to include, and takes exceptions after `!`. Before 2.2 a folder needs `/**` there. */
  dialect?: "biome-1" | "biome-2.0" | "biome-2.2";
}

/** A tool for which no entry in a data file will do. */
export interface UntoldReader {
  tool: string;
  /** Why not, as the rest of a sentence that starts with the tool. */
  obstacle: string;
  runs: ToolRun[];
  /** The text of its config, where that is code. */
  config?: string;
}

export type TreeReader = { tool: string; list: IgnoreList } | UntoldReader;

interface Probe {
  project: Project;
  workspace: Workspace;
  files: FileReader;
  /** The first of these files that the project's folder has. */
  find(...names: string[]): string | undefined;
  uses(packageName: string, program?: string): boolean;
}

const named = (stem: string, extensions: string): string[] => extensions.split(" ").map((end) => `${stem}.${end}`);
const CODE = "js mjs cjs ts mts cts";

export const PRETTIER_CONFIGS = [
  ".prettierrc",
  ...named(".prettierrc", `json yaml yml json5 toml ${CODE}`),
  ...named("prettier.config", CODE),
];
export const OXFMT_CONFIGS = [...named(".oxfmtrc", "json jsonc"), ...named("oxfmt.config", "ts mts")];
export const DPRINT_CONFIGS = ["dprint.json", "dprint.jsonc", ".dprint.json", ".dprint.jsonc"];

/** The files of gitignore's format that may hold entries for a tool that has since gone. */
export const USUAL_IGNORE_FILES = [".prettierignore", ".eslintignore"];

export function treeReadersOf(project: Project, workspace: Workspace, files: FileReader): TreeReader[] {
  const probe: Probe = {
    project,
    workspace,
    files,
    find: (...names) => names.map((name) => join(project.dir, name)).find((file) => files.isFile(file)),
    uses: (name, program = name) =>
      listingOf(project, name) !== undefined || runsOf(program, project, files).length > 0,
  };
  return [prettier, eslint, biome, oxlint, oxfmt, dprint, cspell, eslintWrappers].flatMap((detect) => detect(probe));
}

function prettier(probe: Probe): TreeReader[] {
  const isUsed = probe.uses("prettier") || probe.project.packageJson?.prettier || probe.find(...PRETTIER_CONFIGS);
  return isUsed
    ? byIgnoreFile("Prettier", "prettier", { file: join(probe.project.dir, ".prettierignore") }, probe)
    : [];
}

function eslint(probe: Probe): TreeReader[] {
  const { project, workspace, files } = probe;
  const config = probe.find(...named("eslint.config", CODE));
  if (config) {
    const runs = runsOf("eslint", project, files);
    // These look only at the folders of their own app or package.
    const isRunOtherwise =
      stringEntries(project.packageJson?.scripts).some(([, script]) => /\b(?:next|ng|expo) lint\b/.test(script)) ||
      workspace.projects.some((other) => other !== project && runsOf("eslint", other, files).length > 0);
    const assumed = runs.length > 0 || isRunOtherwise ? runs : [{ targets: [], ignoreFiles: [] }];
    return [
      { tool: "ESLint", obstacle: `is configured in ${basename(config)}`, runs: assumed, config: files.text(config) },
    ];
  }
  if (!project.packageJson?.eslintConfig && !probe.find(".eslintrc", ...named(".eslintrc", "json js cjs yaml yml")))
    return [];
  // A new .eslintignore would switch the list in package.json off.
  const list =
    project.packageJson?.eslintIgnore && !probe.find(".eslintignore")
      ? { file: join(project.dir, "package.json"), keys: ["eslintIgnore"] }
      : { file: join(project.dir, ".eslintignore") };
  return byIgnoreFile("ESLint", "eslint", list, probe);
}

function biome({ project, files, find, uses }: Probe): TreeReader[] {
  const config = find(...BIOME_CONFIGS);
  const inherits = (): boolean =>
    ancestors(project.dir).some((folder) => BIOME_CONFIGS.some((name) => files.isFile(join(folder, name))));
  if (!config && (!uses("@biomejs/biome", "biome") || inherits())) return [];
  const version =
    new NodeModules(files).find(project.dir, "@biomejs/biome")?.version ??
    /schemas\/(\d+\.\d+)/.exec((config && files.text(config)) ?? "")?.[1] ??
    /\d+\.\d+/.exec(listingOf(project, "@biomejs/biome")?.spec ?? "")?.[0] ??
    "2.2";
  const file = config ?? join(project.dir, "biome.json");
  const list: IgnoreList =
    compareLines(version, "2.0") < 0
      ? { file, keys: ["files", "ignore"], dialect: "biome-1" }
      : { file, keys: ["files", "includes"], dialect: compareLines(version, "2.2") < 0 ? "biome-2.0" : "biome-2.2" };
  return [{ tool: "Biome", list }];
}

function oxlint({ project, files, find, uses }: Probe): TreeReader[] {
  const inCode = find(...named("oxlint.config", CODE));
  if (inCode)
    return [
      { tool: "oxlint", obstacle: `is configured in ${basename(inCode)}`, runs: runsOf("oxlint", project, files) },
    ];
  const file =
    find(".oxlintrc.json", ".oxlintrc.jsonc") ??
    (uses("oxlint") && project.id === "." && join(project.dir, ".oxlintrc.json"));
  return file ? [{ tool: "oxlint", list: { file, keys: ["ignorePatterns"] } }] : [];
}

/** It reads Prettier's ignore file too, which serves whatever form its own config has. */
function oxfmt(probe: Probe): TreeReader[] {
  const isUsed = probe.uses("oxfmt") || probe.find(...OXFMT_CONFIGS);
  return isUsed ? byIgnoreFile("oxfmt", "oxfmt", { file: join(probe.project.dir, ".prettierignore") }, probe) : [];
}

function cspell({ find }: Probe): TreeReader[] {
  const file = find(...["cspell", ".cspell", "cspell.config"].flatMap((stem) => named(stem, "json jsonc")));
  return file ? [{ tool: "CSpell", list: { file, keys: ["ignorePaths"] } }] : [];
}

function dprint({ find }: Probe): TreeReader[] {
  const config = find(...DPRINT_CONFIGS);
  return config ? [{ tool: "dprint", list: { file: config, keys: ["excludes"] } }] : [];
}

/** Each major version of these has had another place for its exclusions. */
function eslintWrappers({ project, files }: Probe): TreeReader[] {
  return ["xo", "ts-standard"].map((tool) => ({
    tool,
    obstacle: "lints every TypeScript file",
    runs: runsOf(tool, project, files),
  }));
}

/** `--ignore-path` replaces the usual list. An entry in .gitignore would keep the files out of the repository too. */
function byIgnoreFile(tool: string, program: string, usual: IgnoreList, { project, files }: Probe): TreeReader[] {
  const runs = runsOf(program, project, files);
  // A link may lead to .gitignore, or to a file that other projects share.
  const isOwn = (file: string): boolean =>
    dirname(file) === project.dir && basename(file) !== ".gitignore" && files.realPath(file) === file;
  return (runs.length > 0 ? runs : [{ targets: [], ignoreFiles: [] }]).map((run): TreeReader => {
    const lists =
      run.ignoreFiles.length > 0 ? run.ignoreFiles.map((path) => ({ file: join(project.dir, path) })) : [usual];
    const list = lists.find(({ file }) => isOwn(file));
    const obstacle =
      run.ignoreFiles.length > 0
        ? `is run with --ignore-path ${run.ignoreFiles.join(" and ")}`
        : `reads ${basename(usual.file)}, which is a link`;
    return list ? { tool, list } : { tool, obstacle, runs: [run] };
  });
}
