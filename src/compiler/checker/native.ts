import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import { errorMessage } from "../../support/errors.ts";
import { remember } from "../../support/records.ts";
import { loadNative, type NativeModules } from "../open.ts";
import type { Compiler, Diagnostic, Origin, ParsedConfig, Program, ProgramRequest, Type } from "./compiler.ts";
import { kindFromFlags, NO_TRUNCATION, SIGNATURE_FORMAT } from "./compiler.ts";
import { type CompilerPackage, startFailure } from "./load.ts";
import { documentationAt } from "./native-documentation.ts";
import { TypeIdentity } from "./native-identity.ts";
import { nativeTypeReader } from "./native-types.ts";
import { StructureComparison } from "./same-structure.ts";
import { kindTable, type RawNode, SourceFile, type SyntaxNode } from "./syntax.ts";

type ProgramOptions = Parameters<Sync.API["createProgram"]>[1];

/** The native compilers, from 7.1. Each runs as a process of its own. */
export async function openNative(found: CompilerPackage, cwd: string): Promise<Compiler> {
  const { modules, api } = await start(found, cwd);
  const toConfig = ({ options, fileNames, projectReferences, errors }: Sync.ParsedCommandLine): ParsedConfig => ({
    options: { ...options },
    files: [...fileNames],
    references: projectReferences?.map(({ path }) => path) ?? [],
    errors: errors.map((error) => toDiagnostic(modules, error)),
  });
  return {
    version: found.version,
    readConfig(file) {
      const config = api.parseConfigFile(file);
      const { error } = api.readConfigFile(file);
      return toConfig({ ...config, errors: error ? [error] : config.errors });
    },
    parseConfig: (config, configFileName) => toConfig(api.parseJsonConfigFileContent(config, { configFileName })),
    createProgram: (request) => createProgram(modules, api, request),
    transpile(fileName, text, options) {
      const compilerOptions = { ...options, module: modules.sync.ModuleKind.CommonJS } as ProgramOptions;
      return api.transpileModule(text, { fileName, compilerOptions }).outputText;
    },
    close: () => api.close(),
  };
}

async function start(found: CompilerPackage, cwd: string): Promise<{ modules: NativeModules; api: Sync.API }> {
  try {
    const modules = await loadNative(found.folder);
    return { modules, api: new modules.sync.API({ cwd }) };
  } catch (cause) {
    throw startFailure(found, errorMessage(cause).split("\n")[0] ?? "", cause);
  }
}

function createProgram(modules: NativeModules, api: Sync.API, request: ProgramRequest): Program {
  const { sync, ast } = modules;
  const snapshot = api.createSnapshot({
    fileSystem: {
      kind: "layer",
      files: Object.fromEntries(request.overlay),
      symlinks: Object.fromEntries([...request.links].map(([link, target]) => [link, { target }])),
    },
    createPrograms: [{ rootFiles: request.roots, compilerOptions: request.options as ProgramOptions }],
  });
  const [program] = snapshot.operation.createdPrograms;
  const { checker } = program.getProject();
  const kinds = kindTable(ast.SyntaxKind);
  const identity = new TypeIdentity(modules, checker);
  const node = (wrapped: SyntaxNode): Ast.Node => wrapped.raw as unknown as Ast.Node;
  const real = (type: Type): Sync.Type => type as unknown as Sync.Type;
  const convert = (diagnostic: Sync.Diagnostic): Diagnostic => toDiagnostic(modules, diagnostic);
  const origins = new Map<Sync.Symbol, Origin>();
  const originOf = (local: Sync.Symbol): Origin => {
    const symbol = local.flags & sync.SymbolFlags.Alias ? checker.getAliasedSymbol(local) : local;
    return { name: symbol.name, file: symbol.declarations[0]?.path };
  };
  const isLibrary = (file: string): boolean =>
    /\/lib\.[^/]*d\.ts$/.test(file) && program.getSourceFileMetadata(file)?.isDefaultLibrary === true;
  const types = nativeTypeReader(modules, checker);
  const structures = new StructureComparison(types);

  return {
    types,
    files: () => program.getSourceFileNames().filter((file) => !isLibrary(file)),
    source: (file) => new SourceFile(program.getSourceFile(file) as unknown as RawNode, kinds),
    setupDiagnostics: () => [...program.getProgramDiagnostics(), ...program.getGlobalDiagnostics()].map(convert),
    // In one request, so that the compiler checks the files in parallel.
    diagnostics: (files) =>
      [...program.getSyntacticDiagnostics(files), ...program.getSemanticDiagnostics(files)].map(convert),
    origins: (names) =>
      (names.length > 0 ? checker.getSymbolAtLocation(names.map(node)) : []).map(
        (symbol) => symbol && remember(origins, symbol, () => originOf(symbol)),
      ),
    typeOf: (at) => checker.getTypeAtLocation(node(at)) as unknown as Type,
    typeFrom: (at) => checker.getTypeFromTypeNode(node(at) as Ast.TypeNode) as unknown as Type,
    parameterType: (call) => checker.getParameterType(checker.getResolvedSignature(node(call)), 0) as unknown as Type,
    kindOf(wrapped) {
      const type = real(wrapped);
      const members = (type.isUnionType() ? type.getTypes() : [type]).map((member) => member.flags);
      return kindFromFlags(members, sync.TypeFlags);
    },
    stringValue(wrapped) {
      const type = real(wrapped);
      return type.isStringLiteralType() ? type.value : undefined;
    },
    print: (type, { from, flags = NO_TRUNCATION } = {}) => checker.typeToString(real(type), from && node(from), flags),
    isAssignable: (source, target) => source === target || checker.isTypeAssignableTo(real(source), real(target)),
    isIdentical: (a, b) => identity.holds(real(a), real(b)),
    hasSameStructure: (a, b) => structures.same(a, b),
    printSignatures(name) {
      const signatures = name.calledBy
        ? [checker.getResolvedSignature(node(name.calledBy))]
        : checker.getTypeAtLocation(node(name)).getNonNullableType().getCallSignatures();
      return signatures.map((one) => checker.signatureToString(one, undefined, SIGNATURE_FORMAT));
    },
    declarationText: (call) => checker.getResolvedSignature(node(call)).declaration?.resolve()?.getText() ?? "",
    documentation: (at) => documentationAt(modules, checker, node(at), at.kind.startsWith("call")),
    resolvesWithThis: (call) => checker.getResolvedSignature(node(call)).thisParameter !== undefined,
    close: () => snapshot.dispose(),
  };
}

function toDiagnostic({ sync }: NativeModules, diagnostic: Sync.Diagnostic): Diagnostic {
  const { fileName, pos, end, code } = diagnostic;
  const message = sync.flattenDiagnosticMessage(diagnostic, "\n");
  return { file: fileName || undefined, start: Math.max(pos, 0), end: Math.max(end, 0), code, message };
}
