import { dirname, join } from "node:path";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { parseJsonLeniently, parseJsonObject } from "../../support/json.ts";
import { isWithin } from "../../support/paths.ts";
import { lineAt } from "../../support/text.ts";
import { type Loaded, mappedLibraries, scriptLibraries } from "./addresses.ts";

const TEMPLATE_COMMENT =
  /\{#[^\n]{0,2000}?#\}|\{%-?\s*comment\b[\s\S]{0,20000}?endcomment\s*-?%\}|<%#[\s\S]{0,20000}?%>|\{\{--[\s\S]{0,20000}?--\}\}|\{\{!--[\s\S]{0,20000}?--\}\}|@\*[\s\S]{0,20000}?\*@/g;
const TEMPLATE_TAG = /\{%[^<>]{0,500}?%\}|\{\{[^<]{0,500}?\}\}|<%[\s\S]{0,500}?%>|<\?(?:php|=)[\s\S]{0,500}?\?>/g;
const CODE_TYPE = /^(?:|module(?:-shim)?|(?:text|application)\/(?:x-)?(?:javascript|ecmascript|babel))$/;
const MAY_NAME_LIBRARY = /importmap|\bsrc\s*=\s*["']?[^\n"']{0,500}?(?:\/\/|\d|(?<!\/src\/\w+)\.js)/i;

/** The libraries in a page's import maps and `<script src>`. The page may be a server's template. */
export async function pageLibraries(file: string, text: string, dir: string, files: FileReader): Promise<Loaded[]> {
  if (!/<script\b|javascript_include_tag/i.test(text)) return [];
  const html = withoutTemplateTags(text);
  if (!MAY_NAME_LIBRARY.test(html) && !text.includes("javascript_include_tag")) return [];
  return (await scriptsOf(html)).flatMap(({ type, src, content, start }) => {
    if (CODE_TYPE.test(type)) return scriptLibraries(src ?? "");
    if (!/^(?:importmap(?:-shim)?|systemjs-importmap)$/.test(type)) return [];
    if (src) return linkedMap(src, dirname(file), dir, files);
    if (!content.trimStart().startsWith("{")) return [];
    // Only the server knows what a template's loops and conditions come to, so what can be read of it counts.
    if (!text.includes(content)) return mappedLibraries(parseJsonLeniently(content, file));
    return mappedLibraries(parseInlineMap(content, file, lineAt(html, start)));
  });
}

export function readImportMap(file: string, files: FileReader): Loaded[] {
  return mappedLibraries(parseJsonObject(files.text(file) ?? "", file, "E_IMPORT_MAP"));
}

/** A tag becomes the script that it names, as in `{% static "x.js" %}`, or else `$`. Lines keep their numbers. */
function withoutTemplateTags(text: string): string {
  const lineBreaks = (tag: string): string => tag.replace(/[^\r\n]/g, "");
  return text.replace(TEMPLATE_COMMENT, lineBreaks).replace(TEMPLATE_TAG, (tag) => {
    const strings = [...tag.matchAll(/["']([^"'\s<>]+)["']/g)].map(([, string = ""]) => string);
    const replacement = tag.includes("javascript_include_tag")
      ? strings.map((address) => `<script src="${address}"></script>`).join("")
      : (strings.find((string) => /\.m?js$/.test(string)) ?? "$");
    return replacement + lineBreaks(tag);
  });
}

/** `/map.json` starts at the web root, which is the page's folder or the project's in most sites. */
function linkedMap(src: string, pageDir: string, dir: string, files: FileReader): Loaded[] {
  if (/^(?:\w+:|\/\/)/.test(src)) return [];
  const file = [pageDir, dir]
    .map((folder) => join(folder, src.replace(/[?#].*/, "")))
    .find((candidate) => isWithin(dir, candidate) && files.isFile(candidate));
  return file ? readImportMap(file, files) : [];
}

function parseInlineMap(content: string, file: string, firstLine: number): unknown {
  try {
    return parseJsonObject(content, file, "E_IMPORT_MAP");
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    const message = error.message.replace(/^This/, "The import map");
    throw new DtspmError(error.code, message, { file, line: firstLine + (error.line ?? 1) - 1, hint: error.hint });
  }
}

interface Script {
  /** In lower case; empty when there is none. */
  type: string;
  src: string | undefined;
  content: string;
  /** The offset of `content` in the page. */
  start: number;
}

/** The script elements of a page, less those in comments. */
async function scriptsOf(html: string): Promise<Script[]> {
  const { Parser } = await import("htmlparser2");
  const scripts: Script[] = [];
  let open: Script | undefined;
  const parser = new Parser({
    onopentag(name, { type = "", src }) {
      if (name !== "script") return;
      open = { type: type.trim().toLowerCase(), src, content: "", start: parser.endIndex + 1 };
      scripts.push(open);
    },
    ontext(text) {
      if (open) open.content += text;
    },
    onclosetag() {
      open = undefined;
    },
  });
  parser.end(html);
  return scripts;
}
