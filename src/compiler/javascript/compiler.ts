import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compileFunction } from "node:vm";
import type * as ts from "typescript/ast";
import { createFileSystemLayer } from "typescript/fs";
import { API, ModuleKind, type Program, ScriptTarget, type Snapshot } from "typescript/sync";
import { toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { decodeText, lineAt } from "../../support/text.ts";
import { startNative } from "../open.ts";

export interface CompileProblem {
  file: string;
  /** 1-based. */
  line: number;
  message: string;
}

export interface CompileSettings {
  lib: string[];
  /** The folder that holds Node's types as `node`. */
  typeRoot?: string;
}

/** One compiler process, for parsing JavaScript and checking declarations. */
export class JavaScriptCompiler {
  readonly api: API;
  readonly #folder: string;
  readonly #files = new Map<string, ts.SourceFile>();
  readonly #pieces = new Map<string, ts.SourceFile>();
  #snippets = 0;

  constructor(cwd: string) {
    this.api = startNative(API, { cwd });
    this.#folder = toPosix(join(cwd, ".dtspm-generate"));
  }

  close(): void {
    this.api.close();
  }

  parseFile(file: string): ts.SourceFile {
    return remember(this.#files, file, () => this.#parseAnew(decodeText(readFileSync(file)).text));
  }

  /** A piece of code that is no file. Each costs a round trip to the compiler's process. */
  parse(text: string): ts.SourceFile {
    return remember(this.#pieces, text, () => this.#parseAnew(text));
  }

  #parseAnew(text: string): ts.SourceFile {
    return this.api.createSourceFile(`${this.#folder}/${this.#snippets++}.js`, text).sourceFile;
  }

  get files(): ts.SourceFile[] {
    return [...this.#files.values()];
  }

  /** The first place at which a file isn't JavaScript. */
  syntaxProblem(file: string): CompileProblem | undefined {
    const { fileName, text } = this.parseFile(file);
    if (isValidScript(text)) return undefined;
    const snapshot = this.#snapshot(new Map([[fileName, text]]), { allowJs: true, noLib: true, noResolve: true });
    const [first] = programOf(snapshot).getSyntacticDiagnostics(fileName);
    snapshot.dispose();
    return first && { file, line: lineAt(text, first.pos), message: first.text };
  }

  /** Compiles declaration files under `strict`. They are given by relative name, and need not exist. */
  compile(files: Map<string, string>, { lib, typeRoot }: CompileSettings): CompileProblem[] {
    const folder = `${this.#folder}/${this.#snippets++}`;
    const texts = new Map([...files].map(([name, text]) => [`${folder}/${name}`, text]));
    const snapshot = this.#snapshot(texts, {
      lib: lib.map((name) => `lib.${name}.d.ts`),
      typeRoots: typeRoot ? [toPosix(typeRoot)] : [],
    });
    const program = programOf(snapshot);
    const problems = [...files].flatMap(([file, text]) => {
      const syntactic = program.getSyntacticDiagnostics(`${folder}/${file}`);
      const found = syntactic.length > 0 ? syntactic.slice(0, 1) : program.getSemanticDiagnostics(`${folder}/${file}`);
      return found.map(({ pos, text: message }) => ({ file, line: lineAt(text, pos), message }));
    });
    snapshot.dispose();
    return problems;
  }

  #snapshot(texts: Map<string, string>, options: object): Snapshot {
    const base = { strict: true, noEmit: true, types: [], module: ModuleKind.Preserve, target: ScriptTarget.ES2022 };
    return this.api.createSnapshot({
      fileSystem: createFileSystemLayer([...texts]),
      createPrograms: [{ rootFiles: [...texts.keys()], compilerOptions: { ...base, ...options } }],
    });
  }
}

/** Node accepts old syntax that the compiler rejects, such as `0777`. The function is compiled, and never called. */
function isValidScript(text: string): boolean {
  try {
    compileFunction(text.replace(/^#!/, "//"));
    return true;
  } catch {
    return false;
  }
}

function programOf(snapshot: Snapshot): Program {
  return snapshot.operation.createdPrograms?.[0] as Program;
}
