import * as ts from "typescript/ast";
import { isJavaScriptFile, type RuntimeLocator } from "../../declarations/runtime.ts";
import { lineAt } from "../../support/text.ts";
import type { JavaScriptCompiler } from "../javascript/compiler.ts";
import { hasModuleSyntax } from "../javascript/modules.ts";
import { isFunctionNode, literalText, walk } from "../javascript/syntax.ts";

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
