import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type TypeScript from "typescript-5.9";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { loadClassic } from "../open.ts";
import { type ClassicChecker, classicTypeReader } from "./classic-types.ts";
import type { Compiler, Diagnostic, ParsedConfig, Program, ProgramRequest, Type } from "./compiler.ts";
import { kindFromFlags, NO_TRUNCATION, SIGNATURE_FORMAT } from "./compiler.ts";
import { type CompilerPackage, startFailure, unsupportedCompiler } from "./load.ts";
import { StructureComparison } from "./same-structure.ts";
import { kindTable, type RawNode, SourceFile, type SyntaxNode } from "./syntax.ts";

type Api = typeof TypeScript;

const CHECKER_MEMBER = /^\s*isTypeAssignableTo(?:: isTypeAssignableTo)?,$/m;
// Loading takes a third of a second, which a watching run would pay on every change.
const loaded = new Map<string, Api>();

/** The compilers written in JavaScript, up to 6. */
export function openClassic(found: CompilerPackage): Compiler {
  const ts = remember(loaded, `${found.folder} ${found.version}`, () => loadWithIdentity(found));
  const parsed = new Map<string, TypeScript.SourceFile | undefined>();
  const toConfig = ({
    options,
    fileNames,
    projectReferences = [],
    errors,
  }: TypeScript.ParsedCommandLine): ParsedConfig => ({
    options,
    files: fileNames,
    references: projectReferences.map(({ path }) => path),
    errors: errors.map((error) => toDiagnostic(ts, error)),
  });
  return {
    version: found.version,
    readConfig(file) {
      const source = ts.readJsonConfigFile(file, ts.sys.readFile);
      const config = ts.parseJsonSourceFileConfigFileContent(source, ts.sys, dirname(file), undefined, file);
      return toConfig({ ...config, errors: [...ts.getConfigFileParsingDiagnostics(config)] });
    },
    parseConfig: (config, file) =>
      toConfig(ts.parseJsonConfigFileContent(config, ts.sys, dirname(file), undefined, file)),
    createProgram: (request) => createProgram(ts, request, parsed),
    transpile(fileName, text, options) {
      const compilerOptions = { ...options, module: ts.ModuleKind.CommonJS } as TypeScript.CompilerOptions;
      return ts.transpileModule(text, { fileName, compilerOptions }).outputText;
    },
    close: () => parsed.clear(),
  };
}

/** The checker has an identity relation but doesn't hand it out, so one member is added as the compiler loads. */
function loadWithIdentity(found: CompilerPackage): Api {
  if (!existsSync(join(found.folder, "lib/typescript.js"))) throw startFailure(found, "lib/typescript.js is missing.");
  return loadClassic(found.folder, {
    patch(source) {
      const factory = source.indexOf("function createTypeChecker(");
      const member = factory === -1 ? null : CHECKER_MEMBER.exec(source.slice(factory));
      if (!member) throw unsupportedCompiler(found, "its type checker is not built like that of a published release");
      const at = factory + member.index + member[0].length;
      return `${source.slice(0, at)} isTypeIdenticalTo: isTypeIdenticalTo,${source.slice(at)}`;
    },
  });
}

function createProgram(
  ts: Api,
  request: ProgramRequest,
  parsed: Map<string, TypeScript.SourceFile | undefined>,
): Program {
  const options = request.options as TypeScript.CompilerOptions;
  const program = ts.createProgram(request.roots, options, createHost(ts, request, parsed));
  const checker = program.getTypeChecker() as ClassicChecker;
  const kinds = kindTable(ts.SyntaxKind);
  const libraries = toPosix(dirname(ts.getDefaultLibFilePath(options)));
  const node = (wrapped: SyntaxNode): TypeScript.Node => wrapped.raw as unknown as TypeScript.Node;
  const real = (type: Type): TypeScript.Type => type as unknown as TypeScript.Type;
  const signatureOf = (call: SyntaxNode): TypeScript.Signature | undefined =>
    checker.getResolvedSignature(node(call) as TypeScript.CallLikeExpression);
  const symbolOf = (name: SyntaxNode): TypeScript.Symbol | undefined => {
    const local = checker.getSymbolAtLocation(node(name));
    return local && local.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(local) : local;
  };
  const convert = (diagnostic: TypeScript.Diagnostic): Diagnostic => toDiagnostic(ts, diagnostic);
  const types = classicTypeReader(ts, checker);
  const structures = new StructureComparison(types);

  return {
    types,
    files: () =>
      program
        .getSourceFiles()
        .map((source) => source.fileName)
        .filter((file) => !file.startsWith(`${libraries}/`)),
    source: (file) => new SourceFile(program.getSourceFile(file) as unknown as RawNode, kinds),
    setupDiagnostics: () => [...program.getOptionsDiagnostics(), ...program.getGlobalDiagnostics()].map(convert),
    diagnostics: (files) =>
      files
        .flatMap((file) => program.getSourceFile(file) ?? [])
        .flatMap((source) => [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)])
        .map(convert),
    origins: (names) =>
      names.map((name) => {
        const symbol = symbolOf(name);
        return symbol && { name: symbol.getName(), file: symbol.declarations?.[0]?.getSourceFile().fileName };
      }),
    typeOf: (at) => checker.getTypeAtLocation(node(at)) as unknown as Type,
    typeFrom: (at) => checker.getTypeFromTypeNode(node(at) as TypeScript.TypeNode) as unknown as Type,
    parameterType: (call) => checker.getParameterType(signatureOf(call), 0) as unknown as Type,
    kindOf(wrapped) {
      const type = real(wrapped);
      const members = (type.isUnion() ? type.types : [type]).map((member) => member.flags);
      return kindFromFlags(members, ts.TypeFlags);
    },
    stringValue(wrapped) {
      const type = real(wrapped);
      return type.isStringLiteral() ? type.value : undefined;
    },
    print: (type, { from, flags = NO_TRUNCATION } = {}) => checker.typeToString(real(type), from && node(from), flags),
    isAssignable: (source, target) => checker.isTypeAssignableTo(real(source), real(target)),
    isIdentical: (a, b) => checker.isTypeIdenticalTo(real(a), real(b)),
    hasSameStructure: (a, b) => structures.same(a, b),
    printSignatures(name) {
      const signatures = name.calledBy
        ? [signatureOf(name.calledBy)]
        : checker.getTypeAtLocation(node(name)).getNonNullableType().getCallSignatures();
      return signatures.flatMap((one) => (one ? checker.signatureToString(one, undefined, SIGNATURE_FORMAT) : []));
    },
    declarationText: (call) => signatureOf(call)?.declaration?.getText() ?? "",
    documentation(at) {
      const documented = at.kind.startsWith("call") ? signatureOf(at) : symbolOf(at);
      return (
        documented && {
          comment: ts.displayPartsToString(documented.getDocumentationComment(checker)),
          deprecated: documented.getJsDocTags().some((tag) => tag.name === "deprecated"),
        }
      );
    },
    resolvesWithThis: (call) => signatureOf(call)?.thisParameter !== undefined,
    close() {},
  };
}

function createHost(
  ts: Api,
  { options, overlay, links }: ProgramRequest,
  parsed: Map<string, TypeScript.SourceFile | undefined>,
): TypeScript.CompilerHost {
  const host = ts.createCompilerHost(options as TypeScript.CompilerOptions, true);
  const follow = (path: string): string => {
    for (const [link, target] of links) {
      if (path === link || path.startsWith(`${link}/`)) return target + path.slice(link.length);
    }
    return path;
  };
  const holdsLink = (folder: string): boolean => [...links.keys()].some((link) => link.startsWith(`${folder}/`));
  const { getSourceFile } = host;
  const optionsKey = JSON.stringify(options);
  const overrides: Partial<TypeScript.CompilerHost> = {
    readFile: (file) => overlay.get(file) ?? ts.sys.readFile(follow(file)),
    fileExists: (file) => overlay.has(file) || ts.sys.fileExists(follow(file)),
    directoryExists: (folder) => ts.sys.directoryExists(follow(folder)) || holdsLink(folder),
    realpath: (path) => ts.sys.realpath?.(follow(path)) ?? follow(path),
    // Programs with the same options share the files they have in common, the compiler's libraries above all.
    getSourceFile: (file, ...rest) =>
      overlay.has(file)
        ? getSourceFile(file, ...rest)
        : remember(parsed, file + optionsKey, () => getSourceFile(file, ...rest)),
  };
  return Object.assign(host, overrides);
}

function toDiagnostic(ts: Api, { file, start = 0, length = 0, code, messageText }: TypeScript.Diagnostic): Diagnostic {
  const message = ts.flattenDiagnosticMessageText(messageText, "\n");
  return { file: file?.fileName, start, end: start + length, code, message };
}
