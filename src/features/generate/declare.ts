import { isBuiltin } from "node:module";
import { dirname, parse, resolve } from "node:path";
import { isAny, isUnfilled, type Value } from "../../compiler/javascript/values.ts";
import { DtspmError, errorCode, errorMessage } from "../../support/errors.ts";
import type { Session } from "../../support/session.ts";
import { type ExampleCalls, readmeCalls } from "./describe/examples.ts";
import { describe, exportedNames, likeliest, nodeModuleIn } from "./describe/module.ts";
import { toIdentifier } from "./identifiers.ts";
import type { LibraryInput } from "./inputs.ts";
import { parseCapture } from "./live/browser.ts";
import type { Capture } from "./live/inspect.ts";
import { mergeCapture } from "./live/merge.ts";
import { runProbe } from "./live/run.ts";
import type { GenerateOptions } from "./options.ts";
import { type Compiled, compileDrafts } from "./pieces.ts";
import { type Subject, SubjectReader, type Workshop } from "./subjects.ts";

/** One finished declaration file. */
export interface Declaration extends Compiled, Pick<Subject, "format" | "ran"> {
  subpath: string;
  /** It describes what `import` loads, where `require` loads something else. */
  isImportTwin?: boolean;
  exportedNames: string[];
}

/** Declarations that are ready to be saved. */
export interface Product {
  name: string;
  declarations: Declaration[];
  library?: LibraryInput;
  /** The library's folder in types/, when it goes there. */
  ownFolder?: string;
}

type Read = Subject & Pick<Declaration, "subpath" | "isImportTwin"> & { origin: string };

const MAX_ENTRIES = 500;

/** `onlyFirst` leaves out all entries but the one that was asked for. */
export async function declareLibrary(
  workshop: Workshop,
  library: LibraryInput,
  options: GenerateOptions,
  onlyFirst: boolean,
): Promise<Product> {
  const { session, compiler } = workshop;
  const { name, entries, installed } = library;
  const run = options.run === true || options.module !== undefined || isBuiltin(entries[0].file);
  const reader = new SubjectReader(workshop);
  const read: Read[] = [];
  if (entries.length > MAX_ENTRIES && !onlyFirst) {
    const message = `${name} has ${entries.length} subpaths, and only the first ${MAX_ENTRIES} get declarations.`;
    session.warn("W_GENERATE_SUBPATHS", message);
  }
  for (const { subpath, file, importFile, isFromPattern } of entries.slice(0, onlyFirst ? 1 : MAX_ENTRIES)) {
    const specifier = name + subpath.slice(1);
    const origin = installed?.version ? `${specifier} ${installed.version}` : specifier;
    for (const source of importFile && !onlyFirst ? [file, importFile] : [file]) {
      // Reading is synchronous, so an interruption gets its turn here.
      await new Promise(setImmediate);
      session.signal?.throwIfAborted();
      try {
        const subject = await reader.module(specifier, source, run && !isFromPattern);
        read.push({ ...subject, origin, subpath, isImportTwin: source !== file });
      } catch (error) {
        if (read.length === 0 || errorCode(error) !== "E_GENERATE_SYNTAX") throw error;
        session.warn("W_GENERATE_SUBPATHS", `${specifier} was left out. ${errorMessage(error)}`);
      }
    }
  }
  const root = read[0] && read[0].format !== "global" ? likeliest(read[0].value) : undefined;
  if (!run && root && isUnsettled(root) && !(workshop.nodeTypes && nodeModuleIn(root))) {
    const message = `The source of ${name} doesn't show all that it exports. --run would find the rest.`;
    session.warn("W_GENERATE_DYNAMIC", message);
  }
  const readme = installed && readmeCalls(compiler, session.files, installed.folder, name);
  const declarations = finish(workshop, reader, read, false, readme);
  return { name: onlyFirst ? name + entries[0].subpath.slice(1) : name, declarations, library };
}

/** Whether the source left it unclear what a module exports. */
function isUnsettled(root: Value): boolean {
  return root.kind === "object"
    ? root.open === true || isUnfilled(root)
    : root.kind !== "literal" && (root.kind !== "typed" || isAny(root));
}

/** Declares a global from its live value: one that a browser has captured, or that of some code. */
export async function declareGlobal(workshop: Workshop, options: GenerateOptions): Promise<Product> {
  const { session, compiler } = workshop;
  const { capture: file } = options;
  const capture = file
    ? parseCapture(readInput(session, file), resolve(session.cwd, file))
    : await evaluate(workshop, options);
  const name = options.name ?? capture.name;
  const reader = new SubjectReader(workshop);
  const nest = (value: Value, key: string): Value => reader.machine.object({ properties: new Map([[key, { value }]]) });
  const [first = "", ...inner] = name.split(".");
  const global = toIdentifier(first);
  const value = inner.reduceRight(nest, mergeCapture(compiler, reader.machine, capture));
  const isTaken =
    compiler.compile(new Map([["name.d.ts", `declare const ${global}: any;`]]), { lib: ["es2022", "dom"] }).length > 0;
  if (isTaken)
    session.warn(
      "W_GENERATE_GLOBAL_TAKEN",
      `TypeScript declares the global ${global} already, so it is written as a module.`,
    );
  const shape = isTaken
    ? ({ value, format: "commonjs" } as const)
    : ({ value: nest(value, global), format: "global" } as const);
  const read = { ...shape, name: global, origin: global, subpath: ".", ran: true };
  return { name, declarations: finish(workshop, reader, [read], file !== undefined) };
}

async function evaluate(
  { session, limits }: Workshop,
  { identifier, expression, expressionFile }: GenerateOptions,
): Promise<Capture & { name: string }> {
  const written = expressionFile ? readInput(session, expressionFile) : (identifier ?? expression ?? "");
  // As a statement, an object or a function would be read as a block or a declaration.
  const needsParentheses = expression && /^\s*(?:\{|(?:async\s+)?function\b|class\b)[\s\S]*\}\s*$/.test(written);
  const input = { expression: needsParentheses ? `(${written})` : written };
  const { capture, failure } = await runProbe<Capture>("generate-probe", input, limits, session);
  if (!capture) {
    throw new DtspmError("E_GENERATE_RUN", `The code could not be evaluated: ${failure}.`, {
      hint: "Check that it runs in Node. --timeout and --memory raise the limits; --browser-script serves browser code.",
    });
  }
  const hint = "End it with the expression to declare.";
  if (capture.root === "undefined") throw new DtspmError("E_GENERATE_RUN", "The code's value is undefined.", { hint });
  const ofFile = expressionFile && parse(expressionFile).name.replace(/[^A-Za-z0-9]/g, "_");
  return { ...capture, name: identifier ?? ofFile ?? "dts_gen_expr" };
}

function readInput({ cwd, files }: Session, path: string): string {
  const text = files.text(resolve(cwd, path));
  if (text !== undefined) return text;
  throw new DtspmError("E_GENERATE_NOT_FOUND", `There is no file "${path}".`, { hint: "Check the path." });
}

function finish(
  { session, compiler, nodeTypes, typingsDir }: Workshop,
  reader: SubjectReader,
  read: Read[],
  hasDom: boolean,
  readme: ExampleCalls = new Map(),
): Declaration[] {
  const typeRoot = typingsDir && session.files.isFolder(typingsDir) ? typingsDir : nodeTypes && dirname(nodeTypes);
  const settings = { lib: hasDom ? ["es2022", "dom"] : ["es2022"], typeRoot };
  const importable = typingsDir ? reader.packageExports() : new Map();
  const drafts = read.map((subject) => {
    const isGlobal = subject.format === "global";
    // An import would turn a file of globals into a module.
    const [hasNodeTypes, packageExports] = isGlobal ? [false, new Map()] : [nodeTypes !== undefined, importable];
    const { directives, pieces } = describe(
      { compiler, reader, settings, hasNodeTypes, readme, packageExports },
      subject,
    );
    const header = [
      `// Declarations for ${subject.origin}, generated by dtspm. This file is yours to edit.`,
      ...directives,
    ];
    const lastResort = `declare const ${subject.name}: any;${isGlobal ? "" : `\nexport = ${subject.name};`}`;
    return { header, pieces, lastResort };
  });
  // Files of globals would clash with each other in one program.
  const programs = read.some(({ format }) => format === "global") ? drafts.map((draft) => [draft]) : [drafts];
  const compiled = programs.flatMap((program) => compileDrafts(compiler, program, settings));
  return read.map((it, at) => ({ ...it, ...(compiled[at] as Compiled), exportedNames: exportedNames(it.value) }));
}
