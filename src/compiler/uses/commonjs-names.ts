import { parse } from "cjs-module-lexer";
import * as ts from "typescript/ast";
import { isJavaScriptFile, type RuntimeLocator } from "../../declarations/runtime.ts";
import type { FileReader } from "../../support/files.ts";
import { lineAt } from "../../support/text.ts";
import type { JavaScriptCompiler } from "../javascript/compiler.ts";
import { hasModuleSyntax } from "../javascript/modules.ts";
import { isFunctionNode, literalText, walk } from "../javascript/syntax.ts";

/** The names that an ES module can import from a CommonJS file, found in its text with the lexer that Node uses. */
export function importableNames(entry: string, files: FileReader, locate: RuntimeLocator): Set<string> {
  const names = new Set(["default", "module.exports"]);
  const queue = new Set([entry]);
  for (const file of queue) {
    const { exports, reexports } = lex(files.text(file) ?? "");
    for (const name of exports) names.add(name);
    for (const specifier of reexports) {
      const other = locate(specifier, file, "require");
      if (other && !other.endsWith(".json")) queue.add(other);
    }
  }
  return names;
}

/** Node, too, takes a file that the lexer rejects for one without names. */
function lex(text: string): ReturnType<typeof parse> {
  try {
    return parse(text);
  } catch {
    return { exports: [], reexports: [] };
  }
}

/** The first `await` outside a function, in an ES module or in those that it imports. No Node can `require` such a module. */
export function topLevelAwaitFrom(
  entry: string,
  compiler: JavaScriptCompiler,
  locate: RuntimeLocator,
): { file: string; line: number } | undefined {
  const queue = new Set([entry]);
  for (const file of queue) {
    const source = compiler.parseFile(file);
    if (file !== entry && !hasModuleSyntax(source)) continue;
    let found: ts.Node | undefined;
    walk(source, (node) => {
      if (ts.isAwaitExpression(node) || (ts.isForOfStatement(node) && node.awaitModifier)) found ??= node;
      const isLink = ts.isImportDeclaration(node) || ts.isExportDeclaration(node);
      const specifier = isLink ? literalText(node.moduleSpecifier) : undefined;
      const other = specifier && locate(specifier, file, "import");
      if (other && isJavaScriptFile(other)) queue.add(other);
      return !isFunctionNode(node);
    });
    if (found) return { file, line: lineAt(source.text, found.getStart()) };
  }
  return undefined;
}
