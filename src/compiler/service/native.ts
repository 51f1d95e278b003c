// Compiles with a native TypeScript: 7.0 and later.
import { dirname, join, resolve } from "node:path";
import type * as Sync from "typescript/sync";
import { ancestors } from "../../support/paths.ts";
import { lineAt } from "../../support/text.ts";
import { loadNative } from "../open.ts";
import { inspect, nativeProgram, originsOf } from "../program/inspect.ts";
import { digestOf, History, type ProgramState, WHOLE_PROGRAM } from "./history.ts";
import type { Compile, CompileError } from "./messages.ts";
import type { CompilerView } from "./view.ts";

type ApiOptions = ConstructorParameters<typeof Sync.API>[0];
type OpenProjects = (request: { openProjects: string[]; fileSystem?: object }) => Sync.Snapshot;

export async function openNativeCompiler(folder: string, view: () => CompilerView): Promise<Compile> {
  const modules = await loadNative(folder);
  const { sync } = modules;
  const { serverFS } = modules.fs;
  const history = new History();
  const convert = (diagnostics: readonly Sync.Diagnostic[]): CompileError[] =>
    diagnostics.filter(({ category }) => category === sync.DiagnosticCategory.Error).map((one) => toError(one, view()));

  return (request, onProgress) => {
    const { config } = request;
    const variants = new Map<string, string>();
    // Each question to dtspm is a round trip, and together they take as long as the check. So where the overlay is
    // empty, a compiler that can be handed the variants of a config reads the disk itself.
    const readsDisk = serverFS && request.changes.length === 0 && request.text === undefined;
    const fs = {
      fileExists: (path: string) => variants.has(resolve(path)) || view().isFile(path),
      directoryExists: (path: string) => view().isFolder(path),
      getAccessibleEntries: (path: string) => view().entries(path),
      realpath: (path: string) => view().realPath(path),
      readFile(path: string) {
        onProgress({ checked: 0, total: 0 });
        const text = variants.get(resolve(path)) ?? view().text(path);
        // In 7.0, `undefined` would send the compiler to the disk.
        return text ?? (serverFS ? undefined : null);
      },
      ...(serverFS && { stat: serverFS.fakeStat, writeFile: serverFS.noop, removeFile: serverFS.noop }),
    };
    // A server remembers the files that it has read, so each compile has its own.
    const api = new sync.API({ cwd: dirname(config), fs: readsDisk ? undefined : fs } as ApiOptions);
    try {
      const { fileNames, options: written, projectReferences: references } = api.parseConfigFile(config);
      /** Opens the config, or one beside it that differs in these options. */
      const open = (compilerOptions?: object): Sync.Project => {
        const file = compilerOptions ? `${config}.${variants.size}.json` : config;
        if (compilerOptions) variants.set(file, JSON.stringify({ extends: config, compilerOptions, references }));
        const { createSnapshot, updateSnapshot } = api as unknown as Record<string, OpenProjects | undefined>;
        const fileSystem = readsDisk && compilerOptions ? modules.fs.createFileSystemLayer([...variants]) : undefined;
        const snapshot = (createSnapshot ?? updateSnapshot)?.call(api, { openProjects: [file], fileSystem });
        const opened = snapshot?.getProjects().find(({ configFileName }) => resolve(configFileName ?? "") === file);
        if (!opened) throw new Error("it didn't open the config");
        return opened;
      };
      const unset = Object.entries(request.defaults ?? {}).filter(([name]) => !(name in written));
      const defaults = unset.length > 0 ? Object.fromEntries(unset) : undefined;
      const project = open(defaults);
      const inspected = nativeProgram(modules, project, () => open({ ...defaults, skipLibCheck: false }));
      const { program } = project;
      const options = program.getCompilerOptions();
      const names = program.getSourceFileNames();
      // Asking for each file's imports would take longer than checking it. So all files count as global, and the
      // check is spared only where the program is the same as an earlier one.
      const manifests = [...new Set(names.map(dirname))].flatMap(ancestors).map((it) => join(it, "package.json"));
      const state = (): ProgramState =>
        new Map(
          [...new Set([...names, ...manifests])].map((file) => [
            file,
            { digest: digestOf(view().text(file) ?? ""), dependencies: [], isGlobal: true },
          ]),
        );
      const only = request.only && names.filter((file) => request.only?.includes(file));
      const check = (): CompileError[] =>
        convert([
          ...(only?.flatMap((file) => program.getSemanticDiagnostics(file)) ?? program.getSemanticDiagnostics()),
          ...program.getGlobalDiagnostics(),
          ...(options.declaration || options.composite ? program.getDeclarationDiagnostics() : []),
        ]).map((one) => ({ ...one, origins: originsOf(inspected, one) }));
      const errors = [
        ...convert([...program.getConfigFileParsingDiagnostics(), ...program.getProgramDiagnostics()]),
        ...convert(program.getSyntacticDiagnostics()).map((error): CompileError => ({ ...error, syntax: true })),
        ...(only ? check() : history.errorsOf(config, options, state(), () => new Map([[WHOLE_PROGRAM, check()]]))),
      ];
      const isLibrary = (file: string): boolean =>
        /\/lib\.[^/]*d\.ts$/.test(file) && program.getSourceFileMetadata(file)?.isDefaultLibrary === true;
      return {
        roots: fileNames.map((file) => resolve(file)),
        files: names.filter((file) => !isLibrary(file)).map((file) => resolve(file)),
        errors,
        ...(readsDisk && { isUnwatched: true }),
        ...(request.inspect && { inspection: inspect(inspected, errors, request.packageFolders) }),
      };
    } finally {
      api.close();
    }
  };
}

function toError(diagnostic: Sync.Diagnostic, view: CompilerView): CompileError {
  const { fileName, pos, end, code, relatedInformation = [] } = diagnostic;
  const message = flatten(diagnostic, "");
  if (!fileName) return { code, message };
  const start = Math.max(pos, 0);
  const before = (view.text(fileName) ?? "").slice(0, start);
  const place = { line: lineAt(before, start), column: before.length - before.lastIndexOf("\n") };
  const related = relatedInformation.flatMap((other) => {
    const { file, line, start = 0 } = toError(other, view);
    return file && line ? { file, line, start } : [];
  });
  return { file: resolve(fileName), ...place, start, length: Math.max(end - start, 0), code, message, related };
}

function flatten({ text, messageChain = [] }: Sync.Diagnostic, indent: string): string {
  return [indent + text, ...messageChain.map((inner) => flatten(inner, `${indent}  `))].join("\n");
}
