// Opens programs with a native TypeScript: 7.0 and later.

import { dirname, join, resolve } from "node:path";
import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import type * as Ts from "typescript-5.9";
import type { FileReader } from "../../support/files.ts";
import { parseJsonObject } from "../../support/json.ts";
import type { OverlayReader } from "../../support/overlay.ts";
import { ancestors, isDeclarationFile } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { lineAt } from "../../support/text.ts";
import { loadNative, startNative } from "../open.ts";
import { attempt } from "../program/error-facts.ts";
import { LIB_FILE, type OpenProgram, type Program, WHOLE_PROGRAM } from "../program/program.ts";
import { digestOf } from "./history.ts";
import type { CompileError } from "./messages.ts";

type FileSystem = typeof import("typescript/fs");
type OpenProjects = (request: object) => Sync.Snapshot;

/** Asking for each file's imports would take longer than checking it, so all files are checked, or spared, as one. */
const EVERY_FILE = "*";

export async function nativeCompiler(
  folder: string,
  view: () => OverlayReader,
  onFile: () => void,
): Promise<OpenProgram> {
  const { sync, ast, fs } = await loadNative(folder);
  // Each question to dtspm is a round trip, and together they take as long as the check. So a compiler that can be
  // handed the overlay reads the disk itself. 7.0 can't, none can read Yarn's archives, and in a handed overlay a
  // removal hides the links that take its place.
  let readsDisk = false;
  let api: Sync.API | undefined;
  let snapshots: Sync.Snapshot[] = [];

  /** Opens a config, or one beside it whose options are `defaults`, then the config's, then `overrides`. */
  const open = (config: string, defaults?: object, overrides?: object): Sync.Project => {
    const file = defaults || overrides ? `${config}.${overrides ? "strict" : "dtspm"}.json` : config;
    if (file !== config) {
      const { references } = attempt(() => parseJsonObject(view().text(config) ?? "", config, "E_TSCONFIG")) ?? {};
      const bases = [`${config}.defaults.json`, config] as const;
      view().write(bases[0], JSON.stringify({ compilerOptions: defaults }));
      view().write(file, JSON.stringify({ extends: bases, compilerOptions: overrides, references }));
    }
    api ??= startNative(sync.API, { cwd: dirname(config), fs: readsDisk ? undefined : callbacksOf(view, onFile, fs) });
    const { createSnapshot, updateSnapshot } = api as unknown as Record<string, OpenProjects | undefined>;
    const overlay = readsDisk && { fileSystem: layerOf(view(), fs), fileNotifications: { invalidateAll: true } };
    const snapshot = (createSnapshot ?? updateSnapshot)?.call(api, { openProjects: [file], ...overlay });
    const project = snapshot?.getProjects().find(({ configFileName }) => resolve(configFileName ?? "") === file);
    if (!snapshot || !project) throw new Error("it didn't open the config");
    snapshots.push(snapshot);
    return project;
  };

  return ({ config, defaults }) => {
    const readDisk = readsDisk;
    readsDisk = !!fs.serverFS && !process.versions.pnp && !view().changes.some(({ kind }) => kind === "link");
    // A server remembers what the callbacks have told it.
    if (!readsDisk || !readDisk) api = void api?.close();
    const earlier = api ? snapshots : [];
    snapshots = [];
    const project = open(config, defaults);
    const { program, checker } = project;
    // Only now, so that the new program has shared their parsed files.
    for (const snapshot of earlier) snapshot.dispose();

    const texts = new Map<string, string>();
    const textOf = (file: string): string => remember(texts, file, () => attempt(() => view().text(file)) ?? "");
    const convert = (diagnostics: readonly Sync.Diagnostic[]): CompileError[] =>
      diagnostics.filter(({ category }) => category === sync.DiagnosticCategory.Error).map((it) => toError(it, textOf));
    const isLib = (file: string): boolean =>
      LIB_FILE.test(file) && !!program.getSourceFileMetadata(file)?.isDefaultLibrary;
    const files = program.getSourceFileNames().flatMap((file) => (isLib(file) ? [] : resolve(file)));
    const options = program.getCompilerOptions();
    const sources = new Map<string, Ts.SourceFile | undefined>();
    let strict: Sync.Program | undefined;
    return {
      roots: project.parsedCommandLine?.fileNames ?? (project as unknown as { rootFiles: string[] }).rootFiles,
      files,
      options: { ...options },
      earlyErrors: [
        ...convert([...program.getConfigFileParsingDiagnostics(), ...program.getProgramDiagnostics()]),
        ...convert(program.getSyntacticDiagnostics()).map((error): CompileError => ({ ...error, syntax: true })),
      ],
      errorsIn(name) {
        if (name === WHOLE_PROGRAM) return [];
        const file = name === EVERY_FILE ? undefined : name;
        const emits = (options.declaration || options.composite) && !isDeclarationFile(name);
        const found = [...program.getSemanticDiagnostics(file), ...program.getGlobalDiagnostics()];
        return convert([...found, ...(emits ? program.getDeclarationDiagnostics(file) : [])]);
      },
      hiddenErrorsIn(file) {
        strict ??= open(config, defaults, { skipLibCheck: false }).program;
        return convert(strict.getSemanticDiagnostics(file));
      },
      state() {
        const manifests = [...new Set([...new Set(files.map(dirname))].flatMap(ancestors))].map((it) =>
          join(it, "package.json"),
        );
        // Parsed, since a rehearsal spells a package.json otherwise than the install after it.
        const settings = manifests.map((file) => textOf(file) && attempt(() => JSON.parse(textOf(file))));
        const digest = digestOf(JSON.stringify([files, settings, files.map((file) => digestOf(textOf(file)))]));
        return new Map([[EVERY_FILE, { digest, dependencies: [], isGlobal: true }]]);
      },
      checker: checker as unknown as Ts.TypeChecker,
      kinds: ast.SyntaxKind as unknown as typeof Ts.SyntaxKind,
      symbolFlags: sync.SymbolFlags as unknown as typeof Ts.SymbolFlags,
      source: (file) => remember(sources, file, () => program.getSourceFile(file) as unknown as Ts.SourceFile),
      isLib: ({ fileName }) => isLib(fileName),
      eachChild: (node, visit) => void node.forEachChild((child) => void visit(child)),
      symbolsAt: (nodes) =>
        nodes.length > 0 ? (checker.getSymbolAtLocation(nodes as unknown as Ast.Node[]) as unknown as Ts.Symbol[]) : [],
      declarationsOf: (symbol) =>
        ((symbol as unknown as Sync.Symbol | undefined)?.declarations ?? []).map((handle) => ({
          path: handle.path,
          node: () => handle.resolve() as unknown as Ts.Node | undefined,
        })),
      partsOf(given) {
        const type = given as unknown as Sync.Type;
        const isCompound = type.isUnionType() || type.isIntersectionType();
        const members = isCompound ? type.getTypes() : type.isTypeReference() ? checker.getTypeArguments(type) : [];
        return { symbols: [type.getAliasSymbol(), type.getSymbol()], members } as unknown as ReturnType<
          Program["partsOf"]
        >;
      },
    };
  };
}

/** What an overlay's steps come to. */
function layerOf(view: OverlayReader, fs: FileSystem): object {
  const paths = (kind: string): string[] => [
    ...new Set(view.changes.flatMap((it) => (it.kind === kind ? it.path : []))),
  ];
  // A folder goes with its last file.
  const emptied = (path: string): string => ancestors(path).find((it) => view.isFolder(dirname(it))) ?? path;
  return fs.createFileSystemLayer(
    paths("write").flatMap((path) => (view.isFile(path) ? [[path, view.text(path) ?? ""] as const] : [])),
    { removedPaths: paths("remove").map(emptied) },
  );
}

/** To a compiler, what it may not read isn't there. */
function callbacksOf(
  view: () => FileReader,
  onFile: () => void,
  { serverFS }: FileSystem,
): import("typescript/fs").FileSystemCallbacks {
  const isFile = (path: string): boolean => attempt(() => view().isFile(path)) ?? false;
  const isFolder = (path: string): boolean => attempt(() => view().isFolder(path)) ?? false;
  return {
    fileExists: isFile,
    directoryExists: isFolder,
    realpath: (path) => attempt(() => view().realPath(path)) ?? path,
    getAccessibleEntries(folder) {
      const entries = attempt(() => view().list(folder)) ?? [];
      const names = (test: (path: string) => boolean): string[] =>
        entries.flatMap(({ name }) => (test(join(folder, name)) ? name : []));
      const symlinks = entries.flatMap((entry) => (entry.isSymbolicLink() ? entry.name : []));
      return { files: names(isFile), directories: names(isFolder), symlinks };
    },
    readFile(path) {
      onFile();
      // In 7.0, `undefined` would send the compiler to the disk.
      return attempt(() => view().text(path)) ?? ((serverFS ? undefined : null) as undefined);
    },
    ...(serverFS && { stat: serverFS.fakeStat, writeFile: serverFS.noop, removeFile: serverFS.noop }),
  };
}

function toError(diagnostic: Sync.Diagnostic, textOf: (file: string) => string): CompileError {
  const { fileName, pos, end, code, relatedInformation = [] } = diagnostic;
  const message = flatten(diagnostic, "");
  if (!fileName) return { code, message };
  const start = Math.max(pos, 0);
  const before = textOf(fileName).slice(0, start);
  const place = { line: lineAt(before, start), column: before.length - before.lastIndexOf("\n") };
  const related = relatedInformation.flatMap((other) => (other.fileName ? { file: resolve(other.fileName) } : []));
  return { file: resolve(fileName), ...place, start, length: Math.max(end - start, 0), code, message, related };
}

function flatten({ text, messageChain = [] }: Sync.Diagnostic, indent: string): string {
  return [indent + text, ...messageChain.map((inner) => flatten(inner, `${indent}  `))].join("\n");
}
