// Compiles with a TypeScript that is written in JavaScript: 1.5 to 6.0.
import { dirname, resolve } from "node:path";
import type * as Ts from "typescript-5.9";
import { errorMessage } from "../../support/errors.ts";
import { isDeclarationFile, toPosix } from "../../support/paths.ts";
import { loadClassic } from "../open.ts";
import { classicProgram, inspect, originsOf } from "../program/inspect.ts";
import { type InternalFile, stateOf } from "./classic-state.ts";
import { type ErrorsByFile, History, WHOLE_PROGRAM } from "./history.ts";
import type { Compile, CompileError } from "./messages.ts";
import type { CompilerView } from "./view.ts";

type Classic = typeof Ts & {
  /** The name of `parseJsonConfigFileContent` until 1.7. */
  parseConfigFile?: typeof Ts.parseJsonConfigFileContent;
  sourceFileAffectingCompilerOptions?: { name: string }[];
};

/** The files of the last program, by what decides how each is parsed and bound. No more are kept, to bound memory. */
let parsed = new Map<string, InternalFile>();
/** What the last full collection left. Below the first value, none is worth its time. */
let liveHeap = 100e6;

export function openClassicCompiler(folder: string, view: () => CompilerView): Compile {
  const ts: Classic = loadClassic(folder, { fileSystem: fileSystemOf(view) });
  const history = new History();
  const convert = (diagnostics: readonly Ts.Diagnostic[]): CompileError[] =>
    diagnostics.filter(({ category }) => category === ts.DiagnosticCategory.Error).map((one) => toError(ts, one));

  return (request, onProgress) => {
    const { config } = request;
    // Left to itself, V8 keeps the last checker until the heap has grown by half.
    if (process.memoryUsage().heapUsed > 1.25 * liveHeap) {
      globalThis.gc?.();
      liveHeap = Math.max(liveHeap, process.memoryUsage().heapUsed);
    }
    const { config: json, error } = ts.readConfigFile(toPosix(config), ts.sys.readFile);
    if (!json) throw new Error(error ? toError(ts, error).message : "its config can't be read");
    const parse = ts.parseJsonConfigFileContent ?? ts.parseConfigFile;
    const settings = parse(json, ts.sys, toPosix(dirname(config)), {}, toPosix(config));
    const { fileNames, options, projectReferences } = settings;
    const host = reusingHost(ts, options, () => onProgress({ checked: 0, total: 0 }));
    const program = projectReferences
      ? ts.createProgram({ rootNames: fileNames, options, host, projectReferences })
      : ts.createProgram(fileNames, options, host);
    host.forgetUnused();
    const inspected = classicProgram(ts, program);

    const syntactic = convert(program.getSyntacticDiagnostics()).map((it): CompileError => ({ ...it, syntax: true }));
    let errors = [
      ...convert([...(error ? [error] : []), ...settings.errors, ...(program.getOptionsDiagnostics?.() ?? [])]),
      ...syntactic,
    ];
    const checkFile = (name: string): CompileError[] => {
      if (name === WHOLE_PROGRAM) return convert(program.getGlobalDiagnostics());
      const file = program.getSourceFile(name);
      const emits = (options.declaration || options.composite) && !isDeclarationFile(name);
      const found = [
        ...program.getSemanticDiagnostics(file),
        ...(emits ? program.getDeclarationDiagnostics(file) : []),
      ];
      return convert(found).map((one) => ({ ...one, origins: originsOf(inspected, one) }));
    };
    try {
      // tsc stops at syntax errors. Going on shows what an old one would otherwise hide.
      const check = (files: string[]): ErrorsByFile =>
        new Map(
          files.map((file, at) => {
            onProgress({ checked: at, total: files.length });
            return [file, checkFile(file)];
          }),
        );
      const { only } = request;
      errors = errors.concat(
        only
          ? [
              ...check(
                [WHOLE_PROGRAM, ...new Set(only)].filter((file) => !file || program.getSourceFile(file)),
              ).values(),
            ].flat()
          : history.errorsOf(config, options, stateOf(program, ts.version), check),
      );
    } catch (crash) {
      if (syntactic.length === 0) throw crash;
      errors.push({ code: 0, message: `The compiler crashed: ${errorMessage(crash)}` });
    }
    const libraries = `${toPosix(dirname(host.getDefaultLibFileName(options)))}/`;
    const files = program.getSourceFiles().filter(({ fileName }) => !fileName.startsWith(libraries));
    return {
      roots: fileNames.map((file) => resolve(file)),
      files: files.map(({ fileName }) => resolve(fileName)),
      errors,
      ...(request.inspect && { inspection: inspect(inspected, errors, request.packageFolders) }),
    };
  };
}

/** A host that parses a file only if the last program didn't have it with the same text. */
function reusingHost(
  ts: Classic,
  options: Ts.CompilerOptions,
  onFile: () => void,
): Ts.CompilerHost & { forgetUnused(): void } {
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  const affecting = ts.sourceFileAffectingCompilerOptions?.map(({ name }) => options[name]) ?? options;
  const settings = JSON.stringify([ts.version, affecting, options.module, options.jsx]);
  const used = new Map<string, InternalFile>();
  return Object.assign(host, {
    // As tsc does, it skips the comments that can't affect an error.
    jsDocParsingMode: ts.JSDocParsingMode?.ParseForTypeErrors,
    // As in an editor, a referenced project is read from its sources, so that it needn't have been built.
    useSourceOfProjectReferenceRedirect: () => true,
    getSourceFile(...request: Parameters<typeof getSourceFile>) {
      const [name, language] = request;
      onFile();
      const key = `${name} ${typeof language === "object" && language.impliedNodeFormat} ${settings}`;
      const known = parsed.get(key);
      const file: InternalFile | undefined =
        known && known.text === ts.sys.readFile(name)
          ? // Until 5.2 a file holds its resolutions, which the next program would trust.
            Object.assign(known, { resolvedModules: undefined, resolvedTypeReferenceDirectiveNames: undefined })
          : getSourceFile(...request);
      if (file) used.set(key, file);
      return file;
    },
    forgetUnused() {
      parsed = used;
    },
  });
}

/**
 * A compiler host can't replace the search for a config's `include`, and its other hooks differ from version to
 * version. So the compiler is given another `fs` module, which every version uses in much the same way.
 */
function fileSystemOf(view: () => CompilerView): object {
  const missing = (path: string): never => {
    throw Object.assign(new Error(`${path} does not exist.`), { code: "ENOENT" });
  };
  const realpathSync = (path: string): string => view().realPath(path);
  const statSync = (path: string, { throwIfNoEntry = true } = {}): object | undefined => {
    const isFile = view().isFile(path);
    if (isFile || view().isFolder(path)) return { isFile: () => isFile, isDirectory: () => !isFile, size: 0 };
    return throwIfNoEntry ? missing(path) : undefined;
  };
  return {
    existsSync: (path: string) => view().isFile(path) || view().isFolder(path),
    statSync,
    lstatSync: statSync,
    // The compiler swaps the bytes of big-endian text in place.
    readFileSync: (path: string) => Buffer.from(view().bytes(path) ?? missing(path)),
    readdirSync: (path: string, { withFileTypes = false } = {}) =>
      view()
        .list(path)
        .map((entry) => (withFileTypes ? entry : entry.name)),
    realpathSync: Object.assign(realpathSync, { native: realpathSync }),
  };
}

function toError(ts: Classic, diagnostic: Ts.Diagnostic): CompileError {
  const { file, start = 0, length, code, messageText, relatedInformation = [] } = diagnostic;
  const message = ts.flattenDiagnosticMessageText(messageText, "\n");
  if (!file) return { code, message };
  const { line, character } = ts.getLineAndCharacterOfPosition(file, start);
  const related = relatedInformation.flatMap((other) => {
    const { file, line, start = 0 } = toError(ts, other);
    return file && line ? { file, line, start } : [];
  });
  return { file: resolve(file.fileName), line: line + 1, column: character + 1, start, length, code, message, related };
}
