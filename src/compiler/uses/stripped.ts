// The TypeScript files that Node runs itself. It only strips their types, and so keeps every import that lacks `type`.
import { posix } from "node:path";
import picomatch from "picomatch";
import * as ts from "typescript/ast";
import type { Config } from "../../project/tsconfig/config.ts";
import type { Project } from "../../project/workspace.ts";
import { relativePosix } from "../../support/paths.ts";
import { stringEntries } from "../../support/records.ts";
import { isOwnSource } from "./references.ts";
import type { TypedProgram } from "./typed-program.ts";

/** With one of these flags, a hook may compile the file before Node sees it. */
const HOOK = /[\s"'=](?:-r|--require|--import|--(?:experimental-)?loader)[\s=](?!dotenv)/;
const TESTS = "**/*.test.ts **/*.test.mts **/test/**/*.ts";

/** The files that a script of package.json gives to `node`, and those of the project that they import. */
export function strippedFiles(
  { dir, packageJson }: Project,
  config: Config,
  sources: ts.SourceFile[],
  typed: TypedProgram,
): Set<string> {
  const patterns = stringEntries(packageJson?.scripts)
    .flatMap(([, script]) => script.split(/[&|;]+/))
    .filter((command) => !HOOK.test(command))
    // Without files, Node's test runner looks for them. Where the compiler emits nothing, it can only find sources.
    .map((command) =>
      /--test(?:\s+-\S+)*\s*$/.test(command) && config.value("noEmit") ? `${command} ${TESTS}` : command,
    )
    .flatMap((command) => /(?:^|\s)node(\s.*)/.exec(command)?.[1]?.split(/[\s"']+/) ?? [])
    .filter((word) => /\.m?ts$/.test(word));
  const isEntry = picomatch(patterns.map((word) => posix.normalize(word)));
  const found = new Set<string>(
    sources.map(({ fileName }) => fileName).filter((file) => isEntry(relativePosix(dir, file))),
  );
  for (const file of found) {
    for (const literal of typed.program.getSourceFile(file)?.imports ?? []) {
      const path = isErased(literal.parent)
        ? undefined
        : typed.checker.getSymbolAtLocation(literal)?.declarations[0]?.path;
      if (path && isOwnSource(path)) found.add(typed.fileName(path));
    }
  }
  return found;
}

function isErased(node: ts.Node): boolean {
  if (ts.isImportDeclaration(node)) return node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword;
  return ts.isExportDeclaration(node) ? node.isTypeOnly : !ts.isCallExpression(node);
}
