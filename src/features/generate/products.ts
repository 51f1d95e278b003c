import { isBuiltin } from "node:module";
import { basename, join, parse, resolve } from "node:path";
import { readManifest } from "../../declarations/entries.ts";
import { exportsTable } from "../../declarations/exports.ts";
import { DtspmError } from "../../support/errors.ts";
import { mangle } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { type Declaration, declareGlobal, declareLibrary, type Workshop } from "./declare.ts";
import { definitelyTypedFiles } from "./definitely-typed.ts";
import { checked, type LibraryInput } from "./inputs.ts";
import { jsonText, layOut } from "./layout.ts";
import { parseCapture } from "./live/browser.ts";
import type { Generated, GenerateOptions } from "./options.ts";
import { fillTemplate } from "./templates.ts";

/** Declarations that are ready to be saved. */
export interface Product {
  name: string;
  declarations: Declaration[];
  library?: LibraryInput;
  /** The library's folder in types/, when it goes there. */
  ownFolder?: string;
}

/** `onlyFirst` leaves out all entries but the one that was asked for. */
export async function fromLibrary(
  workshop: Workshop,
  library: LibraryInput,
  options: GenerateOptions,
  onlyFirst: boolean,
): Promise<Product> {
  const { name, entries } = library;
  const run = options.run === true || options.module !== undefined || isBuiltin(entries[0].file);
  const declarations = await declareLibrary(workshop, library, { run, onlyFirst });
  return { name: onlyFirst ? name + entries[0].subpath.slice(1) : name, declarations, library };
}

export async function fromValueOrTemplate(workshop: Workshop, options: GenerateOptions): Promise<Product> {
  const { template, capture, identifier, expression, expressionFile } = options;
  if (template) {
    const { name, text } = fillTemplate(template, options.name);
    const format = /^export /m.test(text) ? "commonjs" : "global";
    const blank = { coverage: { total: 0, any: 0 }, loosened: [], exportedNames: [], ran: false, isImportTwin: false };
    return { name, declarations: [{ ...blank, subpath: ".", format, text }] };
  }
  if (capture) {
    const captured = parseCapture(readInput(workshop.session, capture), resolve(workshop.session.cwd, capture));
    const name = options.name ?? captured.name;
    return { name, declarations: await declareGlobal(workshop, (reader) => reader.captured(name, captured), true) };
  }
  const ofFile = expressionFile && parse(expressionFile).name.replace(/[^A-Za-z0-9]/g, "_");
  const name = options.name ?? identifier ?? ofFile ?? "dts_gen_expr";
  const written = expressionFile ? readInput(workshop.session, expressionFile) : (identifier ?? expression ?? "");
  // As a statement, an object or a function would be read as a block or a declaration.
  const code =
    expression && /^\s*(?:\{[\s\S]*\}|(?:async\s+)?function\b[\s\S]*\}|class\b[\s\S]*\})\s*$/.test(written)
      ? `(${written})`
      : written;
  return { name, declarations: await declareGlobal(workshop, (reader) => reader.expression(name, code), false) };
}

function readInput({ cwd, files }: Session, path: string): string {
  const text = files.text(resolve(cwd, path));
  if (text !== undefined) return text;
  throw new DtspmError("E_GENERATE_NOT_FOUND", `There is no file "${path}".`, { hint: "Check the path." });
}

/** Text by path. */
export async function placeFiles(
  session: Session,
  { name, declarations, library, ownFolder }: Product,
  { file, dt }: GenerateOptions,
): Promise<Map<string, string>> {
  const within = (folder: string, files: Map<string, string>): Map<string, string> =>
    new Map([...files].map(([path, text]) => [join(folder, path), text]));
  if (dt) {
    const parent = basename(session.cwd) === "types" ? session.cwd : join(session.cwd, "types");
    const folder = mangle(checked(dt === true ? name : dt));
    return within(join(parent, folder), await definitelyTypedFiles(session, checked(name), declarations, library));
  }
  if (ownFolder) {
    // Subpaths that are generated one at a time share their folder's package.json.
    const before = readManifest(ownFolder, session.files);
    const { files, manifest } = layOut(
      declarations,
      library?.hasExports ?? false,
      before && (before.type ?? "commonjs"),
    );
    const listed = before && exportsTable(before);
    // Without `exports` every file can be imported, and a list of one would hide the others.
    const exports = before && !listed ? undefined : manifest.exports && { ...listed, ...manifest.exports };
    return within(
      ownFolder,
      files.set("package.json", jsonText({ ...before, ...manifest, exports: exports ?? before?.exports })),
    );
  }
  const wanted = typeof file === "string" ? file : mangle(name).replace(/[^\w$.-]+/g, "_");
  const path = resolve(session.cwd, typeof file === "string" && /\.[cm]?ts$/.test(file) ? file : `${wanted}.d.ts`);
  return new Map([[path, declarations[0]?.text ?? ""]]);
}

export function summarize({ cwd }: Session, { name, declarations }: Product, paths: string[]): Generated {
  const counted = declarations.filter(({ isImportTwin }) => !isImportTwin);
  const sum = (key: "total" | "any"): number => counted.reduce((count, { coverage }) => count + coverage[key], 0);
  return {
    name,
    files: paths.map((path) => relativePosix(cwd, path)),
    coverage: { total: sum("total"), any: sum("any") },
    loosened: [...new Set(declarations.flatMap(({ loosened }) => loosened))],
    ran: declarations.some(({ ran }) => ran),
  };
}
