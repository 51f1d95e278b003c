import { dirname } from "node:path";
import * as ts from "typescript/ast";
import {
  type API,
  type Checker,
  ModuleKind,
  ModuleResolutionKind,
  type Program,
  ScriptTarget,
  SymbolFlags,
  TypeFlags,
  type Symbol as TypeSymbol,
} from "typescript/sync";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { toPosix } from "../../support/paths.ts";
import { asString, dig, remember } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import { ancestorsOf, declaredName } from "../javascript/syntax.ts";
import { enclosingPackage } from "./entry-files.ts";

type Options = Record<string, unknown>;

export interface ProgramPlan {
  roots: string[];
  options: Options;
  /** Files, and links to folders, that only the compiler sees. */
  files?: Record<string, string>;
  links?: Record<string, string>;
}

/**
 * A config as dtspm's own compiler has to be given it in order to reach the declarations that the project's compiler
 * reaches. Options that have since been removed are put in today's terms.
 */
export function planOf(api: API, config: Config, compiler: string): ProgramPlan {
  const parsed = config.source ? api.parseConfigFile(config.file) : undefined;
  const options: Options = { ...parsed?.options, strictNullChecks: true, maxNodeModuleJsDepth: 0, noEmit: true };
  const { kind, emitsCommonJs, usesExports } = config.resolution(compiler);
  if (kind !== "node16") {
    options.module = emitsCommonJs ? ModuleKind.CommonJS : ModuleKind.Preserve;
    options.moduleResolution = ModuleResolutionKind.Bundler;
    options.resolvePackageJsonExports = usesExports || !parsed;
  }
  const [baseUrl] = config.absolute("baseUrl") ?? [];
  if (baseUrl)
    Object.assign(options, { paths: { "*": ["./*"], ...(options.paths as object) }, pathsBasePath: toPosix(baseUrl) });
  if (compareLines(compiler, "6.0") < 0 || !parsed) options.types ??= ["*"];
  options.target = ScriptTarget.ESNext;
  options.configFilePath ??= toPosix(config.file);
  return { roots: [...(parsed?.fileNames ?? [])], options };
}

/** A program of dtspm's own compiler, and what is asked about the declarations in it. */
export class TypedProgram {
  readonly program: Program;
  readonly checker: Checker;
  readonly close: () => void;
  readonly #files: FileReader;
  readonly #packages = new Map<string, InstalledPackage | undefined>();
  readonly #targets = new Map<TypeSymbol, TypeSymbol | undefined>();
  readonly #names: Map<string, string>;
  readonly #libraries = new Map<string, string[]>();
  readonly #nodeFolders: string[];
  readonly #standardFolder: string | undefined;

  constructor(api: API, { roots, options, files = {}, links = {} }: ProgramPlan, reader: FileReader) {
    const symlinks = Object.fromEntries(Object.entries(links).map(([link, target]) => [link, { target }]));
    const snapshot = api.createSnapshot({
      fileSystem: { kind: "layer", files, symlinks },
      createPrograms: [{ rootFiles: roots, compilerOptions: options }],
    });
    [this.program] = snapshot.operation.createdPrograms;
    this.checker = this.program.getProject().checker;
    this.close = () => snapshot.dispose();
    this.#files = reader;
    const names = this.program.getSourceFileNames();
    this.#names = new Map(names.map((file) => [api.getCanonicalFileName(file), file]));
    const foldersOf = (pattern: RegExp): string[] =>
      names.flatMap((file) => (pattern.test(file) ? `${dirname(file)}/` : []));
    this.#nodeFolders = foldersOf(/\/node(?:@[^/]+)?\/child_process\.d\.ts$/);
    [this.#standardFolder] = foldersOf(/\/lib\.es5\.d\.ts$/);
  }

  /** What a symbol stands for after imports and renames; undefined if that has no types. */
  target(symbol: TypeSymbol | undefined): TypeSymbol | undefined {
    if (!symbol || !(symbol.flags & SymbolFlags.Alias)) return symbol;
    return remember(this.#targets, symbol, () => {
      const target = this.checker.getAliasedSymbol(symbol);
      return this.checker.isUnknownSymbol(target) ? undefined : target;
    });
  }

  /** A file's name as it is spelt. On a case-insensitive disk, the `path` of a declaration is in lower case. */
  fileName(path: string): string {
    return this.#names.get(path) ?? path;
  }

  isOfNode(file: string): boolean {
    return this.#nodeFolders.some((folder) => this.fileName(file).startsWith(folder));
  }

  /** Whether Node's types or the compiler's own declare it, and so it isn't the library's to provide. */
  isOfPlatform({ declarations }: TypeSymbol): boolean {
    const isStandard = (file: string): boolean =>
      !!this.#standardFolder && this.fileName(file).startsWith(this.#standardFolder);
    return declarations.some(({ path }) => this.isOfNode(path) || isStandard(path));
  }

  packageOf(path: string): InstalledPackage | undefined {
    const file = this.fileName(path);
    return remember(this.#packages, dirname(file), () => enclosingPackage(file, this.#files));
  }

  /** The libraries whose code may stand behind a declaration file: its own, and those whose `@types` depend on it. */
  librariesBehind(path: string): string[] {
    const name = asString(this.packageOf(path)?.manifest.name) ?? "";
    return remember(this.#libraries, name, () => {
      const all = isTypesPackage(name) ? [...this.#names.values()].map((file) => this.packageOf(file)?.manifest) : [];
      const dependents = all.flatMap((it) => (dig(it, "dependencies", name) ? (asString(it?.name) ?? []) : []));
      return [...new Set([name, ...dependents.filter(isTypesPackage)])].map(importNameOf);
    });
  }

  /** Whether the types allow for it to be missing. */
  isOptional(symbol: TypeSymbol): boolean {
    if (symbol.flags & SymbolFlags.Optional) return true;
    const type = this.checker.getTypeOfSymbol(symbol);
    return (type.isUnionType() ? type.getTypes() : [type]).some(
      ({ flags }) => flags & (TypeFlags.VoidLike | TypeFlags.Never),
    );
  }

  /** Whether a plugin's declarations add it to those in `home`, in which case the plugin's code adds it too. */
  isFromPlugin(symbol: TypeSymbol, home: string | undefined): boolean {
    const node = symbol.declarations[0]?.resolve();
    if (!node || home === undefined) return false;
    const source = node.getSourceFile();
    if (source.fileName === home) return false;
    const extendsOther = (around: ts.Node): boolean =>
      ts.isModuleDeclaration(around) &&
      (ts.isStringLiteral(around.name) ? !around.name.text.startsWith(".") : around.name.text === "global");
    if (source.externalModuleIndicator && ancestorsOf(node).some(extendsOther)) return true;
    const folder = this.packageOf(source.fileName)?.folder;
    const others = symbol.getParent()?.declarations ?? [];
    return (
      folder !== this.packageOf(home)?.folder && others.some(({ path }) => this.packageOf(path)?.folder !== folder)
    );
  }
}

/** Whether a symbol is there when the program runs. The members of a `const enum` are written into the code. */
export const isRuntimeValue = ({ flags }: TypeSymbol): boolean =>
  (flags & SymbolFlags.Value) !== 0 && !(flags & SymbolFlags.ConstEnum);

/** The name in a symbol's declaration, for a code frame or a citation. */
export function declarationOf(symbol: TypeSymbol | undefined): ts.Node | undefined {
  const node = (symbol?.valueDeclaration ?? symbol?.declarations[0])?.resolve();
  return node && (declaredName(node) ?? node);
}
