import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import { satisfies, versionNumbers } from "../../support/versions.ts";
import type { SourceFile, SyntaxNode } from "./syntax.ts";

/** What a type test may ask of a compiler. Paths are absolute, with forward slashes; offsets count UTF-16 units. */
export interface Compiler {
  readonly version: string;
  /** A tsconfig, with what it extends. */
  readConfig(file: string): ParsedConfig;
  /** A whole config as it would be written in `file`, which need not exist. */
  parseConfig(config: object, file: string): ParsedConfig;
  createProgram(request: ProgramRequest): Program;
  /** One file as CommonJS. */
  transpile(file: string, text: string, options: ParsedOptions): string;
  close(): void;
}

/** Keyed by the names that a tsconfig uses. Only the compiler that parsed them understands the values. */
export type ParsedOptions = Record<string, unknown>;

export interface ParsedConfig {
  options: ParsedOptions;
  files: string[];
  /** The configs, or their folders, that it lists under `references`. */
  references: string[];
  errors: Diagnostic[];
}

export interface ProgramRequest {
  roots: string[];
  options: ParsedOptions;
  /** Text that is read in place of the disk's. */
  overlay: Map<string, string>;
  /** Folders that are not on disk, and the real ones that they lead to. */
  links: Map<string, string>;
}

export interface Diagnostic {
  file: string | undefined;
  start: number;
  end: number;
  code: number;
  message: string;
}

/** Good only for the program that gave it. */
export type Type = Sync.Type;

export interface Origin {
  name: string;
  file: string | undefined;
}

export interface Documentation {
  comment: string;
  deprecated: boolean;
}

export interface PrintOptions {
  /** Names types as code at this node would. */
  from?: SyntaxNode;
  /** The compiler's TypeFormatFlags. Default: no truncation. */
  flags?: number;
}

/** TypeFormatFlags.NoTruncation, the same in every version. */
export const NO_TRUNCATION = 1;

// TypeFormatFlags for a signature as an editor shows it: whole, and with the type arguments that were inferred.
const SIGNATURE_FORMAT = NO_TRUNCATION | 32;

/** Their values differ between versions. */
export type Enums = Pick<typeof Sync, "TypeFlags" | "ObjectFlags" | "SymbolFlags" | "CheckFlags" | "ElementFlags"> &
  Pick<typeof Ast, "ModifierFlags" | "SyntaxKind">;

export const rawNode = <T = Ast.Node>(node: SyntaxNode): T => node.raw as T;

/** Questions are asked in the terms of the native API, which classic.ts teaches the older compilers. */
export abstract class Program {
  readonly checker: Sync.Checker;
  readonly enums: Enums;
  readonly version: string;

  constructor(checker: Sync.Checker, enums: Enums, version: string) {
    this.version = version;
    this.checker = checker;
    this.enums = enums;
  }

  /** Without the compiler's own libraries. */
  abstract files(): string[];
  abstract source(file: string): SourceFile;
  /** What is wrong with the options, or with the program as a whole. */
  abstract setupDiagnostics(): Diagnostic[];
  /** Syntactic and semantic. */
  abstract diagnostics(files: string[]): Diagnostic[];
  /** Where each name is declared, and as what, after following imports and renames. */
  abstract origins(names: SyntaxNode[]): (Origin | undefined)[];
  /** Of the signature that a call resolves to, else of the symbol; `undefined` if there is neither. */
  abstract documentation(node: SyntaxNode): Documentation | undefined;
  abstract isIdentical(a: Type, b: Type): boolean;
  abstract isReadonly(property: Sync.Symbol): boolean;
  abstract resolve(declaration: Sync.NodeHandle | undefined): Ast.Node | undefined;
  abstract modifiersOf(declaration: Sync.NodeHandle | undefined): number;
  abstract readonly close: () => void;

  /** Whether its compiler's version is in a range. A prerelease counts as its release. */
  isIn(range: string): boolean {
    return satisfies(versionNumbers(this.version).join("."), range);
  }

  typeOf(node: SyntaxNode): Type {
    return this.checker.getTypeAtLocation(rawNode(node));
  }

  /** The type that a written type stands for. */
  typeFrom(node: SyntaxNode): Type {
    return this.checker.getTypeFromTypeNode(rawNode(node));
  }

  /** The overload that a call resolves to. */
  signatureOf(call: SyntaxNode): Sync.Signature {
    return this.checker.getResolvedSignature(rawNode(call));
  }

  /** What was inferred for the first parameter of a call. */
  parameterType(call: SyntaxNode): Type {
    return this.checker.getParameterType(this.signatureOf(call), 0);
  }

  /** `primitive` includes literals and unions of primitives. */
  kindOf(type: Type): "any" | "never" | "primitive" | "other" {
    const { Any, Never, StringLike, NumberLike, BigIntLike, BooleanLike, ESSymbolLike, VoidLike, Null } =
      this.enums.TypeFlags;
    if (type.flags & (Any | Never)) return type.flags & Any ? "any" : "never";
    const primitive = StringLike | NumberLike | BigIntLike | BooleanLike | ESSymbolLike | VoidLike | Null;
    return (type.isUnionType() ? type.getTypes() : [type]).every(({ flags }) => flags & primitive)
      ? "primitive"
      : "other";
  }

  print(type: Type, { from, flags = NO_TRUNCATION }: PrintOptions = {}): string {
    return this.checker.typeToString(type, from && rawNode(from), flags);
  }

  /** As `(a: A): B`: the overload that is called if the name is being called, else all of its type's. */
  printSignatures(name: SyntaxNode): string[] {
    const { calledBy } = name;
    const signatures = calledBy
      ? [this.signatureOf(calledBy)]
      : this.typeOf(name).getNonNullableType().getCallSignatures();
    return signatures.map((one) => this.checker.signatureToString(one, undefined, SIGNATURE_FORMAT));
  }

  isAssignable(source: Type, target: Type): boolean {
    return source === target || this.checker.isTypeAssignableTo(source, target);
  }

  protected unaliased(symbol: Sync.Symbol): Sync.Symbol {
    return symbol.flags & this.enums.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }
}
