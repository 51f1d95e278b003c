import { join } from "node:path";
import * as ts from "typescript/ast";
import { API, SymbolFlags } from "typescript/sync";
import { hasModifier } from "../../compiler/javascript/syntax.ts";
import { startNative } from "../../compiler/open.ts";
import { TypedProgram } from "../../compiler/uses/typed-program.ts";
import { FileReader } from "../../support/files.ts";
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
    this.#api = startNative(API, { cwd });
    this.#folder = toPosix(join(cwd, ".dtspm-bundle"));
  }

  close(): void {
    this.#api.close();
  }

  outline(text: string): Outline {
    const { statements, externalModuleIndicator } = this.#api.createSourceFile(this.#newName(), text).sourceFile;
    const umd = statements.filter(ts.isNamespaceExportDeclaration);
    const modifiers = externalModuleIndicator ? statements.flatMap((it) => it.getModifiers() ?? []) : [];
    const declares = modifiers.filter(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword);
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
    const { program } = this.#programOf(texts, { noLib: true, noResolve: true });
    const isClean = program.getSyntacticDiagnostics().length === 0;
    return program.getRootFileNames().map((name, at) => {
      const [first] = isClean ? [] : program.getSyntacticDiagnostics(name);
      return first && { line: lineAt(texts[at] ?? "", first.pos), message: first.text };
    });
  }

  /** Those of the names that the language or the DOM declares. */
  standardGlobals(names: string[]): string[] {
    if (names.length === 0) return [];
    const { program, checker } = this.#programOf([""], { lib: ["lib.esnext.d.ts", "lib.dom.d.ts"] });
    const meaning = SymbolFlags.Value | SymbolFlags.Type | SymbolFlags.Namespace;
    const place = program.getSourceFile(program.getRootFileNames()[0] ?? "");
    return names.filter((name) => checker.resolveName(name, meaning, place));
  }

  /** Whether a config's `files` or `include` takes in a file that is on disk. */
  configIncludes(config: string, file: string): boolean {
    return this.#api.parseConfigFile(config).fileNames.some((name) => name === toPosix(file));
  }

  #programOf(texts: string[], options: object): TypedProgram {
    const files = Object.fromEntries(texts.map((text) => [this.#newName(), text]));
    return new TypedProgram(
      this.#api,
      { roots: Object.keys(files), files, options: { types: [], ...options } },
      new FileReader(),
    );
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
  const isMarked = hasModifier(statement, ts.SyntaxKind.DefaultKeyword);
  return isMarked || ts.isExportAssignment(statement) || elements.some(({ name }) => name.text === "default");
}
