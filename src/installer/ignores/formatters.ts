// Keeps the JSON files that dtspm edits acceptable to the project's formatter.
import { basename, dirname, join } from "node:path";
import { NodeModules } from "../../project/installed.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { FileReader } from "../../support/files.ts";
import { ancestors, isWithin } from "../../support/paths.ts";
import { asString } from "../../support/records.ts";
import { lineEnding } from "../../support/text.ts";
import { BIOME_CONFIGS, biomeBases } from "./biome.ts";
import { type JsonStyle, type LaidOut, layOutJson } from "./json-layout.ts";
import { DPRINT_CONFIGS, OXFMT_CONFIGS, PRETTIER_CONFIGS, type TreeReader, treeReadersOf } from "./tools.ts";

const DEFAULT_WIDTH = 80;
const OXFMT_WIDTH = 100;
const DPRINT_DEFAULTS = "lineWidth: 120";

export function formattersOf(workspace: Workspace, files: FileReader): TreeReader[] {
  return workspace.projects
    .flatMap((project) => treeReadersOf(project, workspace, files))
    .filter(({ tool }) => ["Prettier", "Biome", "dprint", "oxfmt"].includes(tool));
}

/**
 * Lays out a file's new text in the style that its old text follows. Gives nothing where the old text follows none,
 * since it can't have passed the formatter. A new file is indented as the formatter is set to.
 */
export function keepFormatted(
  file: string,
  text: string,
  expanded: string[] | undefined,
  workspace: Workspace,
  files: FileReader,
): LaidOut | undefined {
  const before = files.text(file);
  const model = files.text(join(workspace.root, "package.json")) ?? "";
  const settings = settingsTexts(file, workspace, files);
  const [tabWidth = 2] = numbersOf("tabWidth|indentWidth|tab_width|indent_size", settings);
  const tools = formattersOf(workspace, files).map(({ tool }) => tool);
  const isBiomeAlone = tools.every((tool) => tool === "Biome");
  const indent =
    indentOf(before) ??
    statedIndent(settings, tabWidth) ??
    (isBiomeAlone ? "\t" : indentOf(model)) ??
    " ".repeat(tabWidth);
  const widths = [
    ...numbersOf("printWidth|lineWidth|max_line_length", settings),
    ...(tools.includes("oxfmt") ? [OXFMT_WIDTH] : []),
    DEFAULT_WIDTH,
  ];
  const style = [...(basename(file) === "package.json" ? [true] : []), false]
    .flatMap((expandsAll) => widths.map((width): JsonStyle => ({ width, indent, tabWidth, expandsAll })))
    .find((candidate) => before === undefined || layOutJson(before, candidate).text === before);
  return style && layOutJson(text, style, expanded, lineEnding(before ?? model));
}

/** The formatters' settings that may apply to a file, nearest first, each cut down to what concerns JSON. */
function settingsTexts(file: string, { root, projects }: Workspace, files: FileReader): string[] {
  const folders = ancestors(dirname(file)).filter((folder) => isWithin(root, folder));
  const inFolder = (folder: string): (string | undefined)[] => {
    const inPackageJson = projects.find(({ dir }) => dir === folder)?.packageJson?.prettier;
    const prettier = [JSON.stringify(inPackageJson), ...PRETTIER_CONFIGS.map((name) => files.text(join(folder, name)))];
    const biome = BIOME_CONFIGS.map((name) => join(folder, name)).flatMap((config) => [
      config,
      ...biomeBases(config, files).reverse(),
    ]);
    return [
      ...DPRINT_CONFIGS.map((name) => files.text(join(folder, name))).flatMap((text) =>
        text ? [text, DPRINT_DEFAULTS] : [],
      ),
      ...OXFMT_CONFIGS.map((name) => files.text(join(folder, name))),
      ...biome.flatMap((config) => biomeSettings(files.text(config))),
      ...prettier.flatMap((text) => (text ? [text, sharedConfig(text, folder, files)] : [])),
    ];
  };
  const editorConfigs = folders.map((folder) => jsonSections(files.text(join(folder, ".editorconfig")) ?? ""));
  return [...folders.flatMap(inFolder), ...editorConfigs].filter((text) => text !== undefined);
}

/** The settings of other languages stand in objects that are named for them. */
function biomeSettings(text: string | undefined): string[] {
  const section = (language: string): RegExp =>
    new RegExp(`"(?:${language})"\\s*:\\s*\\{(?:[^{}]|\\{[^{}]*\\})*\\}`, "g");
  if (text === undefined) return [];
  return [...(text.match(section("json")) ?? []), text.replace(section("javascript|css|graphql|html"), "")];
}

/** The text of the package that a Prettier config names or imports, where it is a single file. */
function sharedConfig(text: string, folder: string, files: FileReader): string | undefined {
  const name = /["']((?:@[\w.-]+\/)?[\w.-]*prettier-config[\w.-]*)["']/.exec(text)?.[1];
  const shared = name === undefined ? undefined : new NodeModules(files).find(folder, name);
  return shared?.read(asString(shared.manifest.main) ?? "index.js") ?? shared?.read("index.json");
}

/** Later sections outrank earlier ones. */
function jsonSections(editorConfig: string): string {
  const sections = editorConfig.split(/^(?=\[)/m).filter((section) => /^\[(?:\*+\]|.*\bjson\b)/.test(section));
  return sections.reverse().join("\n");
}

function indentOf(json: string | undefined): string | undefined {
  return /^[ \t]+(?=")/m.exec(json ?? "")?.[0];
}

function statedIndent(settings: string[], tabWidth: number): string | undefined {
  const stated = /\b(?:useTabs|indentStyle|indent_style)["']?\s*[:=]\s*["']?(\w+)/.exec(settings.join("\n"))?.[1];
  return stated && (stated === "true" || stated === "tab" ? "\t" : " ".repeat(tabWidth));
}

function numbersOf(names: string, texts: string[]): number[] {
  const pattern = new RegExp(`^(?![ \\t]*(?:#|//)).*?\\b(?:${names})["']?\\s*[:=]\\s*(\\d+)`, "gm");
  return texts.flatMap((text) => [...text.matchAll(pattern)].map(([, digits]) => Number(digits)));
}
