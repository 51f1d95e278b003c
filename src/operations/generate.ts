import { isBuiltin } from "node:module";
import { basename, join, parse, resolve } from "node:path";
import { Compiler } from "../compiler/analysis/compiler.ts";
import { type Declaration, declareGlobal, declareLibrary, type Workshop } from "../generate/declare.ts";
import { definitelyTypedFiles } from "../generate/definitely-typed.ts";
import { checked, findLibrary, type Library } from "../generate/inputs.ts";
import { jsonText, layOut } from "../generate/layout.ts";
import { browserScript, parseCapture } from "../generate/live/browser.ts";
import { checkOptions, type Generated, type GenerateOptions, type GenerateResult } from "../generate/options.ts";
import { refuseExisting, saveFiles } from "../generate/save.ts";
import { fillTemplate } from "../generate/templates.ts";
import { NodeModules } from "../project/installed.ts";
import { OWN_TYPES_FOLDER } from "../project/places.ts";
import { loadWorkspace, placementOf, type Workspace } from "../project/workspace.ts";
import { DtspmError } from "../support/errors.ts";
import { mangle } from "../support/names.ts";
import { relativePosix } from "../support/paths.ts";
import { openSession, type Session } from "./session.ts";

export type { Generated, GenerateOptions, GenerateResult };

/** Declarations that are ready to be saved. */
interface Product {
  name: string;
  declarations: Declaration[];
  library?: Library;
}

/** Writes declarations for JavaScript that has none. Only `run`, `module` and the expressions execute code. */
export async function generate(given: GenerateOptions): Promise<GenerateResult> {
  const options = checkOptions(given);
  const session = openSession(options);
  const dryRun = options.dryRun ?? false;
  const result: GenerateResult = { generated: [], failures: [], wired: false, dryRun, warnings: session.warnings };
  if (options.browserScript) return { ...result, text: browserScript() };

  const isForProject = (options.missing || options.targets?.length) && !options.stdout && !options.file && !options.dt;
  const workspace = isForProject ? await loadWorkspace(session) : undefined;
  const targets = options.missing
    ? await untypedLibraries(options)
    : options.module
      ? [options.module]
      : (options.targets ?? []);
  const compiler = new Compiler(session.cwd);
  const workshop: Workshop = {
    session,
    compiler,
    limits: { timeoutMs: (options.timeout ?? 10) * 1000, memoryMb: Math.ceil(options.memory ?? 1024) },
    nodeTypes: workspace || options.dt ? findNodeTypes(session, workspace) : undefined,
  };
  const deliver = (product: Product): void => {
    const files = options.stdout ? new Map<string, string>() : placeFiles(session, product, options, workspace);
    saveFiles(session.cwd, files, options);
    if (options.stdout) result.text = product.declarations[0]?.text;
    result.generated.push(summarize(session, product, [...files.keys()]));
  };
  try {
    if (targets.length === 0 && !options.missing) deliver(await fromValueOrTemplate(workshop, options));
    for (const target of new Set(targets)) {
      try {
        deliver(await fromLibrary(workshop, target, options, workspace));
      } catch (error) {
        if (!(error instanceof DtspmError) || (targets.length === 1 && !options.missing)) throw error;
        result.failures.push({ name: target, code: error.code, message: error.message, hint: error.hint });
      }
    }
  } finally {
    compiler.close();
  }
  if (workspace && result.generated.length > 0 && !dryRun) result.wired = await wire(options);
  return result;
}

async function untypedLibraries(_options: GenerateOptions): Promise<string[]> {
  return [];
}

async function wire(_options: GenerateOptions): Promise<boolean> {
  return false;
}

async function fromLibrary(
  workshop: Workshop,
  target: string,
  options: GenerateOptions,
  workspace?: Workspace,
): Promise<Product> {
  const { session } = workshop;
  const library = findLibrary(session, target, options.name);
  const { name, entries, installed } = library;
  // Known before any of the library's code is run.
  if (workspace && entries[0].subpath === "." && !options.overwrite) {
    refuseExisting(session.cwd, join(workspace.current.dir, OWN_TYPES_FOLDER, name, "index.d.ts"));
  }
  if (workspace && installed?.shipsTypes) {
    session.warn("W_GENERATE_HAS_TYPES", `${name} ships types of its own, which the generated ones will hide.`);
  }
  if (!options.stdout) session.report({ type: "stage", message: `Reading ${name}` });
  const onlyFirst = !workspace && !options.dt;
  const run = options.run === true || options.module !== undefined || isBuiltin(entries[0].file);
  const declarations = await declareLibrary(workshop, library, { run, onlyFirst });
  return { name: onlyFirst ? name + entries[0].subpath.slice(1) : name, declarations, library };
}

async function fromValueOrTemplate(workshop: Workshop, options: GenerateOptions): Promise<Product> {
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

function placeFiles(
  session: Session,
  { name, declarations, library }: Product,
  { file, dt }: GenerateOptions,
  workspace?: Workspace,
): Map<string, string> {
  const within = (folder: string, files: Map<string, string>): Map<string, string> =>
    new Map([...files].map(([path, text]) => [join(folder, path), text]));
  if (dt) {
    const parent = basename(session.cwd) === "types" ? session.cwd : join(session.cwd, "types");
    const folder = mangle(checked(dt === true ? name : dt));
    return within(join(parent, folder), definitelyTypedFiles(session, checked(name), declarations, library));
  }
  if (workspace) {
    const { files, manifest } = layOut(declarations, library?.hasExports ?? false);
    return within(join(workspace.current.dir, OWN_TYPES_FOLDER, name), files.set("package.json", jsonText(manifest)));
  }
  const wanted = typeof file === "string" ? file : mangle(name).replace(/[^\w$.-]+/g, "_");
  const path = resolve(session.cwd, typeof file === "string" && /\.[cm]?ts$/.test(file) ? file : `${wanted}.d.ts`);
  return new Map([[path, declarations[0]?.text ?? ""]]);
}

function findNodeTypes({ cwd, files }: Session, workspace: Workspace | undefined): string | undefined {
  const own = workspace && join(workspace.root, placementOf(workspace).path, "node");
  return own && files.isFile(join(own, "index.d.ts")) ? own : new NodeModules(files).find(cwd, "@types/node")?.folder;
}

function summarize({ cwd }: Session, { name, declarations }: Product, paths: string[]): Generated {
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
