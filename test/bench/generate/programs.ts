// Makes one program of a library's tests and of the mistakes that can be made in them.
import { createRequire } from "node:module";
import { compilers } from "../../support/sandbox.ts";

const ts = createRequire(import.meta.url)(compilers["5.9"]);

export const KINDS = ["Misspelt member", "Wrong argument", "No arguments"];
/** So that a library with long tests doesn't decide the score. */
const MOST_STATEMENTS = 60;

// Only in a module is `await (x)` no call.
const parse = (file, code) => ts.createSourceFile(file, `${code}\nexport {};`, ts.ScriptTarget.Latest, true);

function walk(node, visit) {
  if (visit(node) !== false) ts.forEachChild(node, (child) => walk(child, visit));
}

/** Edits are [start, end, text], and don't overlap. */
const edited = (text, edits) =>
  edits
    .toSorted(([a], [b]) => b - a)
    .reduce((all, [start, end, part]) => all.slice(0, start) + part + all.slice(end), text);

const isImportOf = (statement, name) =>
  (statement.moduleSpecifier ?? statement.moduleReference?.expression)?.text === name;

/** No generator can know what the real declarations call their types, so the tests are made to do without those names. */
function withoutTypeNames({ name, file, code }) {
  // Directives would hide errors or bring in other files, and today's compiler refuses a number such as 09.
  const source = parse(file, code.replace(/\r|\/\/\/.*|@ts-\w+|(?<=[\s(,])0+(?=\d)/g, ""));
  const imported = new Set();
  const edits = [];
  for (const statement of source.statements) {
    if (!isImportOf(statement, name)) continue;
    walk(statement, (node) => void (ts.isIdentifier(node) && imported.add(node.text)));
    // Before `esModuleInterop`, this was how a module that is one function was imported.
    const whole = statement.importClause?.name ? undefined : statement.importClause?.namedBindings?.name;
    if (whole) edits.push([statement.getStart(), statement.end, `import ${whole.text} = require("${name}");`]);
  }
  const namesOne = (type) =>
    type
      .getText()
      .match(/[\w$]+/g)
      ?.some((word) => imported.has(word));
  walk(source, (node) => {
    const { parent } = node;
    if (!ts.isTypeNode(node) || ts.isExpressionWithTypeArguments(node)) return true;
    const typeArguments =
      (ts.isCallOrNewExpression(parent) || ts.isExpressionWithTypeArguments(parent)) && parent.typeArguments;
    if (typeArguments) {
      if (node === typeArguments[0]) edits.push([node.pos - 1, source.text.indexOf(">", typeArguments.end) + 1, ""]);
    } else if (namesOne(node)) {
      const isInferred = ts.isVariableDeclaration(parent) && parent.initializer;
      edits.push(isInferred ? [parent.name.end, node.end, ""] : [node.getStart(), node.end, "any"]);
    }
    return false;
  });
  return parse(file, edited(source.text, edits));
}

/** Each text that one change makes of an expression: to a member's name, to an argument, or to a whole call. */
function mistakesIn(expression) {
  const bodies = [];
  const changes = [];
  walk(expression, (node) => {
    // The statements of a callback are uses of their own.
    if (ts.isBlock(node)) return !bodies.push([node.getStart(), node.end, "{ throw 0; }"]);
    if (ts.isPropertyAccessExpression(node)) changes.push([KINDS[0], node.end, node.end, "Zz"]);
    const args = (ts.isCallOrNewExpression(node) && node.arguments) || [];
    for (const argument of args)
      changes.push([KINDS[1], argument.getStart(), argument.end, ts.isNumericLiteral(argument) ? '"wrong"' : "12345"]);
    if (args.length > 0) changes.push([KINDS[2], args.pos, args.end, ""]);
    return true;
  });
  const offset = expression.getStart();
  return changes.map(([kind, ...change]) => {
    const others = bodies.filter(([start, end]) => start < change[0] || end > change[1]);
    const edits = [change, ...others].map(([start, end, text]) => [start - offset, end - offset, text]);
    return { kind, code: edited(expression.getText(), edits) };
  });
}

/** Gives the names of the library's exports that a piece of its tests reads. */
function exportFinder(source, name) {
  const wholes = [];
  const named = new Map();
  for (const statement of source.statements.filter((it) => isImportOf(it, name))) {
    walk(statement, (node) => {
      if (ts.isImportSpecifier(node)) return !named.set(node.name.text, (node.propertyName ?? node.name).text);
      if (ts.isIdentifier(node)) wholes.push(node.text);
      return true;
    });
  }
  const member = new RegExp(`(?<![.\\w])(?:${wholes.join("|") || "$^"})\\.(\\w+)\\b(?! =)`, "g");
  return (code) => [
    ...[...code.matchAll(member)].map(([, key]) => key),
    ...(code.match(/[\w$]+/g) ?? []).flatMap((word) => named.get(word) ?? []),
  ];
}

/**
 * The tests, with each statement's mistakes put before it. `spans` holds where the statements and the mistakes are, an
 * outer statement before those in it. A span's `use` is the index of the span that it was made from, or its own.
 */
export function programOf(library) {
  const source = withoutTypeNames(library);
  const statements = [];
  walk(source, (node) => {
    if (!node.parent?.statements) return;
    const isSimple = ts.isExpressionStatement(node) || ts.isReturnStatement(node) || ts.isIfStatement(node);
    const expression = isSimple ? node.expression : node.declarationList?.declarations[0].initializer;
    statements.push({ node, mistakes: expression ? mistakesIn(expression) : [] });
  });
  const changeable = statements.filter(({ mistakes }) => mistakes.length > 0);
  const step = Math.ceil(changeable.length / MOST_STATEMENTS);
  for (const [at, statement] of changeable.entries()) if (at % step) statement.mistakes = [];

  const exportsIn = exportFinder(source, library.name);
  const spans = [];
  const insertions = [];
  const moved = (position) =>
    insertions.reduce((sum, [at, , text]) => sum + (at < position ? text.length : 0), position);
  for (const { node, mistakes } of statements) {
    const use = spans.length + mistakes.length;
    const start = moved(node.getStart());
    let text = "";
    for (const { kind, code } of mistakes) {
      // In a function of its own, a mistake narrows no variable of the real code.
      const line = `;void (async () => void (${code}));\n`;
      spans.push({ kind, use, code, start: start + text.length, end: start + text.length + line.length });
      text += line;
    }
    insertions.push([node.getStart(), node.getStart(), text]);
    spans.push({
      use,
      code: node.getText(),
      exports: mistakes[0] ? exportsIn(node.getText()) : [],
      start: start + text.length,
      end: node.end,
    });
  }
  for (const span of spans) if (!span.kind) span.end = moved(span.end);
  return { text: edited(source.text, insertions), spans };
}
