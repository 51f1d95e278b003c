import type * as ts from "typescript/ast";
import type { Diagnostic } from "typescript/sync";
import { loadingIn } from "../../compiler/uses/loading.ts";
import { requestFinder } from "../../compiler/uses/requests.ts";
import { planOf, TypedProgram } from "../../compiler/uses/typed-program.ts";
import { firstFound } from "../../declarations/lookup.ts";
import { toPosix } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import type { Mend, MendContext } from "./context.ts";
import { isMendFile, marksIn, noteText, withMend } from "./marks.ts";
import { nodesOf } from "./uses/declared.ts";
import { Routes } from "./uses/routes.ts";

export type ErrorInFile = { source: ts.SourceFile; error: Diagnostic };

const planFor = oncePerObject(({ compiler, config, compilerVersion }: MendContext) => {
  const { roots, options } = planOf(compiler.api, config, compilerVersion);
  // An error that only a stricter compiler than the project's reports would make a cured line seem uncured.
  const strict = config.value("strict") ?? compareLines(compilerVersion, "6.0") >= 0;
  const strictNullChecks = config.value("strictNullChecks") ?? strict;
  return { roots, options: { ...options, strict, strictNullChecks, skipLibCheck: false } };
});

/** The project with some mends made, in dtspm's own compiler. `given` texts are read in the place of the disk's. */
export class Trial {
  readonly context: MendContext;
  readonly typed: TypedProgram;
  readonly routes: Routes;
  readonly requestOf: ReturnType<typeof requestFinder>;
  readonly #errors = new Map<string, ErrorInFile[]>();

  constructor(context: MendContext, given: Map<string, string>, mends: Mend[]) {
    const { session, config, project, inventory, compilerVersion } = context;
    const texts = new Map([...given].map(([file, text]) => [toPosix(file), text]));
    for (const mend of mends) {
      const file = toPosix(mend.writes.file);
      texts.set(file, withMend(texts.get(file) ?? session.files.text(file), mend));
    }
    const { roots, options } = planFor(context);
    const added = [...texts.keys()].filter(isMendFile);
    const plan = { roots: [...new Set([...roots, ...added])], options, files: Object.fromEntries(texts) };
    const projects = [project.facts.project, inventory.workspace.projects[0]];
    this.context = context;
    this.typed = new TypedProgram(context.compiler.api, plan, session.files);
    this.routes = new Routes(this.typed);
    this.requestOf = requestFinder(
      this.typed,
      loadingIn(config, compilerVersion, projects, session.files),
      session.files,
    );
  }

  /** Whether a file's declarations are a library's to mend, which those of Node and of the language are not. */
  isMendable(file: string): boolean {
    const { typed } = this;
    return (
      this.context.isOfLibrary(file) &&
      !typed.isOfNode(file) &&
      !typed.program.getSourceFileMetadata(file)?.isDefaultLibrary
    );
  }

  /** What the first of some loaded modules exports at a path of names. */
  findExport(specifiers: string[], from: string, path: string[]): { specifier: string; nodes: ts.Node[] } | undefined {
    const { typed } = this;
    return firstFound(specifiers, (specifier) => {
      const file = this.context.declarationsOf(specifier, from);
      const source = file && typed.program.getSourceFile(toPosix(file));
      let symbol = source ? typed.checker.getSymbolAtLocation(source) : undefined;
      for (const name of path) symbol &&= typed.target(typed.checker.getMemberInModuleExports(symbol, name));
      return symbol && { specifier, nodes: nodesOf(symbol) };
    });
  }

  errorsIn(file: string): ErrorInFile[] {
    const { program } = this.typed;
    return remember(this.#errors, file, () => {
      const source = program.getSourceFile(file);
      if (!source) return [];
      const errors = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
      return errors.map((error) => ({ source, error }));
    });
  }

  /** Whether the compiler rejects a mend's own text: its member, or the blocks around that. */
  faultOf(mend: Mend): "type" | "place" | undefined {
    const first = this.errorsIn(toPosix(mend.writes.file)).find(({ source, error }) =>
      marksIn(source.text).some(
        (mark) => noteText(mark) === noteText(mend) && mark.start <= error.pos && error.pos < mark.end,
      ),
    );
    return first && (/^.*\{\r?\n/.test(first.source.text.slice(first.error.pos)) ? "place" : "type");
  }
}
