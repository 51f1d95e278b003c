// Opens programs with a TypeScript that is written in JavaScript: 1.5 to 6.0.

import { dirname, resolve } from "node:path";
import type * as Ts from "typescript-5.9";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile, toPosix } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import { loadClassic } from "../open.ts";
import { LIB_FILE, type OpenProgram, type ProgramState, WHOLE_PROGRAM } from "../program/program.ts";
import { digestOf } from "./history.ts";
import type { CompileError } from "./messages.ts";

type Classic = typeof Ts & {
  /** The name of `parseJsonConfigFileContent` until 1.7. */
  parseConfigFile?: typeof Ts.parseJsonConfigFileContent;
  sourceFileAffectingCompilerOptions?: { name: string }[];
};

type Target = { resolvedFileName?: string };
/** Later releases wrap the target with the look-ups that failed. */
type Resolution = Target & { resolvedModule?: Target; resolvedTypeReferenceDirective?: Target };
type Visit = (resolution: Resolution | undefined, name: string, mode: unknown, path: string) => void;

interface InternalFile extends Ts.SourceFile {
  path?: string;
  /** Until 5.2. Plain objects before 2.2. */
  resolvedModules?: { forEach?(visit: Visit): void };
  resolvedTypeReferenceDirectiveNames?: { forEach?(visit: Visit): void };
  externalModuleIndicator?: unknown;
  moduleAugmentations?: unknown[];
  /** Set on the second copy of one release of a package, which the compiler doesn't read. */
  redirectInfo?: { redirectTarget: Ts.SourceFile };
}

interface InternalProgram extends Ts.Program {
  /** Before 4.7, `getTypeChecker` makes a second checker, which would do all the work again. */
  getDiagnosticsProducingTypeChecker?(): Ts.TypeChecker;
  /** From 5.3. */
  forEachResolvedModule?(visit: Visit): void;
  forEachResolvedTypeReferenceDirective?(visit: Visit): void;
}

/** The files of the last program, by what decides how each is parsed and bound. No more are kept, to bound memory. */
let parsed = new Map<string, InternalFile>();
/** What the last full collection left. Below the first value, none is worth its time. */
let liveHeap = 100e6;

export function classicCompiler(folder: string, view: () => FileReader, onFile: () => void): OpenProgram {
  const ts: Classic = loadClassic(folder, { fileSystem: fileSystemOf(view) });
  const convert = (diagnostics: readonly Ts.Diagnostic[]): CompileError[] =>
    diagnostics.filter(({ category }) => category === ts.DiagnosticCategory.Error).map((one) => toError(ts, one));

  return ({ config }) => {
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
    const host = reusingHost(ts, options, onFile);
    const program: InternalProgram = projectReferences
      ? ts.createProgram({ rootNames: fileNames, options, host, projectReferences })
      : ts.createProgram(fileNames, options, host);
    host.forgetUnused();
    const checker = program.getDiagnosticsProducingTypeChecker?.() ?? program.getTypeChecker();
    const libraries = `${toPosix(dirname(host.getDefaultLibFileName(options)))}/`;
    const source = (file: string): Ts.SourceFile | undefined => program.getSourceFile(toPosix(file));
    return {
      roots: fileNames,
      files: program
        .getSourceFiles()
        .flatMap(({ fileName }) => (fileName.startsWith(libraries) ? [] : resolve(fileName))),
      options,
      earlyErrors: [
        ...convert([...(error ? [error] : []), ...settings.errors, ...(program.getOptionsDiagnostics?.() ?? [])]),
        ...convert(program.getSyntacticDiagnostics()).map((it): CompileError => ({ ...it, syntax: true })),
      ],
      errorsIn(name) {
        if (name === WHOLE_PROGRAM) return convert(program.getGlobalDiagnostics());
        const file = source(name);
        const emits = (options.declaration || options.composite) && !isDeclarationFile(name);
        return convert([
          ...program.getSemanticDiagnostics(file),
          ...(emits ? program.getDeclarationDiagnostics(file) : []),
        ]);
      },
      hiddenErrorsIn(file) {
        // The program remembers that the file had none, but the checker reads the option anew each time.
        options.skipLibCheck = false;
        try {
          return convert(
            (checker as unknown as { getDiagnostics(file: unknown): Ts.Diagnostic[] }).getDiagnostics(source(file)),
          );
        } finally {
          options.skipLibCheck = true;
        }
      },
      state: () => stateOf(program, ts.version),
      checker,
      kinds: ts.SyntaxKind,
      symbolFlags: ts.SymbolFlags,
      source,
      isLib: (file) => program.isSourceFileDefaultLibrary?.(file) ?? LIB_FILE.test(file.fileName),
      eachChild: (node, visit) => void ts.forEachChild(node, (child) => void visit(child)),
      symbolsAt: (nodes) => nodes.map((node) => checker.getSymbolAtLocation(node)),
      declarationsOf: (symbol) =>
        (symbol?.declarations ?? []).map((node) => ({ path: node.getSourceFile().fileName, node: () => node })),
      partsOf: (type) => ({
        symbols: [type.aliasSymbol, type.symbol],
        members: [...((type as Ts.UnionType).types ?? []), ...((type as Ts.TypeReference).typeArguments ?? [])],
      }),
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
function fileSystemOf(view: () => FileReader): object {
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
  const related = relatedInformation.flatMap((other) => (other.file ? { file: resolve(other.file.fileName) } : []));
  return { file: resolve(file.fileName), line: line + 1, column: character + 1, start, length, code, message, related };
}

// In JavaScript, `module.exports` marks a module, and is only found once the file is bound.
const MODULE_SIGN = /\b(?:require\(|exports\b)/;
const textDigest = oncePerObject(({ text }: Ts.SourceFile) => digestOf(text));

/** What each file depends on. Releases keep that in different places. */
function stateOf(program: InternalProgram, version: string): ProgramState {
  // Early releases tell too little, so any file may depend on any other.
  const isOpaque = Number.parseInt(version, 10) < 3;
  const targets = new Map<string | undefined, (string | undefined)[]>();
  const visit: Visit = (found, _name, _mode, path) => {
    const target = found?.resolvedModule ?? found?.resolvedTypeReferenceDirective ?? found;
    remember(targets, path, () => []).push(target?.resolvedFileName);
  };
  program.forEachResolvedModule?.(visit);
  program.forEachResolvedTypeReferenceDirective?.(visit);

  return new Map(
    program.getSourceFiles().map((file: InternalFile) => {
      const tables = [file.resolvedModules, file.resolvedTypeReferenceDirectiveNames];
      for (const table of tables)
        table?.forEach?.((found, name) => void visit(found, name, undefined, file.path ?? ""));
      const named = [
        ...(targets.get(file.path) ?? []),
        ...file.referencedFiles.map(({ fileName }) => resolve(dirname(file.fileName), fileName)),
        file.redirectInfo?.redirectTarget.fileName,
      ];
      const dependencies = named.flatMap((name) => (name && program.getSourceFile(name)?.fileName) || []);
      const isModule = file.externalModuleIndicator || (/\.c?jsx?$/.test(file.fileName) && MODULE_SIGN.test(file.text));
      const isGlobal =
        isOpaque ||
        (!isModule && !file.fileName.endsWith(".json")) ||
        Boolean(file.moduleAugmentations?.length) ||
        /\bexport\s+as\s+namespace\b/.test(file.text);
      const digest = digestOf(JSON.stringify([textDigest(file), file.impliedNodeFormat, named, dependencies]));
      return [file.fileName, { digest, dependencies, isGlobal }];
    }),
  );
}
