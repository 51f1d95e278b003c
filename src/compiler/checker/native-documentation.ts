import type { JSDoc, Node } from "typescript/ast";
import type { Checker } from "typescript/sync";
import type { NativeModules } from "../open.ts";
import type { Documentation } from "./compiler.ts";

/** The native API documents symbols only, so a signature's comment is read from its declaration. */
export function documentationAt(
  { ast, sync }: NativeModules,
  checker: Checker,
  node: Node,
  isCall: boolean,
): Documentation | undefined {
  if (!isCall) {
    const local = checker.getSymbolAtLocation(node);
    const symbol = local && local.flags & sync.SymbolFlags.Alias ? checker.getAliasedSymbol(local) : local;
    return (
      symbol && {
        comment: checker.getDocumentationCommentOfSymbol(symbol),
        deprecated: checker.getJsDocTagsOfSymbol(symbol).some((tag) => tag.name === "deprecated"),
      }
    );
  }
  const declaration = checker.getResolvedSignature(node).declaration?.resolve();
  if (!declaration) return { comment: "", deprecated: false };
  const blocks = ast.getJSDocCommentsAndTags(declaration).filter((item): item is JSDoc => ast.isJSDoc(item));
  const tags = ast.getJSDocTags(declaration).map((tag) => tag.tagName.text);
  const own = {
    comment: blocks.map((block) => ast.getTextOfJSDocComment(block.comment) ?? "").join("\n"),
    deprecated: tags.includes("deprecated"),
  };
  const inherits = tags.some((tag) => /^inheritdoc$/i.test(tag));
  if (own.comment && tags.length > 0 && !inherits) return own;

  // A method that lacks a comment or tags takes those of the member it overrides.
  const owner = declaration.parent;
  if (!ast.isMethodDeclaration(declaration) && !ast.isMethodSignatureDeclaration(declaration)) return own;
  if (!ast.isClassDeclaration(owner) && !ast.isInterfaceDeclaration(owner)) return own;
  const name = checker.getSymbolOfDeclaration(declaration).name;
  const [base] = Array.from(owner.heritageClauses ?? [])
    .flatMap((clause) => Array.from<Node>(clause.types))
    .flatMap((parent) => checker.getPropertyOfType(checker.getTypeAtLocation(parent), name) ?? []);
  if (!base) return own;
  const baseDeprecated = checker.getJsDocTagsOfSymbol(base).some((tag) => tag.name === "deprecated");
  return {
    comment: own.comment && !inherits ? own.comment : checker.getDocumentationCommentOfSymbol(base) + own.comment,
    deprecated: own.deprecated || (baseDeprecated && (inherits || tags.length === 0)),
  };
}
