// Is this file a module, which globals does it declare, and what does it import? The compiler's binder is the judge.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import {
  mentionedPackages,
  packagesOf,
  scanDeclarations,
  scanForGlobals,
  scanSource,
} from "../../src/declarations/scan.ts";
import { FileReader } from "../../src/support/files.ts";
import { isDeclarationFile } from "../../src/support/paths.ts";
import { holds } from "../support/property.ts";
import { checkout } from "../support/sandbox.ts";
import { classicCompiler } from "./compilers.ts";

const ts = classicCompiler("5.9");
const { SymbolFlags } = ts;
const sorted = (names) => [...new Set(names)].sort();

function askCompiler(text) {
  const file = ts.createSourceFile("file.d.ts", text, ts.ScriptTarget.ESNext, true);
  ts.bindSourceFile(file, {});
  const isModule = ts.isExternalModule(file);
  const tables = isModule ? [file.symbol.globalExports] : [file.locals];
  const [imports, declaredModules] = [[], []];
  const visit = (node) => {
    if (ts.isModuleDeclaration(node) && ts.isGlobalScopeAugmentation(node)) tables.push(node.symbol.exports);
    else if (ts.isAmbientModule(node))
      (isModule || node.parent !== file ? imports : declaredModules).push(node.name.text);
    else if (ts.isImportTypeNode(node)) imports.push(node.argument.literal.text);
    else if (ts.isExternalModuleReference(node)) imports.push(node.expression.text);
    else if (node.moduleSpecifier) imports.push(node.moduleSpecifier.text);
    ts.forEachChild(node, visit);
  };
  visit(file);
  const symbols = tables
    .flatMap((table) => [...(table?.values() ?? [])])
    .filter(({ name }) => !/^"|^__global$/.test(name));
  const named = (flags) => sorted(symbols.filter((symbol) => symbol.flags & flags).map(({ name }) => name));
  return {
    isValid: file.parseDiagnostics.length === 0,
    isModule,
    declaredModules: sorted(declaredModules),
    imports: sorted(imports.filter((name) => !declaredModules.includes(name))),
    paths: sorted(file.referencedFiles.map(({ fileName }) => fileName)),
    types: sorted(file.typeReferenceDirectives.map(({ fileName }) => fileName)),
    globalNames: named(SymbolFlags.Value | SymbolFlags.Namespace | SymbolFlags.Alias),
    globalVariables: named(SymbolFlags.Variable | SymbolFlags.Class | SymbolFlags.Enum),
    globalTypes: named(SymbolFlags.Interface | SymbolFlags.TypeAlias),
  };
}

function askScanner(text) {
  const scan = scanSource(text);
  // The scans that stop early must have seen enough.
  const [early, earliest] = [scanDeclarations(text), scanForGlobals(text)];
  assert.deepEqual(
    [early.references, early.declaredModules, early.hasExports],
    [scan.references, scan.declaredModules, scan.hasExports],
  );
  const mentioned = mentionedPackages(text);
  const declared = scan.declaredModules.map((specifier) => ({ kind: "module", specifier }));
  for (const name of mentioned ? [...scan.references, ...declared].flatMap(packagesOf) : [])
    assert.ok(mentioned.includes(name), `${name} is not mentioned`);
  for (const { isModule, affectsGlobals } of [early, earliest])
    assert.deepEqual([isModule, affectsGlobals], [scan.isModule, scan.affectsGlobals]);
  assert.ok(scan.affectsGlobals || scan.globalNames.length + scan.globalTypes.length === 0);
  const specifiers = (kind) =>
    sorted(scan.references.filter((it) => it.kind === kind).map(({ start, end }) => text.slice(start, end)));
  return {
    isValid: true,
    isModule: scan.isModule,
    imports: specifiers("module"),
    paths: specifiers("path"),
    types: specifiers("types"),
    ...Object.fromEntries(
      ["declaredModules", "globalNames", "globalVariables", "globalTypes"].map((key) => [key, sorted(scan[key])]),
    ),
  };
}

// `N` becomes a new name, `~` a gap between tokens, and `BODY` further declarations.
const DECLARATIONS = [
  "var N: { type: string; import: 1; module: 'x' }",
  "let~N: Map<string, number>,~N: (a: 1, b: 2) => void",
  "const N = 1, N = 'export {}'",
  "const N: `a$" + "{'}' | `{`}b`",
  "const enum N { type, N }",
  "enum~N { a = 1 / 2, b = 4 / 2 }",
  "function~N<const T>(type: T, module: 1): typeof import(~'N'~)",
  "abstract class N { declare type: 1; import(a: 'x'): void; require: 1 }",
  "class~N {}",
  "interface N { global: { export: 1 } }",
  "type N =\n  | import('N').A\n  | 'import \"x\"'",
  "namespace N.Inner { export const N: 1; import N = A.b }",
  "module N { var N: 1 }",
];
const STATEMENTS = [
  ...DECLARATIONS.map((text) => `declare ${text}`),
  "interface N {}",
  "type N = 1",
  "import~N~=~A.b",
  "import N = required.b",
  'declare module "N"',
  'declare module~"N" { import N from "N"; export * from "N"; BODY }',
  "/* import a from 'x' */",
  "// export {}\n",
  '/// <reference path="N.d.ts" />\n',
  "///<reference resolution-mode='import' types = 'N'/>\n",
  '/// <reference lib="dom" />\n',
  '// <reference path="N" />\n',
];
const OF_SCRIPTS = ['declare module "N" { global { BODY } module "N" {} }'];
const OF_MODULES = [
  ...[
    "export~{~}",
    "export = N",
    "export default N",
    "export import N = A.b",
    "export declare const N: 1",
    "export { a, b as c }",
  ],
  ...["import~'N'", "import~N~from~'N'", "import type N from 'N'", "import type from 'N'", "import from from 'N'"],
  ...[
    "import N, {~type N, a as N,~} from 'N'",
    "import * as N from 'N' with { type: 'json' }",
    "import type N =~require(~'N')",
  ],
  ...["export~*~from~'N'", "export type * as N from 'N'", "export { default as N, 'a-b' as N } from 'N'"],
  ...["export {};\ndeclare global { BODY }", "export as namespace N;\nexport = N"],
];

test("generated declaration files", () => {
  const one = fc.constantFrom;
  const statements = (...lists) => fc.array(fc.oneof(...lists.map((list) => one(...list))), { maxLength: 6 });
  const file = fc.record({
    start: one("", "\uFEFF", "#!/usr/bin/env node\n"),
    parts: fc.oneof(statements(STATEMENTS, STATEMENTS, OF_SCRIPTS), statements(STATEMENTS, STATEMENTS, OF_MODULES)),
    body: fc.array(one(...DECLARATIONS), { maxLength: 3 }),
    gap: one(" ", "\n", " /* } ' */ ", " // {\r\n"),
    end: one(";", ";\n", "\n", " // end\r\n"),
  });
  holds(
    fc.property(file, ({ start, parts, body, gap, end }) => {
      let count = 0;
      const ended = (texts) => texts.map((text) => (text.endsWith("\n") ? text : text + end)).join("");
      const text =
        start +
        ended(parts)
          .replaceAll("BODY", () => ended(body))
          .replaceAll("~", gap)
          .replace(/\bN\b/g, () => `n${count++}`);
      const expected = askCompiler(text);
      fc.pre(expected.isValid);
      assert.deepEqual(askScanner(text), expected, text);
    }),
    1500,
  );
});

test("the declaration files that this repository installs", () => {
  const modules = join(process.env.REAL_PROJECT ?? checkout, "node_modules");
  const all = new FileReader().walk(`${modules}/`, (name) => !/^@?typescript/.test(name)).filter(isDeclarationFile);
  // lodash alone has hundreds that are all alike.
  const paths = all.filter((path, at) => !path.includes("lodash/") || at % 20 === 0);
  assert.ok(paths.length > 200);
  for (const path of paths) {
    const text = fs.readFileSync(join(modules, path), "utf8");
    const expected = askCompiler(text);
    if (expected.isValid) assert.deepEqual(askScanner(text), expected, path);
  }
});
