import { join } from "node:path";
import * as ts from "typescript/ast";
import { createFileSystemLayer } from "typescript/fs";
import { API, type Program, SymbolFlags } from "typescript/sync";
import { toPosix } from "../../support/paths.ts";
import { lineAt } from "../../support/text.ts";

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** What a declaration file's top-level statements need in order to stand inside another file. */
export interface Outline {
  edits: Edit[];
  /** The names after `export as namespace`. */
  umdGlobals: string[];
  /** What `export *` doesn't pass on. */
  whole: "export =" | "default" | undefined;
}

/** The compiler refuses `export =` anywhere in a file below `"type": "module"`, and the bundle may be put there. */
export const ALLOW_ASSIGNMENT = "// @ts-ignore\n";

/** One compiler process, for the questions that bundling has about declaration files. It checks no types. */
export class DeclarationReader {
  readonly #api: API;
  readonly #folder: string;
  #count = 0;

  constructor(cwd: string) {
    this.#api = new API({ cwd });
    this.#folder = toPosix(join(cwd, ".dtspm-bundle"));
  }

  close(): void {
    this.#api.close();
  }

  outline(text: string): Outline {
    const { statements, externalModuleIndicator } = this.#api.createSourceFile(this.#newName(), text).sourceFile;
    const umd = statements.filter(ts.isNamespaceExportDeclaration);
    const declares = externalModuleIndicator
      ? statements.flatMap((it) => modifiersOf(it, ts.SyntaxKind.DeclareKeyword))
      : [];
    const inAmbient = statements.flatMap((it) =>
      ts.isModuleDeclaration(it) && ts.isStringLiteral(it.name) && it.body && ts.isModuleBlock(it.body)
        ? [...it.body.statements]
        : [],
    );
    const removal = ({ end }: ts.Node, start: number): Edit => ({
      start,
      end: end + Number(text[end] === " "),
      text: "",
    });
    return {
      edits: [
        ...[...umd, ...declares].map((node) => removal(node, node.getStart())),
        ...[...statements, ...inAmbient]
          .filter(isExportEquals)
          .map((it) => ({ start: it.getStart(), end: it.getStart(), text: ALLOW_ASSIGNMENT })),
      ],
      umdGlobals: umd.map(({ name }) => name.text),
      whole: statements.some(isExportEquals) ? "export =" : statements.some(exportsDefault) ? "default" : undefined,
    };
  }

  /** The first syntax error of each text. */
  syntaxProblems(texts: string[]): ({ line: number; message: string } | undefined)[] {
    return this.#withProgram(texts, { noLib: true, noResolve: true }, (program, names) => {
      const isClean = program.getSyntacticDiagnostics().length === 0;
      return names.map((name, at) => {
        const [first] = isClean ? [] : program.getSyntacticDiagnostics(name);
        return first && { line: lineAt(texts[at] ?? "", first.pos), message: first.text };
      });
    });
  }

  /** Those of the names that the language or the DOM declares. */
  standardGlobals(names: string[]): string[] {
    if (names.length === 0) return [];
    return this.#withProgram([""], { lib: ["lib.esnext.d.ts", "lib.dom.d.ts"] }, (program, [file = ""]) => {
      const meaning = SymbolFlags.Value | SymbolFlags.Type | SymbolFlags.Namespace;
      const { checker } = program.getProject();
      return names.filter((name) => checker.resolveName(name, meaning, program.getSourceFile(file)));
    });
  }

  /** Whether a config's `files` or `include` takes in a file that is on disk. */
  configIncludes(config: string, file: string): boolean {
    return this.#api.parseConfigFile(config).fileNames.some((name) => name === toPosix(file));
  }

  #withProgram<T>(texts: string[], options: object, use: (program: Program, names: string[]) => T): T {
    const files = texts.map((text) => [this.#newName(), text] as const);
    const rootFiles = files.map(([name]) => name);
    const snapshot = this.#api.createSnapshot({
      fileSystem: createFileSystemLayer(files),
      createPrograms: [{ rootFiles, compilerOptions: { types: [], ...options } }],
    });
    try {
      return use(snapshot.operation.createdPrograms[0], rootFiles);
    } finally {
      snapshot.dispose();
    }
  }

  #newName(): string {
    return `${this.#folder}/${this.#count++}.d.ts`;
  }
}

const isExportEquals = (statement: ts.Statement): boolean =>
  ts.isExportAssignment(statement) && !!statement.isExportEquals;

function exportsDefault(statement: ts.Statement): boolean {
  const clause = ts.isExportDeclaration(statement) ? statement.exportClause : undefined;
  const elements = !clause ? [] : ts.isNamedExports(clause) ? [...clause.elements] : [clause];
  const isMarked = modifiersOf(statement, ts.SyntaxKind.DefaultKeyword).length > 0;
  return isMarked || ts.isExportAssignment(statement) || elements.some(({ name }) => name.text === "default");
}

function modifiersOf(statement: ts.Statement, kind: ts.SyntaxKind): ts.Node[] {
  return statement.getModifiers()?.filter((modifier) => modifier.kind === kind) ?? [];
}
