import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import type Ts from "typescript-5.9";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { loadClassic } from "../open.ts";
import {
  type Compiler,
  type Diagnostic,
  type Documentation,
  type Enums,
  type Origin,
  type ParsedConfig,
  Program,
  type ProgramRequest,
  rawNode,
  type Type,
} from "./compiler.ts";
import { type CompilerPackage, startFailure, unsupportedCompiler } from "./load.ts";
import { SourceFile, type SyntaxNode } from "./syntax.ts";

/** With the members that every release has and none declares. */
type Api = typeof Ts & {
  objectAllocator: Record<"getTypeConstructor" | "getSignatureConstructor", () => { prototype: object }>;
  CheckFlags: { Readonly: number };
  getCheckFlags(symbol: unknown): number;
  getDeclarationModifierFlagsFromSymbol(symbol: unknown): number;
};
type ParsedFiles = Map<string, Ts.SourceFile | undefined>;

const CHECKER_MEMBER = /^\s*isTypeAssignableTo(?:: isTypeAssignableTo)?,$/m;
// SignatureFlags.HasRestParameter, the same in every version.
const HAS_REST_PARAMETER = 1;
// Loading takes a third of a second, which a watching run would pay on every change.
const loaded = new Map<string, Api>();

/** The compilers written in JavaScript, up to 6. */
export function openClassic(found: CompilerPackage): Compiler {
  const ts = remember(loaded, `${found.folder} ${found.version}`, () =>
    withNativeNames(loadWithIdentity(found) as Api),
  );
  const parsed: ParsedFiles = new Map();
  const toConfig = ({ options, fileNames, projectReferences = [], errors }: Ts.ParsedCommandLine): ParsedConfig => ({
    options,
    files: fileNames,
    references: projectReferences.map(({ path }) => path),
    errors: convert(ts, errors),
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
    createProgram: (request) => new ClassicProgram(ts, request, parsed, found.version),
    transpile(fileName, text, options) {
      const compilerOptions = { ...options, module: ts.ModuleKind.CommonJS } as Ts.CompilerOptions;
      return ts.transpileModule(text, { fileName, compilerOptions }).outputText;
    },
    close: () => parsed.clear(),
  };
}

/** The checker keeps its identity relation to itself, and until 4.6 a symbol's type. Both are added as it loads. */
function loadWithIdentity(found: CompilerPackage): typeof Ts {
  if (!existsSync(join(found.folder, "lib/typescript.js"))) throw startFailure(found, "lib/typescript.js is missing.");
  return loadClassic(found.folder, {
    patch(source) {
      const factory = source.indexOf("function createTypeChecker(");
      const member = factory === -1 ? null : CHECKER_MEMBER.exec(source.slice(factory));
      if (!member) throw unsupportedCompiler(found, "its type checker is not built like that of a published release");
      const at = factory + member.index + member[0].length;
      return `${source.slice(0, at)} isTypeIdenticalTo, getTypeOfSymbol,${source.slice(at)}`;
    },
  });
}

/** The native API has a method where these compilers have a flag or a field. Nothing else shares this copy of one. */
function withNativeNames(ts: Api): Api {
  // biome-ignore lint/suspicious/noExplicitAny: the fields are the compiler's own, and most are not declared
  const teach = (prototype: object, name: string, read: (self: any) => unknown): void => {
    Reflect.set(prototype, name, function (this: unknown) {
      return read(this);
    });
  };
  const type = ts.objectAllocator.getTypeConstructor().prototype;
  const signature = ts.objectAllocator.getSignatureConstructor().prototype;
  for (const [kind, flag] of Object.entries(ts.TypeFlags))
    teach(type, `is${kind}Type`, ({ flags }) => (flags & +flag) !== 0);
  for (const part of ["Types", "RegularType", "CheckType", "ExtendsType", "ObjectType", "IndexType", "BaseType"])
    teach(type, `get${part}`, (self) => self[part.charAt(0).toLowerCase() + part.slice(1)]);
  teach(type, "getTarget", (self) => self.target ?? self.type);
  teach(type, "getTrueType", ({ checker, root }) => checker.getTypeFromTypeNode(root.node.trueType));
  teach(type, "getFalseType", ({ checker, root }) => checker.getTypeFromTypeNode(root.node.falseType));
  teach(type, "isTypeReference", (self) => self.isObjectType() && (self.objectFlags & ts.ObjectFlags.Reference) !== 0);
  teach(type, "isTupleType", (self) => self.checker.isTupleType(self));
  teach(type, "getIndexInfos", (self) => indexInfosOf(self.checker, self));
  teach(signature, "getThisParameter", (self) => self.thisParameter);
  Object.defineProperty(signature, "hasRestParameter", {
    get() {
      return (this.flags & HAS_REST_PARAMETER) !== 0;
    },
  });
  return ts;
}

/** Before 4.4 a type has at most one index signature for strings and one for numbers. */
function indexInfosOf(checker: Ts.TypeChecker, type: Ts.Type): object[] {
  const keys = [checker.getStringType(), checker.getNumberType()];
  const ofKind = (keyType: Ts.Type, kind: number) => ({ keyType, ...checker.getIndexInfoOfType(type, kind) });
  const infos = checker.getIndexInfosOfType?.(type) ?? keys.map(ofKind);
  return infos.flatMap((info) => (info.type ? { ...info, valueType: info.type } : []));
}

class ClassicProgram extends Program {
  readonly #ts: Api;
  readonly #program: Ts.Program;
  readonly close = (): void => {};

  constructor(ts: Api, request: ProgramRequest, parsed: ParsedFiles, version: string) {
    const program = ts.createProgram(
      request.roots,
      request.options as Ts.CompilerOptions,
      createHost(ts, request, parsed),
    );
    super(program.getTypeChecker() as unknown as Sync.Checker, ts as unknown as Enums, version);
    this.#ts = ts;
    this.#program = program;
  }

  files(): string[] {
    const libraries = `${toPosix(dirname(this.#ts.getDefaultLibFilePath({})))}/`;
    return this.#program.getSourceFiles().flatMap(({ fileName }) => (fileName.startsWith(libraries) ? [] : fileName));
  }

  source(file: string): SourceFile {
    return new SourceFile(this.#program.getSourceFile(file), this.enums.SyntaxKind);
  }

  setupDiagnostics(): Diagnostic[] {
    return convert(this.#ts, [...this.#program.getOptionsDiagnostics(), ...this.#program.getGlobalDiagnostics()]);
  }

  diagnostics(files: string[]): Diagnostic[] {
    const program = this.#program;
    return files
      .flatMap((file) => program.getSourceFile(file) ?? [])
      .flatMap((one) =>
        convert(this.#ts, [...program.getSyntacticDiagnostics(one), ...program.getSemanticDiagnostics(one)]),
      );
  }

  origins(names: SyntaxNode[]): (Origin | undefined)[] {
    const symbols = names.map((name) => this.#symbolAt(name));
    return symbols.map((one) => one && { name: one.getName(), file: one.declarations?.[0]?.getSourceFile().fileName });
  }

  documentation(node: SyntaxNode): Documentation | undefined {
    const checker = this.#program.getTypeChecker();
    const documented = node.kind.startsWith("call")
      ? checker.getResolvedSignature(rawNode(node))
      : this.#symbolAt(node);
    if (!documented) return undefined;
    const comment = this.#ts.displayPartsToString(documented.getDocumentationComment(checker));
    return { comment, deprecated: documented.getJsDocTags().some((tag) => tag.name === "deprecated") };
  }

  #symbolAt(name: SyntaxNode): Ts.Symbol | undefined {
    const symbol = this.checker.getSymbolAtLocation(rawNode<Ast.Node>(name));
    return symbol && (this.unaliased(symbol) as unknown as Ts.Symbol);
  }

  isIdentical(a: Type, b: Type): boolean {
    return Reflect.get(this.checker, "isTypeIdenticalTo")(a, b);
  }

  /** Nothing that is declared tells that a mapped type's property is readonly. */
  isReadonly(property: Sync.Symbol): boolean {
    const ts = this.#ts;
    if ((property.flags & ts.SymbolFlags.Accessor) === ts.SymbolFlags.GetAccessor) return true;
    const modifiers = property.flags & ts.SymbolFlags.Property ? ts.getDeclarationModifierFlagsFromSymbol(property) : 0;
    return ((ts.getCheckFlags(property) & ts.CheckFlags.Readonly) | (modifiers & ts.ModifierFlags.Readonly)) !== 0;
  }

  resolve(declaration: unknown): Ast.Node | undefined {
    return declaration as Ast.Node | undefined;
  }

  modifiersOf(declaration: unknown): number {
    return declaration ? this.#ts.getCombinedModifierFlags(declaration as Ts.Declaration) : 0;
  }
}

function createHost(ts: Api, { options, overlay, links }: ProgramRequest, parsed: ParsedFiles): Ts.CompilerHost {
  const host = ts.createCompilerHost(options as Ts.CompilerOptions, true);
  const follow = (path: string): string => {
    for (const [link, target] of links) {
      if (path === link || path.startsWith(`${link}/`)) return target + path.slice(link.length);
    }
    return path;
  };
  const holdsLink = (folder: string): boolean => [...links.keys()].some((link) => link.startsWith(`${folder}/`));
  const { getSourceFile } = host;
  const optionsKey = JSON.stringify(options);
  const overrides: Partial<Ts.CompilerHost> = {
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

function convert(ts: Api, diagnostics: readonly Ts.Diagnostic[]): Diagnostic[] {
  return diagnostics.map(({ file, start = 0, length = 0, code, messageText }) => {
    const message = ts.flattenDiagnosticMessageText(messageText, "\n");
    return { file: file?.fileName, start, end: start + length, code, message };
  });
}
