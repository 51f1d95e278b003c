// One view of a live program. The checkers of TypeScript 1.5 to 7 answer to the same names, and differ in what is here.
import { resolve } from "node:path";
import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import type * as Ts from "typescript-5.9";
import { remember } from "../../support/records.ts";
import type { HiddenError } from "./inspection.ts";

/** A native compiler sends a file's syntax tree only when a node of it is asked for. */
export interface DeclarationHandle {
  /** May be in lower case on a disk that ignores case. */
  path: string;
  node(): Ts.Node | undefined;
}

export interface Inspected {
  checker: Ts.TypeChecker;
  /** Each version numbers its enums differently. */
  kinds: typeof Ts.SyntaxKind;
  symbolFlags: typeof Ts.SymbolFlags;
  skipsLibraries: boolean;
  files(): string[];
  source(file: string): Ts.SourceFile | undefined;
  isLib(source: Ts.SourceFile): boolean;
  eachChild(node: Ts.Node, visit: (child: Ts.Node) => void): void;
  symbolsAt(nodes: Ts.Node[]): (Ts.Symbol | undefined)[];
  declarationsOf(symbol: Ts.Symbol | undefined): DeclarationHandle[];
  /** A type's own symbols, and the types that it is made of. */
  partsOf(type: Ts.Type): { symbols: (Ts.Symbol | undefined)[]; members: readonly Ts.Type[] };
  /** What the compiler would report in these declaration files without `skipLibCheck`. */
  hiddenErrors(files: string[]): HiddenError[];
}

const LIB_FILE = /[\\/]lib\.(?:[\w.]+\.)?d\.ts$/;

export function classicProgram(ts: typeof Ts, program: Ts.Program): Inspected {
  // Before 4.7, `getTypeChecker` makes a second checker, which would do all the work again.
  type Checker = Ts.TypeChecker & { getDiagnostics(file: Ts.SourceFile): Ts.Diagnostic[] };
  const older = program as { getDiagnosticsProducingTypeChecker?: () => Checker };
  const checker = older.getDiagnosticsProducingTypeChecker?.() ?? (program.getTypeChecker() as Checker);
  const options = program.getCompilerOptions();
  return {
    checker,
    kinds: ts.SyntaxKind,
    symbolFlags: ts.SymbolFlags,
    skipsLibraries: options.skipLibCheck === true,
    files: () => program.getSourceFiles().map(({ fileName }) => resolve(fileName)),
    source: (file) => program.getSourceFile(file.replaceAll("\\", "/")),
    isLib: (source) => program.isSourceFileDefaultLibrary?.(source) ?? LIB_FILE.test(source.fileName),
    eachChild: (node, visit) => void ts.forEachChild(node, (child) => void visit(child)),
    symbolsAt: (nodes) => nodes.map((node) => checker.getSymbolAtLocation(node)),
    declarationsOf: (symbol) =>
      (symbol?.declarations ?? []).map((node) => ({ path: node.getSourceFile().fileName, node: () => node })),
    partsOf: (type) => ({
      symbols: [type.aliasSymbol, type.symbol],
      members: [...((type as Ts.UnionType).types ?? []), ...((type as Ts.TypeReference).typeArguments ?? [])],
    }),
    hiddenErrors(files) {
      // The checker reads the option anew for each file.
      options.skipLibCheck = false;
      try {
        const sources = files.flatMap((file) => this.source(file) ?? []);
        return sources.flatMap((source) =>
          checker.getDiagnostics(source).map(({ start = 0, length, code, messageText, relatedInformation = [] }) => ({
            file: resolve(source.fileName),
            start,
            length,
            code,
            message: ts.flattenDiagnosticMessageText(messageText, "\n"),
            related: relatedInformation.flatMap(({ file, start = 0 }) =>
              file ? { file: resolve(file.fileName), start } : [],
            ),
          })),
        );
      } finally {
        options.skipLibCheck = true;
      }
    },
  };
}

/** `withLibCheck` opens the same config without `skipLibCheck`. */
export function nativeProgram(
  { ast, sync }: { ast: typeof Ast; sync: typeof Sync },
  { program, checker }: Sync.Project,
  withLibCheck: () => Sync.Project,
): Inspected {
  const sources = new Map<string, Ts.SourceFile | undefined>();
  const flatten = ({ text, messageChain = [] }: Sync.Diagnostic): string =>
    [text, ...messageChain.map(flatten)].join("\n");
  let strict: Sync.Program | undefined;
  return {
    checker: checker as unknown as Ts.TypeChecker,
    kinds: ast.SyntaxKind as unknown as typeof Ts.SyntaxKind,
    symbolFlags: sync.SymbolFlags as unknown as typeof Ts.SymbolFlags,
    skipsLibraries: program.getCompilerOptions().skipLibCheck === true,
    files: () => program.getSourceFileNames().map((file) => resolve(file)),
    source: (file) => remember(sources, file, () => program.getSourceFile(file) as unknown as Ts.SourceFile),
    isLib: ({ fileName }) => LIB_FILE.test(fileName) && !!program.getSourceFileMetadata(fileName)?.isDefaultLibrary,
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
      const parts = { symbols: [type.getAliasSymbol(), type.getSymbol()], members };
      return parts as unknown as ReturnType<Inspected["partsOf"]>;
    },
    hiddenErrors: (files) =>
      files.flatMap((file) => {
        strict ??= withLibCheck().program;
        return strict.getSemanticDiagnostics(file).map((found) => ({
          file,
          start: found.pos,
          length: found.end - found.pos,
          code: found.code,
          message: flatten(found),
          related: (found.relatedInformation ?? []).flatMap(({ fileName, pos }) =>
            fileName ? { file: resolve(fileName), start: pos } : [],
          ),
        }));
      }),
  };
}
