import type { Declaration } from "./declare.ts";

export interface FolderLayout {
  /** Text by path within the folder. */
  files: Map<string, string>;
  /** The fields of package.json that tell the compiler how to read the folder. */
  manifest: { type: "module" | "commonjs"; exports?: Record<string, unknown> };
}

/**
 * Names a library's declaration files. The folder states its own module format, since it would otherwise
 * take the project's, and CommonJS declarations read as an ES module lose their default import.
 * `stated` is the `type` of a folder that is there already.
 */
export function layOut(declarations: Declaration[], hasExports: boolean, stated?: unknown): FolderLayout {
  const formatOf = ({ format }: Declaration): "module" | "commonjs" => (format === "module" ? "module" : "commonjs");
  const [first] = declarations;
  const natural = first && (hasExports || first.subpath === ".") ? formatOf(first) : "commonjs";
  const type = stated === "module" || stated === "commonjs" ? stated : natural;
  const files = new Map<string, string>();
  const exports: Record<string, unknown> = {};
  for (const declaration of declarations) {
    const { subpath, text, isImportTwin } = declaration;
    const format = formatOf(declaration);
    const extension = format === type ? ".d.ts" : format === "module" ? ".d.mts" : ".d.cts";
    const stem = subpath === "." ? "index" : subpath.slice(2).replace(/\.[cm]?js$/, "");
    let path = stem + extension;
    const body = (content: string): string => content.slice(content.indexOf("\n"));
    for (let nth = 2; body(files.get(path) ?? text) !== body(text); nth++) path = `${stem}-${nth}${extension}`;
    if (!files.has(path)) files.set(path, text);
    const target = { types: `./${path}` };
    exports[subpath] = isImportTwin ? { import: target, default: exports[subpath] } : target;
  }
  return { files, manifest: hasExports ? { type, exports } : { type } };
}

export const jsonText = (value: unknown, indent = 2): string => `${JSON.stringify(value, null, indent)}\n`;
