import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import { errorMessage } from "../../support/errors.ts";
import { remember } from "../../support/records.ts";
import { loadNative, type NativeModules, startNative } from "../open.ts";
import {
  type Compiler,
  type Diagnostic,
  type Documentation,
  type Origin,
  type ParsedConfig,
  Program,
  type ProgramRequest,
  rawNode,
  type Type,
} from "./compiler.ts";
import { IdentityComparison } from "./identity.ts";
import { type CompilerPackage, startFailure } from "./load.ts";
import { SourceFile, type SyntaxNode } from "./syntax.ts";

type ProgramOptions = Parameters<Sync.API["createProgram"]>[1];

/** The native compilers, from 7.1. Each runs as a process of its own. */
export async function openNative(found: CompilerPackage, cwd: string): Promise<Compiler> {
  const { modules, api } = await start(found, cwd);
  const toConfig = ({ options, fileNames, projectReferences, errors }: Sync.ParsedCommandLine): ParsedConfig => ({
    options: { ...options },
    files: [...fileNames],
    references: projectReferences?.map(({ path }) => path) ?? [],
    errors: convert(modules, errors),
  });
  return {
    version: found.version,
    readConfig(file) {
      const config = api.parseConfigFile(file);
      const { error } = api.readConfigFile(file);
      return toConfig({ ...config, errors: error ? [error] : config.errors });
    },
    parseConfig: (config, configFileName) => toConfig(api.parseJsonConfigFileContent(config, { configFileName })),
    createProgram: (request) => new NativeProgram(modules, api, request, found.version),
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
    return { modules, api: startNative(modules.sync.API, { cwd }) };
  } catch (cause) {
    throw startFailure(found, errorMessage(cause).split("\n")[0] ?? "", cause);
  }
}

class NativeProgram extends Program {
  readonly #modules: NativeModules;
  readonly #program: Sync.Program;
  readonly #origins = new Map<Sync.Symbol, Origin>();
  readonly close: () => void;

  constructor(
    modules: NativeModules,
    api: Sync.API,
    { roots, options, overlay, links }: ProgramRequest,
    version: string,
  ) {
    const symlinks = Object.fromEntries([...links].map(([link, target]) => [link, { target }]));
    const snapshot = api.createSnapshot({
      fileSystem: { kind: "layer", files: Object.fromEntries(overlay), symlinks },
      createPrograms: [{ rootFiles: roots, compilerOptions: options as ProgramOptions }],
    });
    const [program] = snapshot.operation.createdPrograms;
    super(program.getProject().checker, { ...modules.ast, ...modules.sync }, version);
    this.#modules = modules;
    this.#program = program;
    this.close = () => snapshot.dispose();
  }

  files(): string[] {
    const isLibrary = (file: string): boolean =>
      /\/lib\.[^/]*d\.ts$/.test(file) && this.#program.getSourceFileMetadata(file)?.isDefaultLibrary === true;
    return this.#program.getSourceFileNames().filter((file) => !isLibrary(file));
  }

  source(file: string): SourceFile {
    return new SourceFile(this.#program.getSourceFile(file), this.enums.SyntaxKind);
  }

  setupDiagnostics(): Diagnostic[] {
    return convert(this.#modules, [...this.#program.getProgramDiagnostics(), ...this.#program.getGlobalDiagnostics()]);
  }

  /** In one request, so that the compiler checks the files in parallel. */
  diagnostics(files: string[]): Diagnostic[] {
    const program = this.#program;
    return convert(this.#modules, [
      ...program.getSyntacticDiagnostics(files),
      ...program.getSemanticDiagnostics(files),
    ]);
  }

  origins(names: SyntaxNode[]): (Origin | undefined)[] {
    const originOf = ({ name, declarations }: Sync.Symbol): Origin => ({ name, file: declarations[0]?.path });
    const symbols = names.length > 0 ? this.checker.getSymbolAtLocation(names.map(rawNode<Ast.Node>)) : [];
    return symbols.map((symbol) => symbol && remember(this.#origins, symbol, () => originOf(this.unaliased(symbol))));
  }

  /** The native API documents symbols only, so a signature's comment is read from its declaration. */
  documentation(node: SyntaxNode): Documentation | undefined {
    const { checker } = this;
    const { ast } = this.#modules;
    const ofSymbol = (symbol: Sync.Symbol): Documentation => ({
      comment: checker.getDocumentationCommentOfSymbol(symbol),
      deprecated: checker.getJsDocTagsOfSymbol(symbol).some((tag) => tag.name === "deprecated"),
    });
    if (!node.kind.startsWith("call")) {
      const symbol = checker.getSymbolAtLocation(rawNode<Ast.Node>(node));
      return symbol && ofSymbol(this.unaliased(symbol));
    }
    const declaration = this.signatureOf(node).declaration?.resolve();
    if (!declaration) return { comment: "", deprecated: false };
    const blocks = ast.getJSDocCommentsAndTags(declaration).filter((item): item is Ast.JSDoc => ast.isJSDoc(item));
    const tags = ast.getJSDocTags(declaration).map((tag) => tag.tagName.text);
    const comment = blocks.map((block) => ast.getTextOfJSDocComment(block.comment) ?? "").join("\n");
    const inherits = tags.some((tag) => /^inheritdoc$/i.test(tag));
    // A method that lacks a comment or tags takes those of the member it overrides.
    const isMethod = ast.isMethodDeclaration(declaration) || ast.isMethodSignatureDeclaration(declaration);
    const name = isMethod ? checker.getSymbolOfDeclaration(declaration).name : "";
    const [base] = Array.from((isMethod && (declaration.parent as Ast.ClassDeclaration).heritageClauses) || [])
      .flatMap((clause) => Array.from<Ast.Node>(clause.types))
      .flatMap((parent) => checker.getPropertyOfType(checker.getTypeAtLocation(parent), name) ?? [])
      .map(ofSymbol);
    return {
      comment: (comment && !inherits ? "" : (base?.comment ?? "")) + comment,
      deprecated: tags.includes("deprecated") || (base?.deprecated === true && (inherits || tags.length === 0)),
    };
  }

  isIdentical(a: Type, b: Type): boolean {
    return new IdentityComparison(this).same(a, b);
  }

  isReadonly(property: Sync.Symbol): boolean {
    return this.checker.isReadonlySymbol(property);
  }

  resolve(declaration: Sync.NodeHandle | undefined): Ast.Node | undefined {
    return declaration?.resolve();
  }

  modifiersOf(declaration: Sync.NodeHandle | undefined): number {
    return (declaration?.resolve() as { modifierFlags?: number } | undefined)?.modifierFlags ?? 0;
  }
}

function convert({ sync }: NativeModules, diagnostics: readonly Sync.Diagnostic[]): Diagnostic[] {
  return diagnostics.map((diagnostic) => {
    const { fileName, pos, end, code } = diagnostic;
    const message = sync.flattenDiagnosticMessage(diagnostic, "\n");
    return { file: fileName || undefined, start: Math.max(pos, 0), end: Math.max(end, 0), code, message };
  });
}
