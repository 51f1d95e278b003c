// Which members a library may set after a call, by TypeScript 5.9's parser and none of verify's own code.
import fs from "node:fs";
import { join } from "node:path";
import ts from "typescript-5.9";

const known = new Map();

/** The names that any function of the library, other than a constructor or a wrapper of the module, assigns to. */
export function namesSetLater(folder) {
  if (known.has(folder)) return known.get(folder);
  const names = new Set();
  const visit = (node, isLater) => {
    const isAssignment = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;
    if (isLater && isAssignment && ts.isPropertyAccessExpression(node.left)) names.add(node.left.name.text);
    node.forEachChild((child) => void visit(child, isLater || waitsForCall(node)));
  };
  for (const file of fs.readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (!file.isFile() || !/(?<!\.min)\.[cm]?js$/.test(file.name)) continue;
    const text = fs.readFileSync(join(file.parentPath, file.name), "utf8");
    visit(ts.createSourceFile(file.name, text, ts.ScriptTarget.Latest, true), false);
  }
  known.set(folder, names);
  return names;
}

/** A function that stands in a call, as a UMD wrapper does, is taken to run as its module loads. */
function waitsForCall(node) {
  if (!ts.isFunctionLike(node) || ts.isConstructorDeclaration(node) || /^[A-Z]/.test(node.name?.text ?? ""))
    return false;
  let { parent } = node;
  while (ts.isParenthesizedExpression(parent) || ts.isPropertyAccessExpression(parent)) parent = parent.parent;
  return !ts.isCallExpression(parent);
}
