// Everything in a project's folder that may name a library, whether a compiler reads it or not.
import { join } from "node:path";
import { COMPONENT, ifPermitted, languageOf, type ScannedFile } from "../../compiler/program/source-files.ts";
import { RECEIPT_NAME } from "../../project/places.ts";
import { type FileReader, statIfPresent } from "../../support/files.ts";

export interface ProjectSource {
  file: string;
  text: string;
  /** `other` files, such as pages and tools' settings, can only mention a library. */
  language: ScannedFile["language"] | "other";
  /** The nearest folder at or above it that has a package.json or a config. */
  home: string;
}

const SCRIPT = /\.[cm]?[jt]sx?$/;
const PAGE = /\.(?:mdx|html|g[jt]s)$/;
const SETTINGS = /^(?!package\.json$|.*lock|npm-shrinkwrap|\.?dtspm).*(?:rc|\.json|\.ya?ml)$/;
const SKIPPED_FOLDER =
  /^(?:\.(?!storybook$|vitepress$|config$|github$|server$|client$)|(?:node_modules|bower_components|jspm_packages)$)/;
const HOME_MARKERS = ["package.json", "tsconfig.json", "jsconfig.json", "deno.json"];
// Anything larger is a bundle.
const LARGEST_SOURCE = 1024 * 1024;

export const isOutput = (folder: string, dir: string): boolean =>
  ["dist", "coverage"].some((name) => folder === join(dir, name));

/** Reads everything below a project's folder, apart from the `skipped` folders and what tools put there. */
export function readSources(dir: string, skipped: string[], files: FileReader): ProjectSource[] {
  const visit = (folder: string, outerHome: string): ProjectSource[] => {
    const entries = ifPermitted(() => files.list(folder)) ?? [];
    if (entries.some(({ name }) => name === RECEIPT_NAME)) return [];
    const home = entries.some(({ name }) => HOME_MARKERS.includes(name)) ? folder : outerHome;
    return entries.flatMap((entry) => {
      const { name } = entry;
      const file = join(folder, name);
      if (entry.isDirectory())
        return SKIPPED_FOLDER.test(name) || skipped.includes(file) || isOutput(file, dir) ? [] : visit(file, home);
      const isCode = SCRIPT.test(name) || COMPONENT.test(name);
      const isWanted =
        (isCode && !name.endsWith(".min.js")) || PAGE.test(name) || (folder === dir && SETTINGS.test(name));
      const read = (): string | undefined =>
        (statIfPresent(file)?.size ?? 0) > LARGEST_SOURCE ? undefined : files.text(file);
      const text = isWanted ? ifPermitted(read) : undefined;
      return text === undefined ? [] : [{ file, text, home, language: isCode ? languageOf(file, text) : "other" }];
    });
  };
  return visit(dir, dir);
}

/** Tells whether a library's name stands in quotes in a source: in an import, a JSDoc type, or a tool's settings. */
export function mentioning(name: string): (source: ProjectSource) => boolean {
  const quoted = new RegExp(`["'\`]${name.replaceAll(".", "\\.")}["'\`/]`);
  return ({ text }) => text.includes(name) && quoted.test(text);
}
